// The annotator's editor and the overview below it.

import {
  ACCENT, GREY, INK, box, channelName, clamp, clipped, curve, gutter, label, shadeGaps, surface, timeAxis,
} from "./page.js";

export const TAG_HEIGHT = 20;

/** Draw the traces and marks, and return where things are, for the pointer. */
export function drawEditor(canvas, { about, view, points, marks, selected, colourOf }) {
  const pen = surface(canvas), { start, length, scale } = view, end = start + length;
  const left = gutter(pen, about.channels), width = pen.width - left;
  const top = TAG_HEIGHT + 2, bottom = pen.height - 20, rows = points?.arrays[0] ?? [];
  const lane = (bottom - top) / Math.max(rows.length, 1), tags = [];
  const at = (time) => left + (time - start) / length * width;
  const x = (index) => at(points.start + index * points.step);
  timeAxis(pen, start, end, at, top, bottom);
  box(pen, left, 0, width, TAG_HEIGHT, "#f2f4f7");
  rows.forEach((_, row) => channelName(pen, about.channels[points.first + row], left - 8, top + (row + 0.5) * lane));
  clipped(pen, left, 0, width, bottom, () => {
    const visible = marks.filter((mark) => mark.end >= start && mark.start <= end);
    // Hundreds of lines would hide the traces; the tags still show where marks are.
    for (const mark of visible.length > 200 ? [] : visible) {
      const from = Math.max(at(mark.start), left - 9), to = Math.min(at(mark.end), pen.width + 9);
      const colour = colourOf(mark.label), chosen = mark.id === selected, edge = chosen ? 3 : 1.5;
      box(pen, from, top, to - from, bottom - top, colour + (chosen ? "40" : "22"));
      for (const across of new Set([from, to])) box(pen, across - edge / 2, 0, edge, bottom, colour);
    }
    clipped(pen, left, top, width, bottom - top, () => rows.forEach((values, row) => {
      shadeGaps(pen, values, x, top + row * lane, lane);
      curve(pen, values, x, (uv) => top + (row + 0.5 - uv / scale / 2) * lane, "#27364a");
    }));
    visible.forEach((mark, index) => {
      const from = Math.max(at(mark.start), left), text = pen.measureText(mark.label).width + 10;
      const room = Math.min(at(visible[index + 1]?.start ?? Infinity), pen.width) - from - 1;
      const to = Math.min(Math.max(at(mark.end), from + (room >= text ? text : 6)), pen.width);
      box(pen, from, 0, to - from, TAG_HEIGHT, mark.id === selected ? INK : colourOf(mark.label));
      if (to - from >= text - 0.5) label(pen, mark.label, from + 5, TAG_HEIGHT / 2, "left", "#fff");
      tags.push({ from, to, mark });
    });
    drawFileEvents(pen, about.events.filter((event) => event[0] >= start && event[0] <= end), at, bottom);
  });
  return {
    at, tags, left, width,
    time: (across) => clamp(start + (across - left) / width * length, start, end),
    row: (down) => (points?.first ?? 0) + clamp(Math.floor((down - top) / lane), 0, Math.max(rows.length - 1, 0)),
  };
}

function drawFileEvents(pen, events, at, bottom) {
  let free = 0;
  for (const [start, , text] of events) {
    box(pen, at(start), bottom - 14, 1, 14, GREY);
    if (at(start) < free) continue;
    const shown = text.slice(0, 30), width = pen.measureText(shown).width;
    box(pen, at(start) + 1, bottom - 14, width + 6, 14, "#ffffffd0");
    label(pen, shown, at(start) + 4, bottom - 7);
    free = at(start) + width + 12;
  }
}

export function drawOverview(canvas, { about, view, marks, colourOf }) {
  const pen = surface(canvas), at = (time) => time / about.duration * pen.width;
  box(pen, 0, 0, pen.width, pen.height, "#f2f4f7");
  const from = Math.min(at(view.start), pen.width - 5), width = Math.max(at(view.length), 5);
  box(pen, from, 0, width, pen.height, "#00629b1f");
  for (const mark of marks) {
    box(pen, at(mark.start), 8, Math.max(at(mark.end - mark.start), 2), pen.height - 16, colourOf(mark.label));
  }
  pen.strokeStyle = ACCENT;
  pen.lineWidth = 2;
  pen.strokeRect(from + 1, 1, width - 2, pen.height - 2);
}
