// Joins the parts, and says what each key and button does.
import { $, ask, clamp, element } from "./api.js";
import { Contour, RATE } from "./contour.js";
import { List } from "./list.js";
import { Outbox } from "./outbox.js";
import { Player } from "./player.js";
import { listen } from "./pointer.js";
import { View } from "./view.js";

const player = new Player(), view = new View(player), list = new List((id) => attempt(() => open(id)));
const first = await list.rows({ start: 0, size: 1 });
const outbox = new Outbox(first.folder, (id, said) => {
  list.refresh();
  if (id === take?.id) show(said);
});
let take = null, recorder = null, anchor = 0, queue = Promise.resolve();

const pressed = (id) => $(id).ariaPressed === "true";
const toggle = (id) => ($(id).ariaPressed = !pressed(id));

function complain(message) {
  Object.assign($("#problem"), { textContent: message ?? "", hidden: !message });
}

// In turn, so that a key that is pressed while a file opens acts on that file.
function attempt(action) {
  queue = queue.then(action).catch((error) => complain(error.message));
}

async function open(id) {
  player.stop();
  complain(null);
  history.replaceState(null, "", `#${(list.chosen = id)}`);
  list.refresh();
  $("#take").classList.add("loading");
  $("#welcome h2").textContent = "Tracking…";
  take = null;
  try {
    take = await Contour.open(id);
    take.update(take, outbox.changes);
    view.open(take);
    complain(take.stale && "This recording has changed since it was reviewed. Its earlier corrections are set aside when you make a new one.");
    [$("#name").textContent, $("#about").textContent, $("#saved").textContent] = [take.name, "", ""];
    for (const link of document.querySelectorAll("nav a")) link.href = `takes/${id}/${link.dataset.kind}`;
    show(take);
  } finally {
    [$("#take").hidden, $("#welcome").hidden] = [!take, Boolean(take)];
    $("#take").classList.remove("loading");
    $("#welcome h2").textContent = "Drop a recording here";
  }
  const row = await list.beside(id, 0);
  const doubt = row?.doubt == null ? "" : `doubt ${row.doubt.toFixed(2)}, worst at ${take.worst.toFixed(1)} s`;
  $("#about").textContent = [row?.note, doubt, row?.path].filter(Boolean).join("  ·  ");
}

function show(said) {
  const shown = take;
  take.update(said, outbox.changes);
  for (const verdict of ["good", "dropped"]) $(`#${verdict}`).ariaPressed = take.verdict === verdict;
  $("#undo").disabled = !take.edits.length;
  select(view.selection);
  if (!pressed("#notes")) view.notes = [];
  else ask(`takes/${take.id}/notes`).then((notes) => shown === take && view.redraw((view.notes = notes)), (error) => complain(error.message));
}

function select(span, cursor = view.cursor) {
  Object.assign(view, { selection: span, cursor });
  for (const button of document.querySelectorAll(".edit")) button.disabled = !span;
  view.redraw();
}

function send(change) {
  outbox.add(take, change);
  show(take);
}

function change(edit) {
  if (!edit) return;
  take.undone = [];
  send({ add: edit });
}

// With no selection, an edit takes the stretch at the cursor.
const edit = (make) => () => change(make(view.selection ?? take.stretchAt(view.cursor)));

async function go(steps) {
  const row = await list.beside(list.chosen ?? "", steps);
  if (row) await open(row.id);
}

function judge(verdict) {
  const again = take.verdict === verdict;
  send({ verdict: again ? "" : verdict });
  return again || go(1);
}

function step(direction, extend) {
  if (!view.selection?.includes(view.cursor)) anchor = view.cursor;
  else anchor = view.selection.find((n) => n !== view.cursor);
  const cursor = clamp(view.cursor + direction * Math.ceil((view.span * RATE) / 200), 0, take.frames);
  select(extend && cursor !== anchor ? [Math.min(anchor, cursor), Math.max(anchor, cursor)] : null, cursor);
  view.reveal(cursor / RATE);
}

function jump(span) {
  if (span) select(span, span[0]);
  view.reveal(view.cursor / RATE);
}

function play() {
  if (player.playing) return player.stop();
  const rest = view.cursor < take.frames - 2 ? view.cursor : 0;
  const [start, end] = (view.selection ?? [rest, take.frames]).map((n) => Math.min(n / RATE, take.seconds));
  const settings = () => ({ hear: $("#hear").value, loop: pressed("#loop") });
  const label = () => view.redraw(($("#play").textContent = player.playing ? "Stop" : "Play"));
  player.play(take, start, end, settings).catch((error) => complain(error.message)).finally(label);
  label();
}

function hear() {
  if (player.playing) player.stop(), play();
}

