// What the mouse or a finger does on the plot.
import { $ } from "./api.js";
import { RATE } from "./contour.js";
import { noteName } from "./view.js";

// `change` takes an edit, and `select` a span or null.
export function listen(view, change, select) {
  const { canvas } = view;
  let drag = null;

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    const from = view.at(event);
    drag = { from, last: from, x: event.offsetX, moved: false };
    if (canvas.classList.contains("drawing") && !from.inStrip) view.stroke = {};
    canvas.onpointermove(event);
  };

  canvas.onpointermove = (event) => {
    const now = view.at(event, drag?.from.inStrip), hz = view.take.f0[now.frame];
    $("#pointed").textContent = `${(now.frame / RATE).toFixed(2)} s · ${hz ? `${hz.toFixed(1)} Hz · ${noteName(hz)}` : "unvoiced"}`;
    if (!drag) return;
    const { from, last } = drag;
    drag.moved ||= Math.abs(event.offsetX - drag.x) > 3;
    if (from.inStrip) view.move(now.time - view.span / 2);
    else if (view.stroke) {
      for (let n = Math.min(last.frame, now.frame); n <= Math.max(last.frame, now.frame); n++) {
        view.stroke[n] = now.hz * (last.hz / now.hz) ** ((n - now.frame) / (last.frame - now.frame) || 0);
      }
    } else if (drag.moved) select([Math.min(from.frame, now.frame), Math.max(from.frame, now.frame) + 1]);
    drag.last = now;
    view.redraw();
  };

  canvas.onpointerup = (event) => {
    if (!drag) return;
    const { take, stroke, selection } = view, { frame, inStrip } = drag.from;
    if (stroke) {
      const frames = Object.keys(stroke).map(Number);
      change(take.edit([frames[0], frames.at(-1) + 1], "draw", (n) => stroke[n]));
    } else if (!drag.moved && !inStrip) {
      const rank = take.others.findIndex((x) => Math.abs(view.y(x[frame]) - event.offsetY) < 6);
      if (rank >= 0 && selection && frame >= selection[0] && frame < selection[1]) change(take.runnerUp(selection, rank, frame));
      else select(null, frame);
    }
    canvas.onpointercancel();
  };

  canvas.onpointercancel = () => {
    drag = view.stroke = null;
    view.redraw();
  };
  canvas.ondblclick = (event) => select(view.take.stretchAt(view.at(event).frame));
  canvas.onwheel = (event) => {
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) view.zoom(2 ** (Math.max(-40, Math.min(40, event.deltaY)) / 100), view.at(event, false).time);
    else view.move(view.start + ((event.deltaX + event.deltaY) * view.span) / view.width);
  };
}
