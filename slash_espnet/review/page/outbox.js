// Changes on their way to the disk. Each waits in the browser's storage until the server has saved it.
import { $, ask } from "./api.js";

export class Outbox {
  changes = [];

  // `onSaved` gets a file's id, and its verdict and edits as they now stand.
  constructor(folder, onSaved) {
    Object.assign(this, { prefix: `${folder}\n`, onSaved });
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
    this.changes = keys.sort().map((key) => JSON.parse(localStorage[key]));
    addEventListener("beforeunload", (event) => this.changes.length && event.preventDefault());
    setInterval(() => this.send(), 3000);
    this.send();
  }

  add(take, what) {
    const order = String(performance.timeOrigin + performance.now()).padEnd(20, "0");
    const change = { ...what, id: take.id, version: take.version, key: this.prefix + order + crypto.randomUUID() };
    this.changes.push(change);
    try {
      localStorage[change.key] = JSON.stringify(change);
    } catch {
      // The storage is full. The change is still sent, and leaving the page still warns.
    }
    this.send();
  }

  discard() {
    for (const change of this.changes.splice(0)) localStorage.removeItem(change.key);
    $("#unsaved").hidden = true;
  }

  // One file's failure holds back its own later changes, and no other file's.
  async send() {
    if (this.sending || !this.changes.length) return;
    this.sending = true;
    $("#saved").textContent = "Saving…";
    const failed = new Map();
    for (let change; (change = this.changes.find((x) => !failed.has(x.id))); ) {
      try {
        const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(change) };
        const said = await ask(`takes/${change.id}`, options);
        this.changes = this.changes.filter((x) => x !== change);
        localStorage.removeItem(change.key);
        this.onSaved(change.id, said);
      } catch (error) {
        failed.set(change.id, error.message);
      }
    }
    const count = this.changes.length;
    $("#unsaved").hidden = !count;
    $("#unsaved span").textContent = `${count} ${count > 1 ? "changes are" : "change is"} not saved: ${[...failed.values()][0]}`;
    $("#saved").textContent = count ? "Not saved" : "Saved";
    this.sending = false;
  }
}
