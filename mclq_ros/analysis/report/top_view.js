// The room from above at one instant, in metres. A scene has:
//   settings   the pilot's parameters          drone    { place, trail, lost }; a trail runs back in time,
//                                                       and lost is null or { place, seconds }: where and how long ago
//   people     [{ name, number, place, limbs, trail, stale }]; the number gives a colour that lasts while others come
//              and go, place is that of the head or trunk, and limbs is a list of places
//   plan       null, or { path, people: [{ predicted, worst, margin }] }
//   state      "sinking", "setting_down", "blocked" or none
//   intrusionMetres, cornered                  A place is null where it is not known.

const PEOPLE_COLOURS = Array.from({ length: 10 }, (_, index) => (index ? `person-${index}` : "person"));
const TRAIL_SECONDS = 4;

// The view and its legend both draw from this.
const MARKS = {
  plan: { label: "drone's plan", colour: "drone", width: 3 },
  task: { label: "task", colour: "drone", width: 1.2, dash: [5, 6], alpha: 0.55 },
  predicted: { label: "predicted walk", colour: "person", width: 2, dash: [0.5, 5] },
  worst: { label: "worst case", colour: "danger", width: 2 },
  margin: { label: "margin", colour: "person", alpha: 0.09, round: true },
  zone: { label: "intrusion circle", colour: "person", width: 1.3, round: true },
  limb: { label: "hand or other limb", colour: "person", width: 3, alpha: 0.7 },
  fence: { label: "fence", colour: "muted", width: 1.2 },
  obstacle: { label: "obstacle", colour: "muted", alpha: 0.5, round: true },
};

const inGroups = (flat, size) => Array.from({ length: flat.length / size }, (_, index) => flat.slice(size * index, size * (index + 1)));
const outline = ([x0, y0, x1, y1]) => [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]];
const anyObstacles = (settings) => settings["obstacles.circles"]?.length > 0 || settings["obstacles.boxes"]?.length > 0;
const gapBetween = (a, b) => (a && b ? Math.hypot(a[0] - b[0], a[1] - b[1]) : Infinity);
const anyLimbs = (people) => people.some(({ limbs }) => limbs.length);
// Someone whose head is hidden is still there, so their limbs stand in for it.
const placesOf = ({ place, limbs }) => (place ? [place] : limbs.filter(Boolean));
const nearestGap = ({ people, drone }) => Math.min(...people.flatMap(placesOf).map((place) => gapBetween(place, drone.place)));

function drawLegend(list, withObstacles, withLimbs, withPlans = true) {
  const absent = [!withObstacles && MARKS.obstacle, !withLimbs && MARKS.limb, ...(withPlans ? [] : [MARKS.plan, MARKS.predicted, MARKS.worst, MARKS.margin])];
  list.replaceChildren();
  for (const mark of Object.values(MARKS).filter((mark) => !absent.includes(mark))) {
    const canvas = element("canvas", {});
    list.append(element("li", {}, canvas, mark.label));
    const pen = new Pen(canvas, { low: [-10, -8], high: [10, 8] }, 0);
    // Margins overlap in the view, so they do here.
    if (mark.round) for (const radius of mark === MARKS.margin ? [7, 6, 4.5] : [6.5]) pen.circle([0, 0], radius, mark);
    else if (mark === MARKS.limb) drawLimb(pen, [-8, 0], [5, 0], mark.colour);
    else pen.line([[-8, 0], [8, 0]], mark);
  }
}

function drawRoom(pen, settings) {
  const [xs, ys] = pen.visible, step = roundStep(40 / pen.scale), grid = { colour: "line", width: 1 };
  for (const x of multiples(step, xs)) pen.line([[x, ys[0]], [x, ys[1]]], grid);
  for (const y of multiples(step, ys)) pen.line([[xs[0], y], [xs[1], y]], grid);
  pen.text(`grid ${step} m · x →  y ↑`, [xs[0], ys[0]], [10, -5], "muted");
  if (!settings["fence.min"]) return;
  pen.line(outline([...settings["fence.min"].slice(0, 2), ...settings["fence.max"].slice(0, 2)]), MARKS.fence);
  for (const [x, y, radius] of inGroups(settings["obstacles.circles"], 3)) pen.circle([x, y], radius, MARKS.obstacle);
  for (const box of inGroups(settings["obstacles.boxes"], 4)) {
    pen.line(outline(box), MARKS.obstacle);
    pen.line(outline(box), { ...MARKS.obstacle, width: 1.5 }); // a wall may have no thickness
  }
  const kind = settings["task.kind"];
  if (kind === "orbit") pen.circle(settings["task.center"], settings["task.radius"], MARKS.task);
  if (kind === "orbit" || kind === "hover") pen.dot(settings["task.center"], 2.5, { ...MARKS.task, width: 0 });
  if (kind === "waypoints") {
    const corners = inGroups(settings["task.waypoints"], 2);
    pen.line([...corners, corners[0]], MARKS.task);
  }
}

