// The plot: a window on the recording, with its axes, over a strip that shows the whole of it.
import { $, clamp, clock } from "./api.js";
import { RATE } from "./contour.js";
import { Spectrogram } from "./spectrogram.js";

const LEFT = 62, RIGHT = 36, AXIS = 42, STRIP = 34, SHORTEST_SPAN = 0.2;
const NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const TICKS_HZ = [10, 20, 30, 40, 50, 70, 100, 150, 200, 300, 400, 500, 700, 1000, 1500, 2000, 3000, 4000];
const colours = new Proxy({}, { get: (known, name) => (known[name] ??= getComputedStyle(document.body).getPropertyValue(`--${name}`)) });

export function noteName(hz) {
  const midi = Math.round(69 + 12 * Math.log2(hz / 440));
  return NAMES[(midi + 120) % 12] + (Math.floor(midi / 12) - 1);
}

export class View {
  constructor(player) {
    Object.assign(this, { canvas: $("canvas"), player });
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  open(take) {
    const spectrogram = new Spectrogram(take, () => this.redraw());
    Object.assign(this, { take, spectrogram, range: take.range(), cursor: 0, selection: null, stroke: null, notes: [] });
    this.move(take.worst - 3, 6);
    if (take.seconds > 6) this.cursor = Math.round(Math.max(0, take.worst - 1) * RATE);
  }

  get width() { return this.canvas.clientWidth - LEFT - RIGHT; }
  get height() { return this.canvas.clientHeight - AXIS - STRIP; }
  x(time) { return LEFT + ((time - this.start) / this.span) * this.width; }
  y(hz) { return (this.height * (this.range[1] - Math.log2(hz))) / (this.range[1] - this.range[0]); }

  // What lies under the pointer. In the strip, `time` is on the strip's own scale.
  at({ offsetX, offsetY }, inStrip = offsetY > this.height + AXIS) {
    const share = (offsetX - LEFT) / this.width, time = inStrip ? share * this.take.seconds : this.start + share * this.span;
    const hz = 2 ** (this.range[1] - clamp(offsetY / this.height, 0, 1) * (this.range[1] - this.range[0]));
    return { time, hz, inStrip, frame: clamp(Math.round(time * RATE), 0, this.take.frames - 1) };
  }

  move(start, span = this.span) {
    this.span = Math.min(Math.max(span, SHORTEST_SPAN), this.take.seconds);
    this.start = clamp(start, 0, this.take.seconds - this.span);
    this.redraw();
  }

  zoom(factor, around = clamp(this.cursor / RATE, this.start, this.start + this.span)) {
    const span = Math.min(Math.max(this.span * factor, SHORTEST_SPAN), this.take.seconds);
    this.move(around - ((around - this.start) * span) / this.span, span);
  }

  reveal(time) {
    this.move(time < this.start || time > this.start + this.span ? time - this.span / 5 : this.start);
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      if (this.take && this.width > 0) this.draw();
    });
  }

  draw() {
    const { canvas, take, width, height } = this, g = canvas.getContext("2d");
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    g.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(g, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round", lineCap: "round" });
    const box = (colour, alpha, ...place) => Object.assign(g, { fillStyle: colour, globalAlpha: alpha }).fillRect(...place);
    this.drawAxes(g, box);
    this.drawStrip(box);
    g.beginPath();
    g.rect(LEFT, 0, width, height);
    g.clip();
    box("#0a0d12", 1, LEFT, 0, width, height);
    this.spectrogram.draw(g, this);
    for (const hz of TICKS_HZ) box("#fff", 0.07, LEFT, this.y(hz), width, 1);
    if (this.selection) {
      const [left, right] = this.selection.map((n) => this.x((n - 0.5) / RATE));
      box("#fff", 0.13, left, 0, right - left, height);
      for (const x of [left, right]) box("#fff", 0.5, x, 0, 1, height);
    }
    this.drawNotes(g, box);

    // Far out, a frame or two for each pixel stand for the rest.
    const step = Math.ceil((this.span * RATE) / width / 2), pixels = (step * width) / this.span / RATE;
    const first = Math.floor((this.start * RATE) / step) * step;
    const frames = Array.from({ length: (this.span * RATE) / step + 3 }, (_, n) => first + n * step).filter((n) => n < take.frames);
    for (const n of frames) {
      const x = this.x(n / RATE), chosen = this.selection && n >= this.selection[0] && n < this.selection[1];
      if (take.unsure[n] > 0.1 && !take.edited[n]) box(colours.unsure, 1, x - pixels / 2, height, pixels + 0.3, -14 * take.unsure[n]);
      for (const [rank, others] of take.others.entries()) {
        const alpha = Math.max(2 * take.chances[rank][n] ** 0.5 * (take.f0[n] ? 1 : take.unsure[n]), chosen ? 0.7 - 0.2 * rank : 0);
        if (alpha > 0.15) box(colours.others, Math.min(alpha, 1), x - 1.5, this.y(others[n]) - 1.5, 3, 3);
      }
    }
    const line = (f0, shown, colour, lineWidth, globalAlpha = 1) => {
      g.beginPath();
      for (const n of frames.filter((n) => f0[n] && shown(n))) {
        const joined = step === 1 && shown(n - 1) && Math.abs(Math.log2(f0[n] / f0[n - 1])) < 0.3;
        if (!joined) g.moveTo(this.x(n / RATE) - 0.1, this.y(f0[n]));
        g.lineTo(this.x(n / RATE), this.y(f0[n]));
      }
      if (step === 1) Object.assign(g, { strokeStyle: "#000", lineWidth: lineWidth + 2, globalAlpha: globalAlpha / 2 }).stroke();
      Object.assign(g, { strokeStyle: colour, lineWidth, globalAlpha }).stroke();
    };
    line(take.tracked, (n) => take.edited[n], colours.pitch, 1, 0.6);
    line(take.f0, (n) => !take.edited[n], colours.pitch, 2.5);
    line(take.f0, (n) => take.edited[n], colours.corrected, 3.5);
    if (this.stroke) line(this.stroke, () => true, colours.corrected, 3.5);

    const heard = this.player.position;
    box("#fff", 0.9, this.x(heard ?? this.cursor / RATE) - 0.5, 0, 1.5, height);
    if (this.player.playing) this.reveal(heard ?? this.start);
  }

  drawAxes(g, box) {
    const { width, height } = this;
    const text = (words, x, y, textAlign) => Object.assign(g, { fillStyle: colours.faint, globalAlpha: 1, textAlign }).fillText(words, x, y);
    const inside = (hz) => this.y(hz) > 6 && this.y(hz) < height - 6;
    for (const hz of TICKS_HZ.filter(inside)) text(hz, LEFT - 8, this.y(hz), "right");
    for (let midi = 0; midi < 120; midi++) {
      const hz = 440 * 2 ** ((midi - 69) / 12);
      if (inside(hz) && [0, 4, 7].includes(midi % 12)) text(noteName(hz), LEFT + width + 7, this.y(hz), "left");
    }
    const steps = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800];
    const step = steps.find((x) => (x / this.span) * width > 75) ?? 3600, digits = step < 0.1 ? 2 : step < 1 ? 1 : 0;
    const long = this.take.seconds > 60;
    for (let n = Math.ceil(this.start / step); n * step <= this.start + this.span; n++) {
      box(colours.faint, 1, this.x(n * step), height, 1, 4);
      text(long ? clock(n * step, digits) : (n * step).toFixed(digits), this.x(n * step), height + 13, "center");
    }
    text(long ? "Time (min:s)" : "Time (s)", LEFT + width / 2, height + 30, "center");
    g.save();
    g.rotate(-Math.PI / 2);
    text("Frequency (Hz)", -height / 2, 8, "center");
    g.restore();
  }

  drawStrip(box) {
    const { take, width } = this, top = this.height + AXIS, scale = width / take.seconds;
    if (this.strip?.f0 !== take.f0 || this.strip.width !== width) {
      this.strip = { f0: take.f0, width, sums: Array.from({ length: Math.min(take.frames, width / 3) }, () => [0, 0, 0]) };
      take.f0.forEach((hz, n) => {
        const sum = this.strip.sums[Math.floor((n / take.frames) * this.strip.sums.length)];
        [sum[0], sum[1], sum[2]] = [sum[0] + 1, sum[1] + (hz > 0), sum[2] + take.unsure[n] * !take.edited[n]];
      });
    }
    box(colours.panel, 1, LEFT, top, width, STRIP);
    const size = width / this.strip.sums.length;
    for (const [n, [count, voiced, unsure]] of this.strip.sums.entries()) {
      box(colours.pitch, voiced / count, LEFT + n * size, top + 3, size, 3);
      box(colours.unsure, 0.9, LEFT + n * size, top + STRIP, size, ((9 - STRIP) * unsure) / count);
    }
    box("#fff", 0.16, LEFT + this.start * scale, top, Math.max(3, this.span * scale), STRIP);
  }

  drawNotes(g, box) {
    const semitone = this.y(1) - this.y(2 ** (1 / 12));
    for (const { start, end, f0, name } of this.notes.filter((x) => x.end > this.start && x.start < this.start + this.span)) {
      const [left, size] = [this.x(start), this.x(end) - this.x(start)];
      box(colours.note, 0.5, left, this.y(f0) - semitone * 0.7, Math.max(1, size - 2), semitone * 1.4);
      if (size > 22) Object.assign(g, { globalAlpha: 1, textAlign: "left" }).fillText(name, left, this.y(f0) - semitone * 0.7 - 9);
    }
  }
}
