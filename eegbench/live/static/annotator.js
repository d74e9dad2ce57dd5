// The annotator's page. The server holds the marks; each edit's reply lists them all.

import { TAG_HEIGHT, drawEditor, drawOverview } from "./annotator-charts.js";
import {
  $, COLOURS, Refusal, clamp, clock, describeSource, element, firstScale, get, nextScale, post, say,
  setText, showPager,
} from "./page.js";

const ROWS = 16, DRAG_PIXELS = 4, LISTED = 300;
const GONE = "eegbench is not answering, so that was not done. Its terminal says where unsaved marks went.";

const about = await get("about");
const labels = [...about.labels];
const view = {
  start: 0, length: Math.min(15, about.duration), first: 0,
  scale: firstScale(about.spread * (about.channels.length > 3 ? 6 : 14)),
};
let marks = [], selected = null, current = labels[0], unsaved = false;
let points, layout, drag, loading = false, stale = false, edits = Promise.resolve(), waiting = 0;

const colourOf = (label) => COLOURS[Math.max(labels.indexOf(label), 0) % COLOURS.length];
const complain = (error) => say("error", error instanceof Refusal ? error.message : GONE);

function draw() {
  let shown = marks;
  if (drag?.moved) {
    const [start, end] = [drag.anchor, drag.time].sort((a, b) => a - b);
    const label = drag.mark?.label ?? current;
    shown = [...marks.filter((mark) => mark.id !== drag.mark?.id), { start, end, label, id: -1 }];
    shown.sort((a, b) => a.start - b.start);
  }
  const scene = { about, view, points, marks: shown, selected, colourOf };
  layout = drawEditor($("editor"), scene);
  drawOverview($("overview"), scene);
  const decimals = view.length < 5 ? 2 : 0;
  setText("window", `${clock(view.start, decimals)} to ${clock(view.start + view.length, decimals)} of ${clock(about.duration)}`);
  say("reading", points?.ready < 1 ? `Reading… ${Math.floor(100 * points.ready)}%` : "");
  setText("scale", `±${view.scale} µV`);
  showPager(view.first, ROWS, about.channels.length);
  Object.assign($("editor").dataset, { start: view.start, length: view.length, left: layout.left });
}

/** Fetch the view's traces, one request at a time; old ones are drawn meanwhile. */
async function load() {
  stale = true;
  draw();
  if (loading) return;
  $("editor").ariaBusy = loading = true;
  while (stale) {
    stale = false;
    const query = {
      start: view.start, end: view.start + view.length, width: Math.round(layout.width),
      first: view.first, count: ROWS, filter: Number($("filter").checked),
    };
    try {
      points = await get("view", query);
      stale ||= points.ready < 1;
    } catch (error) {
      complain(error);
    }
    draw();
  }
  $("editor").ariaBusy = loading = false;
}

function moveTo(start) {
  view.start = clamp(start, 0, about.duration - view.length);
  load();
}

function zoom(factor, around = view.start + view.length / 2) {
  const length = Math.min(Math.max(view.length * factor, 25 / about.sfreq), about.duration);
  const start = around - (around - view.start) * length / view.length;
  view.length = length;
  moveTo(start);
}

function turnPage(way) {
  const first = view.first + way * ROWS;
  if (first >= 0 && first < about.channels.length) view.first = first;
  load();
}

/** Send edits in the order in which they were made. */
function edit(name, fields) {
  waiting++;
  edits = edits.then(async () => {
    let reply = await post(name, fields);
    if (reply.conflict && confirm(`Another program has changed ${about.output}. Replace it?`)) {
      reply = await post(name, { replace: true });
    }
    say("error", "");
    showTable(reply);
  }).catch(complain).finally(() => {
    $("list").ariaBusy = --waiting > 0;
    draw();
  });
  $("list").ariaBusy = true;
}

