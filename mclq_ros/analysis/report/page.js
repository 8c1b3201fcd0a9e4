// Fills the page and keeps its parts at one time. "#t=12.5" in the address opens it at that second.

const report = JSON.parse(byId("data").textContent);
const bounds = extent(report);
const state = { flight: null, t: 0, animation: null, cursors: [] };

const MOSTLY_SEEN = 0.9; // of the flight; under it, the scores may have missed something
const WELL_MODELLED = 0.1; // m/s RMS
const ABOUT = {
  recorded: "The flight as it was recorded.",
  replayed: "A simulated drone, flown against the recorded people. They do not react to it.",
};
// Label, value, mood, and which flights need it if not all do.
const TILES = [
  ["Intrusions", (s) => `${s.intrusions}`, (s) => (s.intrusions ? "bad" : "good")],
  ["Protective landings", (s) => fixed(s.landings, 0), (s) => (s.landings ? "caution" : "")],
  ["Closest approach", (s) => fixed(s.closest_m, 2, " m"), (s) => ((s.closest_m ?? Infinity) < report.intrusionMetres ? "bad" : "")],
  ["Laps", (s) => fixed(s.laps, 2)],
  ["Outside the fence", (s) => fixed(s.outside_fence_m, 2, " m"), (s) => (s.outside_fence_m > 0 ? "bad" : "")],
  ["Inside an obstacle", (s) => fixed(s.in_obstacle_m, 2, " m"), (s) => (s.in_obstacle_m > 0 ? "bad" : ""), hasObstacles],
  ["Cornered", (s) => fixed(s.cornered_s, 2, " s"), (s) => (s.cornered_s > 0 ? "bad" : ""), (flight) => flight.summary.cornered_s > 0],
  ["Task blocked", (s) => fixed(s.blocked_s, 1, " s"), (s) => (s.blocked_s > 0 ? "caution" : ""), (flight) => flight.summary.blocked_s > 0],
  ["Solve time, p99", (s) => fixed(s.step_p99_ms, 2, " ms")],
  ["Time flown", (s) => clock(s.duration_s)],
];

const row = (cells, className = "", tag = "td") => element("tr", { className }, ...cells.map((cell) => element(tag, {}, cell)));

function seek(t) {
  state.t = Math.min(Math.max(t, 0), report.duration);
  const scene = sceneAt(report, state.flight, state.t), nearest = nearestGap(scene);
  drawTopView(byId("view"), bounds, scene);
  byId("readout").textContent = Number.isFinite(nearest) ? `nearest person ${nearest.toFixed(2)} m` : "";
  byId("time").value = state.t;
  byId("clock").textContent = `${clock(state.t, 1)} / ${clock(report.duration)}`;
  state.cursors.forEach((move) => move(state.t));
}

function togglePlay() {
  let before = null;
  const advance = (now) => {
    seek(state.t + ((now - (before ?? now)) / 1000) * byId("speed").value);
    before = now;
    state.animation = requestAnimationFrame(advance);
    if (state.t >= report.duration) togglePlay();
  };
  cancelAnimationFrame(state.animation);
  if (!state.animation && state.t >= report.duration) seek(0);
  state.animation = state.animation ? null : requestAnimationFrame(advance);
  byId("play").textContent = state.animation ? "Pause" : "Play";
}

function drawCharts() {
  const flights = [state.flight, ...report.flights.filter((flight) => flight !== state.flight)];
  const all = (key) => flights.map((flight) => flight[key]);
  state.cursors = [
    timeChart(byId("clearance"), report, all("clearance"), { seek, danger: report.intrusionMetres, absent: "Nobody was seen." }),
    timeChart(byId("height"), report, all("height"), { seek, absent: "The recording holds no heights." }),
    timeChart(byId("laps"), report, all("laps"), { seek }),
    timeChart(byId("solve"), report, [state.flight.solveMs], { seek, absent: "The recording holds no plans." }),
  ];
  if (state.flight.model) state.cursors.push(timeChart(byId("model"), report, [state.flight.model.errors], { seek }));
  if (report.sweep) sweepChart(byId("sweep"), report);
  drawLegend(byId("legend"), hasObstacles(state.flight));
  seek(state.t);
}

