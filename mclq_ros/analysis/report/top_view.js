// The room from above at one instant. Tracks and sketches are in centimetres.

const PEOPLE_COLOURS = ["#e07b1a", "#159a8c", "#9b59c7", "#7c9a1d", "#d0569a", "#a5743f", "#3aa0c9", "#7a7fd6", "#b89b00", "#6f8b7a"];
const SKETCH_POINTS = 7;
const TRAIL_SECONDS = 4;

function positionAt(track, frame) {
  const index = Math.min(Math.floor(frame), track.length / 2 - 1), part = frame - index;
  const [x, y, nextX, nextY] = track.slice(2 * index, 2 * index + 4);
  if (index < 0 || x === null) return null;
  if ((nextX ?? null) === null) return [x / 100, y / 100];
  return [(x + part * (nextX - x)) / 100, (y + part * (nextY - y)) / 100];
}

// The plan nearest in time to t, in metres, or null where the pilot made none.
function sketchAt(flight, t) {
  const after = flight.sketches.findIndex(([when]) => when >= t - flight.sketchSeconds / 2);
  if (after < 0 || flight.sketches[after][0] > t + flight.sketchSeconds) return null;
  const [, who, centimetres] = flight.sketches[after];
  const numbers = centimetres.map((value) => value / 100);
  const path = () => Array.from({ length: SKETCH_POINTS }, () => numbers.splice(0, 2));
  return {
    path: path(),
    people: who.map((index) => ({ index, predicted: path(), worst: path(), margin: numbers.splice(0, SKETCH_POINTS) })),
  };
}

// What to show: the fence, and everywhere that anyone went.
function extent(report) {
  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  const include = (value, axis) => {
    low[axis] = Math.min(low[axis], value);
    high[axis] = Math.max(high[axis], value);
  };
  for (const { track } of [...report.people, ...report.flights]) {
    track.forEach((value, index) => value === null || include(value / 100, index % 2));
  }
  for (const { settings } of report.flights) {
    for (const corner of ["fence.min", "fence.max"]) settings[corner].slice(0, 2).forEach(include);
  }
  return { middle: low.map((value, axis) => (value + high[axis]) / 2), size: low.map((value, axis) => high[axis] - value + 0.8) };
}

class Pen {
  constructor(canvas, { middle, size }) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.context, { lineCap: "round", lineJoin: "round", font: "12px Inter, system-ui, sans-serif" });
    this.scale = Math.min(width / size[0], height / size[1]);
    this.at = ([x, y]) => [width / 2 + (x - middle[0]) * this.scale, height / 2 - (y - middle[1]) * this.scale];
    this.visible = [width, height].map((pixels, axis) => [-1, 1].map((side) => middle[axis] + (side * pixels) / 2 / this.scale));
  }

  // Fills what `trace` draws, or strokes it if a width is given.
  paint(trace, colour, { width = 0, dash = [], alpha = 1 } = {}) {
    const context = this.context;
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: width, globalAlpha: alpha });
    context.setLineDash(dash);
    context.beginPath();
    trace(context);
    width ? context.stroke() : context.fill();
  }

  line(points, colour, style) {
    const trace = (context) => points.forEach((point, index) => point && context[points[index - 1] ? "lineTo" : "moveTo"](...this.at(point)));
    this.paint(trace, colour, style);
  }

  circle(centre, metres, colour, style) {
    this.paint((context) => context.arc(...this.at(centre), Math.max(0, metres * this.scale), 0, 2 * Math.PI), colour, style);
  }

  dot(centre, pixels, colour, style) {
    this.circle(centre, pixels / this.scale, colour, style);
  }

  text(words, point, [right, down], colour) {
    const [x, y] = this.at(point);
    Object.assign(this.context, { fillStyle: colour, globalAlpha: 1 }).fillText(words, x + right, y + down, 160);
  }
}

