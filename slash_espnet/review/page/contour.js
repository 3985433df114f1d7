// An open recording's frames, and the edits that can be made to them. A span is [first, end) in frames.
import { ask, clamp } from "./api.js";

export const RATE = 100;
const LEAP_OCTAVES = 0.3;
const apart = (a, b) => Math.abs(Math.log2(a / b));

export class Contour {
  static async open(id) {
    const facts = await ask(`takes/${id}`);
    const values = new Float32Array(await ask(`takes/${id}/contour`));
    const rows = Array.from({ length: values.length / facts.frames }, (_, n) => values.subarray(n * facts.frames, (n + 1) * facts.frames));
    const [tracked, unsure, ...rest] = rows;
    const others = rest.splice(0, rest.length / 2);
    return Object.assign(new Contour(), facts, { id, tracked, unsure, others, chances: rest, undone: [] });
  }

  // Takes what the server holds, and on top of it the changes that it has yet to get.
  update({ verdict, edits }, waiting) {
    for (const change of waiting.filter((x) => x.id === this.id && x.version === this.version)) {
      verdict = change.verdict ?? verdict;
      edits = edits.filter((x) => x.name !== (change.undo ?? change.add?.name)).concat(change.add ?? []);
    }
    Object.assign(this, { verdict, edits, f0: this.tracked.slice(), edited: new Uint8Array(this.frames) });
    for (const { start, end, action, f0 } of edits) {
      for (let n = Math.max(0, Math.ceil(start * RATE)); n < Math.min(this.frames, end * RATE); n++) {
        const hz = f0[Math.floor(((n / RATE - start) / (end - start)) * f0.length)];
        if (action === "unvoice") this.f0[n] = 0;
        else if (hz && (action === "draw" || this.f0[n])) this.f0[n] = hz;
        this.edited[n] = 1;
      }
    }
  }

  // Returns nothing if the edit would say nothing.
  edit([first, end], action, pitchAt) {
    const f0 = pitchAt ? Array.from({ length: end - first }, (_, n) => Number(pitchAt(first + n).toFixed(2))) : [];
    if (pitchAt && !(f0.some(Boolean) && f0.every((hz) => !hz || (hz >= 5 && hz <= 20000)))) return null;
    return { start: (first - 0.5) / RATE, end: (end - 0.5) / RATE, action, f0, name: crypto.randomUUID().slice(0, 8) };
  }

  octave(span, steps) {
    return this.edit(span, "move", (n) => this.f0[n] * 2 ** steps);
  }

  // A straight line between the voiced frames on each side.
  bridge([first, end]) {
    let [left, right] = [first - 1, end];
    while (left >= 0 && !this.f0[left]) left--;
    while (right < this.frames && !this.f0[right]) right++;
    const [from, to] = [this.f0[left] || this.f0[right], this.f0[right] || this.f0[left]];
    return from && this.edit([first, end], "draw", (n) => from * (to / from) ** ((n - left) / (right - left)));
  }

  // Follows the runner-up of this rank both ways from `seed`, or from where it is likeliest.
  runnerUp([first, end], rank, seed) {
    if (!this.others[rank]) return null;
    const voiced = this.f0.subarray(first, end).some(Boolean);
    const weight = (n) => (voiced && !this.f0[n] ? -1 : this.chances[rank][n]);
    if (seed === undefined) for (let n = (seed = first); n < end; n++) if (weight(n) > weight(seed)) seed = n;
    const path = { [seed]: this.others[rank][seed] };
    for (const step of [-1, 1]) {
      for (let n = seed + step, last = path[seed]; n >= first && n < end; n += step) {
        // The tracked pitch is finer than a runner-up, so an octave of it comes first.
        const fine = this.tracked[n] * 2 ** Math.round(Math.log2(last / this.tracked[n]));
        const nearest = this.others.map((x) => x[n]).sort((a, b) => apart(a, last) - apart(b, last))[0];
        path[n] = last = [fine, nearest, last].find((hz) => apart(hz, last) < 0.1);
      }
    }
    return this.edit([first, end], voiced ? "move" : "draw", (n) => path[n]);
  }

  joined(n) {
    const [a, b] = [this.f0[n - 1], this.f0[n]];
    return a && b ? apart(a, b) < LEAP_OCTAVES : a === b;
  }

  // The frames around this one, as far as a leap or a change of voicing.
  stretchAt(frame) {
    let first = clamp(frame, 0, this.frames - 1), end = first + 1;
    while (first > 0 && this.joined(first)) first--;
    while (end < this.frames && this.joined(end)) end++;
    return [first, end];
  }

  nextStretch([first, end], step) {
    let n = step > 0 ? end : first - 1;
    while (this.f0[n] === 0) n += step;
    return this.f0[n] ? this.stretchAt(n) : null;
  }

  // In octaves over 1 Hz: the voice, with room for an octave's error on each side.
  range() {
    const sorted = this.f0.filter(Boolean).sort();
    const [low, high] = [0.01, 0.99].map((x) => Math.log2(sorted[Math.floor(x * sorted.length)] ?? 200));
    return [Math.min(low - 0.2, Math.max(low - 1.05, 5.04)), high + 1.6];
  }
}
