// Plays a stretch of the recording, a hum of its contour, or both. A long one comes in pieces.
import { ask } from "./api.js";
import { RATE } from "./contour.js";

const PIECE_SECONDS = 20;

export class Player {
  pieces = [];

  get playing() {
    return Boolean(this.turn);
  }

  // The time in the recording that is being heard.
  get position() {
    const now = this.context?.currentTime;
    const piece = this.pieces.findLast((x) => x.when <= now);
    return piece && piece.start + Math.min(now - piece.when, piece.node.buffer.duration);
  }

  stop() {
    for (const { node } of this.pieces.splice(0)) node.stop();
    this.turn = null;
  }

  // `settings` is read anew for each piece, so a loop follows the edits and the choices.
  async play(take, first, last, settings) {
    this.stop();
    this.context ??= new AudioContext();
    const turn = (this.turn = {});
    const until = (when) => new Promise((done) => setTimeout(done, 1000 * (when - this.context.currentTime)));
    let [start, when, sound] = [first, 0, null];
    try {
      do {
        const end = Math.min(last, start + PIECE_SECONDS);
        if (sound?.start !== start) sound = { start, samples: new Int16Array(await ask(`takes/${take.id}/sound?start=${start}&end=${end}`)) };
        await until(when - 0.25);
        if (this.turn !== turn || !sound.samples.length) break;
        const node = new AudioBufferSourceNode(this.context, { buffer: mixed(take, sound, settings().hear, start === first, end === last) });
        node.connect(this.context.destination);
        node.start((when = Math.max(when, this.context.currentTime + 0.02)));
        this.pieces = [...this.pieces.filter((x) => x.when + x.node.buffer.duration > when - 1), { node, start, when }];
        when += node.buffer.duration;
        if (end === last) await until(when - 0.1);
        start = end < last ? end : settings().loop ? first : null;
      } while (start !== null && this.turn === turn);
      await until(when);
    } finally {
      if (this.turn === turn) this.stop();
    }
  }
}

function mixed({ f0, fs }, { start, samples }, hear, fadeIn, fadeOut) {
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: fs });
  const [voice, hum] = { recording: [1, 0], hum: [0, 0.2], both: [0.7, 0.12] }[hear];
  const out = buffer.getChannelData(0);
  for (let n = 0, phase = 0, gain = 0, hz = 0; n < out.length; n++) {
    const at = (start + n / fs) * RATE, wanted = f0[Math.round(at)] ?? 0;
    // Both follow the frames within a few milliseconds, so that the hum does not click.
    if (wanted) hz = gain < 0.01 ? wanted : hz + ((wanted - hz) * 300) / fs;
    gain += (((wanted > 0) - gain) * 300) / fs;
    phase += (2 * Math.PI * hz) / fs;
    // A laptop's speaker needs the harmonics.
    const tone = hum && Math.sin(phase) + Math.sin(2 * phase) / 2 + Math.sin(3 * phase) / 3 + Math.sin(4 * phase) / 5;
    const edge = Math.min(fadeIn ? n : fs, fadeOut ? out.length - n : fs) / (0.003 * fs);
    out[n] = ((voice * samples[n]) / 32768 + hum * gain * tone) * Math.min(1, edge);
  }
  return buffer;
}
