"use strict";

(() => {
  const part = (name) => document.getElementById(`explorer-${name}`);
  const picker = (name) => document.querySelector(`#explorer select[name=${name}]`);
  const data = JSON.parse(part("data").textContent);
  const TESTS = ["Context p", "Test p", "Friedman p"];
  const DASHES = ["", "7 4", "9 3 2 3"];
  const GREY = "#b4bac2";

  // Returns a function from all indices but the last to the values along the last.
  function unpack({ shape, bytes }, Kind) {
    const values = new Kind(Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0)).buffer);
    return (...indices) => {
      const row = indices.reduce((sum, index, axis) => sum * shape[axis] + index, 0);
      return [...values.subarray(row * shape.at(-1), (row + 1) * shape.at(-1))];
    };
  }
  const features = unpack(data.values, Float32Array);
  const centibels = unpack(data.centibels, Int16Array);
  const tests = unpack(data.tests, Float32Array);

  function draw(parent, tag, attributes, text = "") {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  function number(value, digits) {
    if (Number.isNaN(value)) return "–";
    const text = Math.abs(value) >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits);
    return text.replace("-", "−");
  }

  function drawSpectra({ channel, movement, treatment }) {
    const svg = part("spectra");
    const curves = (which) =>
      data.segments.map((_, segment) => centibels(movement, which, segment, channel).map((v) => v / 10));
    // One scale for all treatments, so that switching between them shows what changed.
    const all = data.treatments.flatMap((_, which) => curves(which)).flat();
    const step = 10 * Math.ceil((Math.max(...all) - Math.min(...all) + 1) / 80);
    const low = step * Math.floor(Math.min(...all) / step);
    const high = step * (Math.floor(Math.max(...all) / step) + 1);
    const highest = data.centibels.shape.at(-1);
    const x = (hz) => 58 + (530 * hz) / highest;
    const y = (db) => 305 - (270 * (db - low)) / (high - low);
    svg.replaceChildren();
    for (let db = low; db <= high; db += step) {
      draw(svg, "path", { d: `M${x(0)} ${y(db)}H${x(highest)}`, stroke: "#e3e6ea" });
      draw(svg, "text", { x: 52, y: y(db) + 4, "text-anchor": "end" }, `${db}`.replace("-", "−"));
    }
    for (let hz = 0; hz <= highest; hz += 10) {
      draw(svg, "text", { x: x(hz), y: 323, "text-anchor": "middle" }, hz);
    }
    draw(svg, "text", { x: x(highest / 2), y: 343, "text-anchor": "middle" }, "Frequency (Hz)");
    const upright = { transform: "translate(14 170) rotate(-90)", "text-anchor": "middle" };
    draw(svg, "text", upright, "Power (dB re 1 µV²/Hz)");
    curves(treatment).forEach((curve, segment) => {
      const look = { fill: "none", stroke: data.colours[segment], "stroke-width": 2, "stroke-dasharray": DASHES[segment] };
      draw(svg, "polyline", { ...look, points: curve.map((db, index) => [x(index + 1), y(db)]).join(" ") });
      draw(svg, "path", { ...look, d: `M${90 + 160 * segment} 14h32` });
      draw(svg, "text", { x: 128 + 160 * segment, y: 18 }, data.segments[segment]);
    });
  }

  function drawMap({ channel, feature, treatment, correction }) {
    const svg = part("map");
    const scale = 130;
    const [radius, head] = [data.radius * scale, data.head * scale];
    const places = data.places.map(([right, front]) => [right * scale, -front * scale]);
    const side = Math.max(1.12 * head, scale, ...places.map(([x]) => Math.abs(x) + 2 * radius));
    const bottom = Math.max(side, ...places.map(([, y]) => y + radius + 10));
    svg.replaceChildren();
    svg.setAttribute("viewBox", [-side, -side, 2 * side, side + bottom].join(" "));
    if (head) {
      draw(svg, "circle", { r: head, fill: "none", stroke: GREY });
      const nose = `M${-0.11 * head} ${-0.994 * head}L0 ${-1.1 * head}L${0.11 * head} ${-0.994 * head}`;
      draw(svg, "path", { d: nose, fill: "none", stroke: GREY });
    }
    places.forEach((place, index) => {
      const [effect, ...both] = tests(feature, treatment, 1, index);
      const shade = data.shades.find(([level]) => both[correction] < level)?.[1];
      const mark = draw(svg, "g", { class: "electrode", transform: `translate(${place})` });
      draw(mark, "title", {}, `${data.channels[index]}: p = ${number(both[correction], 2)}`);
      draw(mark, "circle", { r: radius, fill: index === channel ? "#fbe3ad" : "transparent" });
      const [size, turn] = [0.62 * radius, effect < 0 ? -1 : 1];
      const corners = [[0, -turn], [0.87, turn / 2], [-0.87, turn / 2]].map(([x, y]) => [x * size, (y - 0.3) * size]);
      if (shade) draw(mark, "polygon", { points: corners.join(" "), fill: shade, stroke: "#1b2430" });
      else draw(mark, "circle", { r: 0.3 * size, cy: -0.3 * size, fill: "#fff", stroke: "#6b7480" });
      const name = data.channels[index];
      const label = { y: 0.9 * radius, "text-anchor": "middle", style: `font-size: ${Math.max(0.42 * radius, 7)}px` };
      draw(mark, "text", label, name.length > 10 ? `…${name.slice(-9)}` : name);
      mark.addEventListener("click", () => {
        picker("channel").selectedIndex = index;
        update();
      });
    });
  }

  function fillTable({ channel, feature, movement }) {
    const { tHead, tBodies: [body] } = part("table");
    const addRow = (section, tag, texts) => {
      const cells = texts.map((textContent, column) =>
        Object.assign(document.createElement(tag), { textContent, className: column ? "number" : "" }));
      section.insertRow().append(...cells);
    };
    tHead.replaceChildren();
    body.replaceChildren();
    addRow(tHead, "th", ["Treatment", ...data.segments.map((name) => name[0].toUpperCase() + name.slice(1)), ...TESTS]);
    data.treatments.forEach((name, treatment) => {
      const values = data.segments.map((_, segment) => number(features(movement, treatment, segment, channel)[feature], 3));
      const results = TESTS.map((_, test) => {
        const [, p, q] = tests(feature, treatment, test, channel);
        return Number.isNaN(p) ? "–" : `${number(p, 2)} (${number(q, 2)})`;
      });
      addRow(body, "td", [name, ...values, ...results]);
    });
  }

  const options = {
    channel: data.channels,
    feature: data.features.map(([name]) => name),
    movement: data.movements,
    treatment: data.treatments,
    correction: ["raw p", "FDR-corrected"],
  };

  function update() {
    const state = Object.fromEntries(Object.keys(options).map((name) => [name, picker(name).selectedIndex]));
    const [name, unit] = data.features[state.feature];
    const [channel, treatment] = [data.channels[state.channel], data.treatments[state.treatment]];
    part("spectra-title").textContent = `Spectra at ${channel}, ${treatment}`;
    part("map-title").textContent = `${name}, ${treatment}`;
    part("table-title").textContent = `${name} (${unit}) at ${channel}`;
    drawSpectra(state);
    drawMap(state);
    fillTable(state);
    part("table").tBodies[0].rows[state.treatment].className = "highlight";
  }

  for (const [name, texts] of Object.entries(options)) {
    picker(name).append(...texts.map((text, index) => new Option(text, index)));
    picker(name).addEventListener("change", update);
  }
  picker("channel").selectedIndex = data.first;
  picker("feature").selectedIndex = 1;
  update();
})();