function show(flight) {
  state.flight = flight;
  const other = report.flights.find((candidate) => candidate !== flight);
  for (const button of byId("flights").children) button.setAttribute("aria-pressed", button.textContent === flight.name);
  byId("about").textContent = ABOUT[flight.name] + (other ? ` Grey lines are the ${other.name} flight.` : "");
  const stop = flight.events.find(([, kind]) => kind === "stop");
  Object.assign(byId("alarm"), { hidden: !stop, textContent: stop ? `The motors were cut at ${clock(stop[0], 1)}. ${stop[2]}` : "" });
  const tiles = TILES.filter(([, , , needed]) => !needed || report.flights.some(needed));
  byId("tiles").replaceChildren(...tiles.map(([label, value, mood]) => element(
    "div", { className: `tile ${mood?.(flight.summary) ?? ""}` },
    element("span", {}, label),
    element("b", {}, value(flight.summary)),
    other ? element("small", {}, `${other.name}: ${value(other.summary)}`) : "",
  )));
  const seen = Object.entries(flight.summary.seen_s), flown = flight.summary.duration_s;
  byId("seen").replaceChildren(seen.length ? `Seen, of ${flown.toFixed(1)} s flown:` : "Nobody was tracked.", ...seen.map(
    ([name, seconds]) => element("span", { className: seconds < MOSTLY_SEEN * flown ? "caution" : "" }, `${name}: ${seconds.toFixed(1)} s`),
  ));
  if (flight.summary.repair_warning) byId("seen").append(element("span", { className: "caution" }, flight.summary.repair_warning));
  byId("model-title").hidden = byId("model").hidden = !flight.model;
  if (flight.model) {
    const poor = flight.model.rms > WELL_MODELLED;
    byId("model-rms").textContent = `${flight.model.rms.toFixed(2)} m/s RMS${poor ? ": run mclq calibrate-drone on this bag" : " in the drone's velocity"}`;
    byId("model-rms").className = poor ? "caution" : "";
  }
  byId("events").replaceChildren(...flight.events.map(([t, kind, text]) => {
    const onclick = () => {
      seek(t);
      byId("view").scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    return element("button", { className: kind, onclick }, element("time", {}, clock(t, 1)), text);
  }));
  byId("parameters").replaceChildren(
    ...flight.parameters.map(([name, value, unit, help], index) => {
      const theirs = other?.parameters[index][1] ?? value;
      return row([name, `${value} ${unit}`, theirs === value ? help : `${other.name}: ${theirs}. ${help}`], theirs === value ? "" : "changed");
    }),
    ...(flight.name === "recorded" ? report.nodes : []).map((cells) => row([...cells, ""])),
  );
  drawCharts();
}

document.title = `${report.title} · flight report`;
byId("title").textContent = report.title;
byId("sources").textContent = `Read: ${report.sources.map(([name, role, count]) => `${name} (${role}, ${count.toLocaleString("en")} poses)`).join("; ")}.`;
byId("notes").append(...report.notes.map((note) => element("li", {}, note)));
byId("notes-card").hidden = !report.notes.length;
byId("flights").append(...report.flights.map((flight) => element("button", { onclick: () => show(flight) }, flight.name)));
byId("flights").hidden = report.flights.length < 2;
byId("sweep-card").hidden = !report.sweep;
if (report.sweep) {
  const columns = TILES.slice(0, 5);
  byId("sweep-name").textContent = `one replay for each value of ${report.sweep.parameter}; red has intrusions`;
  byId("sweep-table").append(
    row([report.sweep.parameter, ...columns.map(([label]) => label)], "", "th"),
    ...report.sweep.runs.map((run) => row([run.value, ...columns.map(([, value]) => value(run))])),
  );
}
byId("time").max = report.duration;
byId("time").oninput = (event) => seek(Number(event.target.value));
byId("play").onclick = togglePlay;
const asked = parseFloat(location.hash.slice("#t=".length));
state.t = Number.isFinite(asked) ? asked : report.flights[0].closestAt;
show(report.flights[0]);
addEventListener("resize", drawCharts);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawCharts);