async function add(files) {
  for (const file of files) {
    $("#welcome h2").textContent = "Tracking…";
    const { id } = await ask(`files?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }).finally(() => ($("#welcome h2").textContent = "Drop a recording here"));
    $("#search").value = "";
    await open(id);
  }
}

async function record() {
  if (recorder) return recorder.stop();
  // What a browser does to a call would disturb the pitch.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(`The microphone cannot be used: ${error.message}`);
  });
  const label = () => Object.assign($("#record"), { textContent: recorder ? "Stop recording" : "Record", ariaPressed: Boolean(recorder) });
  recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128000 });
  recorder.ondataavailable = ({ data }) => {
    for (const track of stream.getTracks()) track.stop();
    label((recorder = null));
    attempt(() => add([new File([data], `recording ${new Date().toTimeString().slice(0, 8).replaceAll(":", "-")}.webm`)]));
  };
  recorder.start();
  label();
}

// Each action's keys, what the help says of it, and what it does. These need an open file.
const ON_A_FILE = {
  play: [["Space"], "Play the selection, or from the cursor", play],
  hear: [["H"], "Hear the recording, the hum, or both", () => hear(($("#hear").selectedIndex = ($("#hear").selectedIndex + 1) % 3))],
  loop: [["L"], "Loop", () => toggle("#loop")],
  back: [["←"], "Move the cursor; with Shift, select", (event) => step(-1, event.shiftKey)],
  on: [["→"], "The same, to the right", (event) => step(1, event.shiftKey)],
  earlier: [["[", ","], "Select the stretch before", () => jump(take.nextStretch(view.selection ?? [view.cursor, view.cursor], -1))],
  later: [["]", "."], "Select the next stretch", () => jump(take.nextStretch(view.selection ?? [view.cursor, view.cursor], 1))],
  worst: [["W"], "Select the worst stretch", () => jump(take.stretchAt(Math.round(take.worst * RATE)))],
  none: [["Esc"], "Select nothing", () => select(null)],
  up: [["↑"], "Move the selection an octave up", edit((span) => take.octave(span, 1))],
  down: [["↓"], "Move it an octave down", edit((span) => take.octave(span, -1))],
  first: [["1"], "Take the likeliest runner-up", edit((span) => take.runnerUp(span, 0))],
  second: [["2"], "Take the second", edit((span) => take.runnerUp(span, 1))],
  third: [["3"], "Take the third", edit((span) => take.runnerUp(span, 2))],
  unvoice: [["U", "Delete"], "Unvoice it", edit((span) => take.edit(span, "unvoice"))],
  bridge: [["B"], "Draw a straight line through it", edit((span) => take.bridge(span))],
  draw: [["D"], "Draw with the pointer", () => view.canvas.classList.toggle("drawing", toggle("#draw"))],
  undo: [["Z"], "Undo; with Shift, redo", (event) => {
    if (event.shiftKey) take.undone.length && send({ add: take.undone.pop() });
    else if (take.edits.length) take.undone.push(take.edits.at(-1)), send({ undo: take.edits.at(-1).name });
  }],
  good: [["G"], "Mark the file as good, and go on", () => judge("good")],
  drop: [["X"], "Drop the file, and go on", () => judge("dropped")],
  notes: [["N"], "Show the notes", () => show(take, toggle("#notes"))],
  closer: [["+", "="], "Zoom in", () => view.zoom(1 / 2)],
  wider: [["-"], "Zoom out", () => view.zoom(2)],
  whole: [["0"], "Show the whole recording", () => view.move(0, take.seconds)],
  tall: [["F"], "Show all frequencies, or the voice's", () => view.redraw((view.range = view.range[0] === 5 ? take.range() : [5, 12]))],
};
const ACTIONS = {
  ...ON_A_FILE,
  next: [["J"], "Open the next file", () => go(1)],
  previous: [["K"], "Open the one before", () => go(-1)],
  search: [["/"], "Find a file", () => $("#search").select()],
  choose: [["O"], "Open a file from this computer", () => $("#chooser").click()],
  record: [["R"], "Record, or stop", record],
  help: [["?"], "Show these keys", () => $("#help").showModal()],
  retry: [[], "", () => outbox.send()],
  discard: [[], "", () => (outbox.discard(), take && open(take.id))],
};
const KEYS = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc", Delete: "Delete", Backspace: "Delete" };
const run = (name, event) => attempt(() => (take || !(name in ON_A_FILE)) && ACTIONS[name][2](event));

for (const [name, [keys, help]] of Object.entries(ACTIONS)) {
  const button = $(`[data-do=${name}]`), entry = element("div", "");
  if (button) Object.assign(button, { title: help && `${help} (${keys[0]})`, onclick: (event) => run(name, event) });
  entry.append(element("dt", ""), element("dd", help));
  entry.firstChild.append(element("kbd", keys[0]));
  if (help) $("dl").append(entry);
}
// A button that was clicked gives up the focus, so that Space plays.
addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
onkeydown = (event) => {
  if (event.target === $("#search")) {
    if (["Enter", "Escape"].includes(event.key)) event.target.blur();
    return void (event.key === "Enter" && attempt(() => ((list.chosen = ""), go(1))));
  }
  const key = KEYS[event.key] ?? event.key.toUpperCase(), name = Object.keys(ACTIONS).find((x) => ACTIONS[x][0].includes(key));
  const browsers = (event.ctrlKey || event.metaKey || event.altKey) && name !== "undo" && !event.getModifierState("AltGraph");
  if (!name || browsers || $("#help").open || (key === "Space" && event.target.matches("button, select"))) return;
  event.preventDefault();
  if (!event.repeat || ["back", "on", "closer", "wider"].includes(name)) run(name, event);
};
$("#hear").onchange = ({ target }) => hear(target.blur());
$("#chooser").onchange = ({ target }) => {
  const files = [...target.files];
  target.value = "";
  attempt(() => add(files));
};
ondragover = ondragleave = ondrop = (event) => {
  const files = [...event.dataTransfer.files];
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
  if (event.type === "drop") attempt(() => add(files));
};
// Another tab may have changed this file meanwhile.
onfocus = () => attempt(async () => take && !outbox.changes.length && show(await ask(`takes/${take.id}`)));
listen(view, change, select);

list.refresh();
// The most doubtful file opens as soon as one has been tracked, unless the reviewer is quicker.
if (location.hash) attempt(() => open(location.hash.slice(1).replace(/[^0-9a-f]/g, "")));
for (let listing = first; !location.hash; listing = await list.rows({ start: 0, size: 100 })) {
  const row = listing.rows.find((x) => x.doubt !== null || listing.count === 1);
  if (row) attempt(() => location.hash || open(row.id));
  if (row || (listing !== first && listing.waiting === 0)) break;
  await new Promise((done) => setTimeout(done, listing === first ? 0 : 700));
}