function drawRoom(pen, settings, colour) {
  const [xs, ys] = pen.visible, step = roundStep(40 / pen.scale);
  for (const x of multiples(step, xs)) pen.line([[x, ys[0]], [x, ys[1]]], colour("line"), { width: 1 });
  for (const y of multiples(step, ys)) pen.line([[xs[0], y], [xs[1], y]], colour("line"), { width: 1 });
  const [[x0, y0], [x1, y1]] = [settings["fence.min"], settings["fence.max"]];
  pen.line([[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]], colour("muted"), { width: 1.2 });
  pen.text(`fence · grid ${step} m`, [x0, y0], [6, -7], colour("muted"));
  const route = { width: 1.2, dash: [5, 6], alpha: 0.55 }, kind = settings["task.kind"], flat = settings["task.waypoints"];
  if (kind === "orbit") pen.circle(settings["task.center"], settings["task.radius"], colour("drone"), route);
  if (kind === "orbit" || kind === "hover") pen.dot(settings["task.center"], 2.5, colour("drone"), { alpha: 0.55 });
  if (kind === "waypoints") {
    const corners = Array.from({ length: flat.length / 2 }, (_, index) => flat.slice(2 * index, 2 * index + 2));
    pen.line([...corners, corners[0]], colour("drone"), route);
  }
}

// Draws the scene at time t, and returns the distance to the nearest person, or Infinity.
function drawTopView(canvas, bounds, report, flight, t) {
  const pen = new Pen(canvas, bounds), style = getComputedStyle(canvas), frame = t / report.frameSeconds;
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const own = (index) => PEOPLE_COLOURS[index % PEOPLE_COLOURS.length] ?? colour("muted");
  const trail = (track, tint) => {
    const length = Math.ceil(TRAIL_SECONDS / report.frameSeconds) + 1;
    const points = Array.from({ length }, (_, back) => positionAt(track, frame - back));
    // Drawn over itself, each time shorter, so that it fades with age.
    for (let part = 5; part > 0; part--) pen.line(points.slice(0, (length * part) / 5), tint, { width: 2, alpha: 0.1 });
  };
  drawRoom(pen, flight.settings, colour);
  const drone = positionAt(flight.track, frame), sketch = drone && sketchAt(flight, t);
  for (const { index, predicted, worst, margin } of sketch?.people ?? []) {
    predicted.forEach((point, step) => pen.circle(point, margin[step], own(index), { alpha: 0.09 }));
    pen.line(predicted, own(index), { width: 2, dash: [0.5, 5] });
    pen.line(worst, colour("danger"), { width: 2 });
    pen.dot(worst.at(-1), 3, colour("danger"));
  }
  let nearest = Infinity;
  report.people.forEach(({ name, track }, index) => {
    const place = positionAt(track, frame);
    if (!place) return;
    const gap = drone ? Math.hypot(place[0] - drone[0], place[1] - drone[1]) : Infinity;
    nearest = Math.min(nearest, gap);
    trail(track, own(index));
    if (gap < report.intrusionMetres) pen.circle(place, report.intrusionMetres, colour("danger"), { alpha: 0.3 });
    pen.circle(place, report.intrusionMetres, own(index), { width: 1.3 });
    pen.dot(place, 9, colour("card"));
    pen.dot(place, 7, own(index));
    pen.text(name, place, [11, -8], colour("ink"));
  });
  if (!drone) return nearest;
  trail(flight.track, colour("drone"));
  if (sketch) {
    pen.line(sketch.path, colour("drone"), { width: 3 });
    pen.dot(sketch.path.at(-1), 3.5, colour("drone"));
  }
  for (const [dx, dy] of [[1, 1], [1, -1], [-1, 1], [-1, -1]]) {
    const rotor = [drone[0] + (6 * dx) / pen.scale, drone[1] + (6 * dy) / pen.scale];
    pen.dot(rotor, 4.5, colour("card"));
    pen.dot(rotor, 4.5, colour("drone"), { width: 1.6 });
  }
  pen.dot(drone, 4, colour("drone"));
  return nearest;
}
