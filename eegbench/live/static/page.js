// What both pages share: requests, and drawing on a canvas.

export const $ = (id) => document.getElementById(id);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const INK = "#1b2430", GREY = "#59626e", LINE = "#e6e9ed", ACCENT = "#00629b";
// Okabe and Ito's colours, which colour-blind readers can tell apart.
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b5b95"];

export class Refusal extends Error {}

async function answer(response) {
  if (response.headers.get("Content-Type")?.startsWith("application/json")) {
    const reply = await response.json();
    if (response.ok) return reply;
    throw new Refusal(reply.error[0].toUpperCase() + reply.error.slice(1));
  }
  if (!response.ok) throw new Refusal(`eegbench answered with error ${response.status}.`);
  // The header's length, a JSON header, then rows of float32.
  const bytes = await response.arrayBuffer();
  let offset = 4 + new DataView(bytes).getUint32(0, true);
  const reply = JSON.parse(new TextDecoder().decode(bytes.slice(4, offset)));
  reply.arrays = reply.shapes.map(([rows, length]) => Array.from({ length: rows }, () => {
    offset += 4 * length;
    return new Float32Array(bytes, offset - 4 * length, length);
  }));
  return reply;
}

export const get = (name, query = {}) => fetch(`/api/${name}?${new URLSearchParams(query)}`).then(answer);

export const post = (name, fields = {}) => fetch(`/api/${name}`, {
  method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields),
}).then(answer);

export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

/** Show text in an element, or hide the element if there is none. */
export function say(id, text) {
  setText(id, text);
  $(id).hidden = !text;
}

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Clear a canvas and return its context in CSS pixels, with `width` and `height`. */
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
  const [across, down] = [width, height].map((size) => Math.round(size * ratio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = '11.5px system-ui, "Liberation Sans", sans-serif';
  pen.textBaseline = "middle";
  pen.lineJoin = "bevel";
  return Object.assign(pen, { width, height });
}

export function label(pen, text, x, y, align = "left", colour = GREY) {
  pen.textAlign = align;
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

export function box(pen, x, y, width, height, colour) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

export function clipped(pen, x, y, width, height, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  draw();
  pen.restore();
}

/** Draw `values` against their index; a missing value breaks the line. */
export function curve(pen, values, x, y, colour, weight = 1) {
  pen.beginPath();
  let down = false;
  for (let index = 0; index < values.length; index++) {
    const known = Number.isFinite(values[index]);
    if (known) pen[down ? "lineTo" : "moveTo"](x(index), clamp(y(values[index]), -4000, 8000));
    down = known;
  }
  pen.strokeStyle = colour;
  pen.lineWidth = weight;
  pen.stroke();
}

/** Shade each run of missing values among the first `count`. */
export function shadeGaps(pen, values, x, top, height, count = values.length) {
  for (let start = 0; start < count; start++) {
    if (!Number.isNaN(values[start])) continue;
    let stop = start;
    while (stop < count && Number.isNaN(values[stop])) stop++;
    const width = Math.max(x(stop) - x(start), 1.5);
    box(pen, x(start), top, width, height, "#59626e24");
    if (width > 60) label(pen, "no data", x(start) + width / 2, top + height / 2, "center");
    start = stop;
  }
}

/** Write a channel's name left of `right`, shortened to fit. */
export function channelName(pen, name, right, y) {
  let text = name.slice(0, 40);
  while (text.length > 1 && pen.measureText(text).width > right - 2) text = `${text.slice(0, -2)}…`;
  label(pen, text, right, y, "right", INK);
}

export function gutter(pen, names) {
  return clamp(Math.max(...names.map((name) => pen.measureText(name).width)) + 12, 36, 110);
}

const ROUND = [1, 1.5, 2, 3, 5, 7, 10];

/** Return the least round number that is at least `value`. */
export function roundUp(value, steps = [1, 2, 5, 10]) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((decade * steps.find((step) => step * decade >= value * 0.999)).toPrecision(2));
}

export const firstScale = (spread) => roundUp(clamp(spread, 1e-9, 1e9), ROUND);
export const nextScale = (scale, way) => firstScale(scale * (way > 0 ? 1.1 : 0.55));

export function clock(seconds, decimals = 0) {
  const time = Number(seconds.toFixed(decimals)), minutes = Math.floor(time / 60);
  const rest = (time % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

/** Draw grid lines from `top` to `bottom`, with their times below. */
export function timeAxis(pen, start, end, x, top, bottom) {
  const least = (end - start) * 85 / Math.max(x(end) - x(start), 1);
  const step = least <= 1 ? roundUp(least)
    : [2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].find((size) => size >= least) ?? 3600 * roundUp(least / 3600);
  const decimals = Math.max(0, -Math.floor(Math.log10(step)));
  for (let tick = Math.ceil(Math.max(start, 0) / step); tick * step <= end; tick++) {
    const across = x(tick * step);
    box(pen, Math.round(across), top, 1, bottom - top, LINE);
    if (across < pen.width - 22) label(pen, clock(tick * step, decimals), across, bottom + 11, "center");
  }
}

export function describeSource({ name, channels, sfreq }) {
  const count = `${channels.length} channel${channels.length === 1 ? "" : "s"}`;
  return `${name} · ${count} · ${Number(sfreq.toFixed(2))} Hz`;
}

/** Keep the buttons that page through the channels in step. */
export function showPager(first, count, total) {
  $("pager").hidden = total <= count;
  setText("page", `${first + 1}–${Math.min(first + count, total)} of ${total}`);
  $("previous").disabled = first === 0;
  $("next").disabled = first + count >= total;
}