function showTable(reply) {
  marks = reply.marks.map(([start, end, label, id]) => ({ start, end, label, id }));
  labels.push(...new Set(marks.map((mark) => mark.label).filter((label) => !labels.includes(label))));
  if (!marks.some((mark) => mark.id === selected)) selected = null;
  unsaved = reply.unsaved;
  setText("status", unsaved ? "Unsaved changes" : marks.length ? "Saved" : "No changes");
  $("status").dataset.tone = unsaved ? "caution" : marks.length ? "good" : "";
  document.title = `${unsaved ? "• " : ""}${about.name} · eegbench annotate`;
  $("undo").disabled = !reply.undo;
  $("redo").disabled = !reply.redo;
  showLabels();
  showList(reply.id ?? selected);
}

function dot(label) {
  const text = element("span", label || "no label", "dot");
  text.style.setProperty("--colour", colourOf(label));
  return text;
}

function showLabels() {
  const chosen = marks.find((mark) => mark.id === selected);
  setText("labels-title", chosen ? "Label of the selected mark" : "Label for new marks");
  $("labels").replaceChildren(...labels.filter((label, index) => index < 20 || label === current).map((label, index) => {
    const button = element("button");
    button.append(dot(label), index < 9 ? element("kbd", index + 1) : "");
    button.style.setProperty("--colour", colourOf(label));
    button.setAttribute("aria-pressed", label === (chosen?.label ?? current));
    button.onclick = () => chooseLabel(label);
    return button;
  }));
}

/** List the marks around one of them, or around the view; thousands would slow every edit. */
function showList(id) {
  const index = marks.findIndex((mark) => (id === null ? mark.end >= view.start : mark.id === id));
  const first = clamp((index < 0 ? marks.length : index) - LISTED / 2, 0, Math.max(marks.length - LISTED, 0));
  setText("count", marks.length > LISTED ? `${first + 1}–${first + LISTED} of ${marks.length}` : `${marks.length}`);
  $("empty").hidden = marks.length > 0;
  $("list").replaceChildren(...marks.slice(first, first + LISTED).map((mark) => {
    const item = element("li"), go = element("button"), remove = element("button", "×");
    const extent = mark.end > mark.start ? `${(mark.end - mark.start).toFixed(2)} s` : "peak";
    go.append(dot(mark.label), element("span", `${clock(mark.start, 2)} · ${extent}`, "quiet"));
    go.onclick = () => {
      select(mark.id);
      moveTo(mark.start - Math.max(view.length - (mark.end - mark.start), view.length / 5) / 2);
    };
    remove.ariaLabel = "Delete";
    remove.onclick = () => edit("delete", { id: mark.id });
    item.ariaCurrent = mark.id === selected;
    item.append(go, remove);
    return item;
  }));
  if (id !== null && innerWidth > 860) $("list").children[index - first]?.scrollIntoView({ block: "nearest" });
}

function select(id) {
  if (id === selected) return;
  selected = id;
  showLabels();
  showList(id);
  draw();
}

function chooseLabel(label) {
  if (!labels.includes(label)) labels.push(label);
  current = label;
  if (selected !== null) edit("change", { id: selected, label });
  showLabels();
}

const tagAt = ({ offsetX: x, offsetY: y }) => (
  y <= TAG_HEIGHT ? layout.tags.findLast((tag) => tag.from - 3 <= x && x <= tag.to + 3)?.mark : undefined
);

/** Return the span whose edge is under the pointer, and the time of its other edge. */
function edgeAt({ offsetX: x }) {
  for (const { mark } of layout.tags) {
    if (mark.end === mark.start) continue;
    if (Math.abs(layout.at(mark.end) - x) <= DRAG_PIXELS) return { mark, anchor: mark.start };
    if (Math.abs(layout.at(mark.start) - x) <= DRAG_PIXELS) return { mark, anchor: mark.end };
  }
  return undefined;
}

