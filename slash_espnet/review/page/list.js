// The list of files. Only the rows in sight are asked for, and made.
import { $, ask, clock, element } from "./api.js";

const HEIGHT = 50;

export class List {
  constructor(onChosen) {
    $("#list").onscroll = $("#search").oninput = onresize = () => this.refresh();
    // On the way down, as a refresh may replace the row before the button is up.
    $("#list").onpointerdown = ({ target }) => target.closest(".row") && onChosen(target.closest(".row").dataset.id);
  }

  rows(query) {
    return ask(`files?${new URLSearchParams({ search: $("#search").value, ...query })}`);
  }

  // Returns the row so many steps from this file's, and scrolls to it.
  async beside(id, steps) {
    const { start, rows } = await this.rows({ beside: id, start: steps, size: 1 });
    const list = $("#list");
    if (rows.length) list.scrollTop = Math.min(start * HEIGHT, Math.max(list.scrollTop, (start + 2) * HEIGHT - list.clientHeight));
    return rows[0];
  }

  async refresh() {
    this.wanted = true;
    if (this.busy) return;
    this.busy = true;
    clearTimeout(this.timer);
    try {
      while (this.wanted) {
        this.wanted = false;
        const start = Math.max(0, Math.floor($("#list").scrollTop / HEIGHT) - 20);
        this.show(await this.rows({ start, size: 41 + Math.ceil(innerHeight / HEIGHT) }));
      }
    } catch {
      $("#progress span").textContent = "The server does not answer";
    }
    this.busy = false;
    this.timer = setTimeout(() => this.refresh(), this.waiting === 0 ? 5000 : 700);
  }

  show({ start, rows, count, corpus, waiting }) {
    const files = `${count.toLocaleString()} ${count === 1 ? "file" : "files, the most doubtful first"}`;
    const tracking = `Tracked ${(corpus - waiting).toLocaleString()} of ${corpus.toLocaleString()}`;
    $("#progress span").textContent = waiting ? tracking : count ? files : waiting === null ? "Looking for files…" : "";
    Object.assign($("progress"), { hidden: !waiting, max: corpus || 1, value: corpus - waiting });
    this.waiting = waiting;
    $("#list > div").style.height = `${count * HEIGHT}px`;
    $("#list > div").replaceChildren(...rows.map((row, n) => this.row(row, start + n)));
  }

  row({ id, name, path, seconds, doubt, doubtful, note, verdict, edits }, place) {
    const row = element("div", "", `row ${verdict} ${doubtful ? "doubtful" : ""}`);
    const mark = { good: "✓ good", dropped: "✕ dropped" }[verdict] ?? (edits ? "✎ corrected" : seconds ? clock(seconds) : "");
    row.append(...[name, doubt?.toFixed(2) ?? "", note || (doubt === null ? "waiting" : ""), mark].map((x) => element("span", x)));
    Object.assign(row, { title: `${path}\n${note}`.trim(), role: "option", ariaSelected: id === this.chosen });
    row.dataset.id = id;
    row.style.top = `${place * HEIGHT}px`;
    return row;
  }
}