// Drawn over itself, each time shorter, so that it fades with age.
function drawTrail(pen, trail, colour) {
  for (let part = 5; part > 0; part--) pen.line(trail.slice(0, (trail.length * part) / 5), { colour, width: 2, alpha: 0.1 });
}

function drawLimb(pen, from, limb, colour, stale = false) {
  pen.line([from, limb], { ...MARKS.limb, colour });
  pen.dot(limb, 4, { colour: "card" });
  pen.dot(limb, 4, { colour, width: stale ? 1.5 : 0 });
}

function drawDrone(pen, { drone: { place, trail }, plan, cornered, state }) {
  drawTrail(pen, trail, "drone");
  if (plan) {
    pen.line(plan.path, MARKS.plan);
    pen.dot(plan.path.at(-1), 3.5, { colour: MARKS.plan.colour });
  }
  drawRotors(pen, place, cornered ? "danger" : "drone");
  const label = [cornered && "cornered", state?.replace("_", " ")].filter(Boolean).join(", ");
  if (label) pen.text(label, place, [15, 4], cornered ? "danger" : "caution");
}

function drawLostDrone(pen, { place, seconds }) {
  pen.dot(place, 18, { colour: "danger", width: 1.5, dash: [3, 4] });
  drawRotors(pen, place, "muted");
  pen.text(`drone lost ${seconds < 60 ? `${seconds.toFixed(0)} s` : clock(seconds)} ago`, place, [-50, 34], "danger");
}

function drawRotors(pen, place, colour) {
  for (const [dx, dy] of [[1, 1], [1, -1], [-1, 1], [-1, -1]]) {
    const rotor = [place[0] + (6 * dx) / pen.scale, place[1] + (6 * dy) / pen.scale];
    pen.dot(rotor, 4.5, { colour: "card" });
    pen.dot(rotor, 4.5, { colour, width: 1.6 });
  }
  pen.dot(place, 4, { colour });
}

function drawPerson(pen, person, { drone, intrusionMetres }) {
  const { name, number, place, limbs, trail, stale } = person, [anchor] = placesOf(person);
  if (!anchor) return;
  const colour = PEOPLE_COLOURS[number % PEOPLE_COLOURS.length];
  drawTrail(pen, trail, colour);
  if (gapBetween(place, drone.place) < intrusionMetres) pen.circle(place, intrusionMetres, { colour: "danger", alpha: 0.3 });
  for (const limb of limbs.filter(Boolean)) drawLimb(pen, anchor, limb, colour, stale);
  if (place) {
    pen.circle(place, intrusionMetres, MARKS.zone);
    pen.dot(place, 9, { colour: "card" });
    pen.dot(place, 7, { colour, width: stale ? 2 : 0 });
  }
  pen.text(name + (stale ? " (lost)" : place ? "" : " (head hidden)"), anchor, [11, -8], stale ? "danger" : "ink");
}

// Returns the pen, which knows where things are on the canvas.
function drawTopView(canvas, bounds, scene) {
  const pen = new Pen(canvas, bounds);
  drawRoom(pen, scene.settings);
  for (const { predicted, worst, margin } of scene.plan?.people ?? []) {
    predicted.forEach((point, step) => pen.circle(point, margin[step], MARKS.margin));
    pen.line(predicted, MARKS.predicted);
    pen.line(worst, MARKS.worst);
    pen.dot(worst.at(-1), 3, { colour: MARKS.worst.colour });
  }
  for (const person of scene.people) drawPerson(pen, person, scene);
  if (scene.drone.place) drawDrone(pen, scene);
  else if (scene.drone.lost?.place) drawLostDrone(pen, scene.drone.lost);
  return pen;
}
