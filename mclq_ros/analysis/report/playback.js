// From the report's data to the scene at one instant. Tracks and sketches are in centimetres.

const SKETCH_POINTS = 7;

const allSettings = (flight) => [flight.settings, ...flight.changes.map(([, changes]) => changes)];
const hasObstacles = (flight) => allSettings(flight).some(anyObstacles);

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
  const [, length, centimetres] = flight.sketches[after];
  const numbers = centimetres.map((value) => value / 100);
  const path = () => Array.from({ length: SKETCH_POINTS }, () => numbers.splice(0, 2));
  return {
    path: path(),
    people: Array.from({ length }, () => ({ predicted: path(), worst: path(), margin: numbers.splice(0, SKETCH_POINTS) })),
  };
}

// What to show: every fence, and everywhere that anyone went.
function extent(report) {
  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  const include = (value, axis) => {
    low[axis] = Math.min(low[axis], value);
    high[axis] = Math.max(high[axis], value);
  };
  for (const track of [...report.people, ...report.flights].flatMap(({ track, limbs = [] }) => [track, ...limbs])) {
    track.forEach((value, index) => value === null || include(value / 100, index % 2));
  }
  for (const settings of report.flights.flatMap(allSettings)) {
    for (const corner of ["fence.min", "fence.max"]) settings[corner]?.slice(0, 2).forEach(include);
  }
  return { low, high };
}

function sceneAt(report, flight, t) {
  const frame = t / report.frameSeconds, length = Math.ceil(TRAIL_SECONDS / report.frameSeconds) + 1;
  const trail = (track) => Array.from({ length }, (_, back) => positionAt(track, frame - back));
  const drone = positionAt(flight.track, frame), sketch = drone && sketchAt(flight, t);
  const isNow = ([from, to]) => from <= t && t <= to;
  return {
    settings: Object.assign({}, flight.settings, ...flight.changes.filter(([when]) => when <= t).map(([, changes]) => changes)),
    intrusionMetres: report.intrusionMetres,
    drone: { place: drone, trail: trail(flight.track) },
    people: report.people.map(({ name, track, limbs }, number) => (
      { name, number, place: positionAt(track, frame), limbs: limbs.map((limb) => positionAt(limb, frame)), trail: trail(track) }
    )),
    plan: sketch,
    cornered: flight.cornered.some(isNow),
    state: flight.episodes.findLast(isNow)?.[2],
  };
}
