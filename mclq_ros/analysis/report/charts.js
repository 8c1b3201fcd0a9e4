// Line and scatter charts in SVG. Text is only ever set as text, never as markup.

function shape(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// Draws the grid and the labels, and returns the scales.
function axes(box, xRange, yRange, { time = false, left = 36, bottom = 20 } = {}) {
  box.replaceChildren();
  const svg = shape(box, "svg", {});
  const right = box.clientWidth - 12, floor = box.clientHeight - bottom;
  const x = (value) => left + ((value - xRange[0]) / (xRange[1] - xRange[0])) * (right - left);
  const y = (value) => floor - ((value - yRange[0]) / (yRange[1] - yRange[0])) * (floor - 6);
  for (const value of multiples(roundStep(((yRange[1] - yRange[0]) * 26) / floor), yRange)) {
    shape(svg, "line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) });
    shape(svg, "text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, value);
  }
  const least = ((xRange[1] - xRange[0]) * 60) / Math.max(60, right - left);
  const step = time ? [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800].find((s) => s >= least) ?? 3600 : roundStep(least);
  for (const value of multiples(step, xRange)) {
    shape(svg, "text", { x: x(value), y: floor + 15, "text-anchor": "middle" }, time ? clock(value) : value);
  }
  return { svg, x, y, left, right, floor };
}

function dangerBand({ svg, y, left, right, floor }, metres) {
  shape(svg, "rect", { class: "danger", x: left, y: y(metres), width: right - left, height: floor - y(metres) });
  shape(svg, "text", { class: "limit", x: right - 4, y: floor - 4, "text-anchor": "end" }, `intrusion: under ${metres} m`);
}

// `series` is the flight shown, then any other, drawn faintly. Returns a function that moves the cursor.
function timeChart(box, report, series, { seek, danger = 0, absent }) {
  box.onpointerdown = box.onpointermove = null;
  if (series[0].every((value) => value === null)) {
    box.textContent = absent;
    return () => {};
  }
  const known = series.flat().filter((value) => value !== null);
  const range = [Math.min(0, ...known), Math.max(2 * danger, 0.1, ...known) * 1.05];
  const chart = axes(box, [0, report.duration], range, { time: true });
  const { svg, x, y, left, right, floor } = chart;
  if (danger) dangerBand(chart, danger);
  for (const values of [...series].reverse()) {
    const steps = values.map((value, index) => {
      if (value === null) return "";
      const point = `${x(Math.min(report.duration, (index + 0.5) * report.bucketSeconds)).toFixed(1)} ${y(value).toFixed(1)}`;
      return (values[index - 1] ?? null) === null ? `M${point}h0` : `L${point}`;
    });
    shape(svg, "path", { class: values === series[0] ? "series" : "series other", d: steps.join("") });
  }
  box.onpointerdown = box.onpointermove = (event) => {
    const across = (event.clientX - box.getBoundingClientRect().left - left) / (right - left);
    if (event.buttons & 1) seek(across * report.duration);
  };
  const cursor = shape(svg, "line", { class: "cursor", y1: 2, y2: floor });
  return (t) => cursor.setAttribute("transform", `translate(${x(t)} 0)`);
}

function sweepChart(box, report) {
  const runs = report.sweep.runs.filter((run) => run.closest_m !== null);
  if (!runs.length) {
    box.textContent = "Nobody was seen, so there is no clearance to draw.";
    return;
  }
  const laps = runs.map((run) => run.laps);
  const pad = Math.max(0.05, 0.15 * (Math.max(...laps) - Math.min(...laps)));
  const top = 1.2 * Math.max(report.intrusionMetres, ...runs.map((run) => run.closest_m));
  const chart = axes(box, [Math.min(...laps) - pad, Math.max(...laps) + pad], [0, top], { left: 54, bottom: 38 });
  const { svg, x, y, left, right, floor } = chart;
  dangerBand(chart, report.intrusionMetres);
  shape(svg, "text", { x: (left + right) / 2, y: floor + 34, "text-anchor": "middle" }, "laps");
  shape(svg, "text", { transform: `translate(10 ${floor / 2}) rotate(-90)`, "text-anchor": "middle" }, "closest approach (m)");
  const points = runs.map((run) => [x(run.laps), y(run.closest_m)]);
  shape(svg, "polyline", { class: "series other", points: points.join(" ") });
  const labelled = [];
  runs.forEach((run, index) => {
    const [cx, cy] = points[index];
    const point = shape(svg, "circle", { class: run.intrusions ? "point bad" : "point", cx, cy, r: 5 });
    shape(point, "title", {}, `${report.sweep.parameter} = ${run.value}`);
    const free = (at) => labelled.every(([lx, ly]) => Math.abs(lx - cx) > 8 * run.value.length + 8 || Math.abs(ly - at) > 13);
    const at = [cy - 10, cy + 19].find(free);
    if (at === undefined) return;
    labelled.push([cx, at]);
    shape(svg, "text", { class: "label", x: cx, y: at, "text-anchor": "middle" }, run.value);
  });
}