$("editor").onpointerdown = (event) => {
  if (event.button !== 0 || event.offsetX < layout.left) return;
  $("editor").setPointerCapture(event.pointerId);
  drag = { x: event.offsetX, anchor: layout.time(event.offsetX), ...edgeAt(event) };
};
$("editor").onpointermove = (event) => {
  if (!drag) {
    $("editor").style.cursor = tagAt(event) ? "pointer" : edgeAt(event) ? "ew-resize" : "";
    return;
  }
  drag.moved ||= Math.abs(event.offsetX - drag.x) > DRAG_PIXELS;
  drag.time = layout.time(event.offsetX);
  draw();
};
$("editor").onpointerup = (event) => {
  if (!drag) return;
  const { moved, mark, anchor } = drag, time = layout.time(event.offsetX);
  drag = null;
  if (!moved && event.offsetY <= TAG_HEIGHT) return select(tagAt(event)?.id ?? null);
  if (moved && mark) return edit("change", { id: mark.id, start: anchor, end: time, label: mark.label });
  select(null);
  if (moved) return edit("span", { start: anchor, end: time, label: current });
  const reach = event.altKey ? 0 : Math.max(Math.min(0.1, view.length / 30), 6 * view.length / layout.width);
  return edit("mark", { time, reach, row: layout.row(event.offsetY), filter: $("filter").checked, label: current });
};
$("editor").onpointercancel = () => {
  drag = null;
  draw();
};
$("editor").addEventListener("wheel", (event) => {
  event.preventDefault();
  const amount = (event.deltaX + event.deltaY) * (event.deltaMode ? 30 : 1);
  if (event.ctrlKey || event.metaKey) zoom(Math.exp(clamp(amount, -60, 60) / 150), layout.time(event.offsetX));
  else moveTo(view.start + amount / layout.width * view.length);
}, { passive: false });

$("overview").onpointerdown = $("overview").onpointermove = (event) => {
  if (event.buttons !== 1) return;
  $("overview").setPointerCapture(event.pointerId);
  moveTo(event.offsetX / $("overview").clientWidth * about.duration - view.length / 2);
};
$("overview").onpointerup = () => marks.length > LISTED && showList(null);

function rescale(way) {
  view.scale = nextScale(view.scale, way);
  draw();
}

const buttons = {
  undo: () => edit("undo"), redo: () => edit("redo"), save: () => edit("save"),
  earlier: () => moveTo(view.start - 0.9 * view.length), later: () => moveTo(view.start + 0.9 * view.length),
  "zoom-in": () => zoom(0.5), "zoom-out": () => zoom(2), whole: () => zoom(Infinity),
  previous: () => turnPage(-1), next: () => turnPage(1), smaller: () => rescale(1), larger: () => rescale(-1),
};
for (const [id, action] of Object.entries(buttons)) $(id).onclick = action;

const remove = () => selected !== null && edit("delete", { id: selected });
const shortcuts = { z: buttons.undo, Z: buttons.redo, y: buttons.redo, s: buttons.save };
const keys = {
  ArrowLeft: () => moveTo(view.start - view.length / 4), ArrowRight: () => moveTo(view.start + view.length / 4),
  PageUp: buttons.earlier, PageDown: buttons.later, Home: () => moveTo(0), End: () => moveTo(Infinity),
  ArrowUp: buttons.previous, ArrowDown: buttons.next,
  "+": buttons["zoom-in"], "=": buttons["zoom-in"], "-": buttons["zoom-out"],
  Delete: remove, Backspace: remove,
  Escape: () => {
    drag = null;
    select(null);
    draw();
  },
};
addEventListener("keydown", (event) => {
  const control = event.ctrlKey || event.metaKey, letter = event.key.toLowerCase();
  if (event.altKey || (event.target === $("new-label") && !(control && letter === "s"))) return;
  let action = control ? shortcuts[event.shiftKey ? letter.toUpperCase() : letter] : keys[event.key];
  if (!control && /^[1-9]$/.test(event.key) && event.key <= labels.length) {
    action = () => chooseLabel(labels[event.key - 1]);
  }
  if (!action) return;
  event.preventDefault();
  action();
});
$("new-label").onchange = ({ target }) => {
  const label = target.value.trim().replace(/\s+/g, " ");
  target.value = "";
  target.blur();
  if (label) chooseLabel(label);
};
$("filter").onchange = load;
addEventListener("beforeunload", (event) => (unsaved || waiting) && event.preventDefault());
// Another tab may have made edits.
addEventListener("focus", () => edit("marks"));

setText("source", describeSource(about));
setText("filter-name", about.filter);
setText("output", `Saves to ${about.output}`);
new ResizeObserver(load).observe($("editor"));
edit("marks");
