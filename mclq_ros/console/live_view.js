// The report's top view, fed with frames. In a simulation, people can be dragged about in it.

const GRIP_PIXELS = 24;
const WIDEST_FENCE = 20; // m; in a wider one, the view keeps to where the drone and the people have been

class LiveView {
  // `onDrag` is given a name and a place, or null to let that person go.
  constructor(canvas, intrusionMetres, onDrag) {
    Object.assign(this, { canvas, intrusionMetres, onDrag, frames: [], names: [], targets: new Map(), held: null });
    this.setRoom({});
    canvas.onpointerdown = (event) => {
      this.held = event.button === 0 ? this.personAt(event) : null;
      if (this.held !== null) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      canvas.style.cursor = this.held !== null ? "grabbing" : this.personAt(event) !== null ? "grab" : "";
      if (this.held === null) return;
      this.targets.set(this.held, this.pen.placeOf([event.offsetX, event.offsetY]));
      onDrag(this.held, this.targets.get(this.held));
    };
    canvas.onpointerup = canvas.onpointercancel = () => (this.held = null);
  }

  setRoom(settings) {
    const fence = (values) => `${values?.["fence.min"]} ${values?.["fence.max"]}`;
    if (!this.bounds || fence(settings) !== fence(this.settings)) this.bounds = { low: [Infinity, Infinity], high: [-Infinity, -Infinity] };
    this.settings = settings;
  }

  release() {
    for (const name of this.targets.keys()) this.onDrag(name, null);
    this.targets.clear();
  }

  personAt({ offsetX, offsetY }) {
    const frame = this.frames[0];
    if (!frame?.simulated) return null;
    const pointer = this.pen.placeOf([offsetX, offsetY]), gap = ({ place }) => gapBetween(place, pointer);
    const [nearest] = [...frame.people].sort((a, b) => gap(a) - gap(b));
    return nearest && gap(nearest) < Math.max(this.intrusionMetres, GRIP_PIXELS / this.pen.scale) ? nearest.name : null;
  }

  // The view only ever grows, and not under a hand that is dragging.
  include(place, reach) {
    for (const axis of place ? [0, 1] : []) {
      this.bounds.low[axis] = Math.min(this.bounds.low[axis], place[axis] - reach);
      this.bounds.high[axis] = Math.max(this.bounds.high[axis], place[axis] + reach);
    }
  }

  // Returns the scene that it drew.
  draw(frame) {
    this.frames = [frame, ...this.frames.filter(({ time }) => frame.time - time < TRAIL_SECONDS)];
    const fence = [this.settings["fence.min"], this.settings["fence.max"]], fenced = gapBetween(...fence) < WIDEST_FENCE * Math.SQRT2;
    if (fenced) fence.forEach((corner) => this.include(corner, 0));
    if (this.held === null) for (const place of [frame.drone, frame.lostDrone?.place, ...frame.people.flatMap(({ place, limbs }) => [place, ...limbs])]) this.include(place, fenced ? 0 : 2);
    this.names = [...new Set([...this.names, ...frame.people.map(({ name }) => name)])];
    const trail = (name) => this.frames.map(({ people }) => people.find((person) => person.name === name)?.place);
    const scene = {
      settings: this.settings,
      intrusionMetres: this.intrusionMetres,
      drone: { place: frame.drone, trail: this.frames.map(({ drone }) => drone), lost: frame.lostDrone },
      people: frame.people.map((person) => ({ ...person, trail: trail(person.name), number: this.names.indexOf(person.name) })),
      plan: frame.plan?.path.length ? frame.plan : null,
      cornered: frame.plan?.status === "cornered",
      state: frame.plan?.state,
    };
    this.pen = drawTopView(this.canvas, Number.isFinite(this.bounds.low[0]) ? this.bounds : { low: [-3, -3], high: [3, 3] }, scene);
    for (const { name, place } of frame.people.filter(({ name }) => this.targets.has(name))) {
      this.pen.line([place, this.targets.get(name)], { colour: "ink", width: 1, dash: [2, 4] });
      this.pen.dot(this.targets.get(name), 11, { colour: "ink", width: 1 });
    }
    return scene;
  }
}
