// One recording's spectrogram, which comes from the server in tiles at each zoom.
import { ask, clamp } from "./api.js";

const MOST_KEPT = 300, MOST_AT_ONCE = 3;

export class Spectrogram {
  kept = new Map();
  asked = new Set();

  constructor(take, onLoaded) {
    Object.assign(this, take.tiles, { id: take.id, seconds: take.seconds, onLoaded });
  }

  // Coarser tiles stand in until the right ones have come.
  draw(g, view) {
    const wanted = clamp(Math.round(Math.log2((1.3 * view.span) / view.width / this.FINEST_SECONDS)), 0, 20);
    const [top, bottom] = [view.y(this.LOWEST_HZ * 2 ** this.OCTAVES), view.y(this.LOWEST_HZ)];
    for (let level = wanted + 4; level >= wanted; level--) {
      const seconds = this.COLUMNS * this.FINEST_SECONDS * 2 ** level;
      for (let n = Math.floor(view.start / seconds); n * seconds < Math.min(this.seconds, view.start + view.span); n++) {
        const name = `${level}/${n}`, [left, right] = [n, n + 1].map((x) => Math.round(view.x(x * seconds)));
        if (this.kept.has(name)) g.drawImage(this.kept.get(name), left, top, right - left, bottom - top);
        else if (level === wanted && !this.asked.has(name) && this.asked.size < MOST_AT_ONCE) this.load(name);
      }
    }
  }

  async load(name) {
    this.asked.add(name);
    try {
      const levels = new Uint8Array(await ask(`takes/${this.id}/tiles/${name}`));
      const image = new ImageData(this.COLUMNS, levels.length / this.COLUMNS);
      const pixels = new Uint32Array(image.data.buffer);
      levels.forEach((level, n) => (pixels[n] = SHADES[level]));
      this.kept.set(name, await createImageBitmap(image));
      if (this.kept.size > MOST_KEPT) this.kept.delete(this.kept.keys().next().value);
    } catch {
      await new Promise((done) => setTimeout(done, 2000)); // and then it is asked for again
    }
    this.asked.delete(name);
    this.onLoaded();
  }
}

// From near black to slate, which leaves the bright colours to the contour.
const SHADES = Uint32Array.from({ length: 256 }, (_, n) => {
  const x = (n / 255) ** 1.7;
  return (255 << 24) | ((18 + 140 * x) << 16) | ((13 + 122 * x) << 8) | (10 + 108 * x);
});
