// Fills the page and keeps its parts at one time. "#t=12.5" in the address opens it at that second.

const report = JSON.parse(byId("data").textContent);
const bounds = extent(report);
const state = { flight: null, t: 0, animation: null, cursors: [] };

const ABOUT = {
  recorded: "The flight as it was recorded.",
  replayed: "A simulated drone, flown against the recorded people. They do not react to it.",
};
// A score that may have missed something is only a bound, and is never shown as good.
const droneUnseen = (s) => s.unscored_s > 0;
const anyoneUnseen = (s) => droneUnseen(s) || Object.values(s.seen_s).some((seen) => s.duration_s - seen > report.noticeableSeconds);
const limbUnseen = (s) => anyoneUnseen(s) || s.limb_hidden_s > report.noticeableSeconds;
const bound = (sign, isPartial, value) => (s) => (isPartial(s) && value(s) !== "–" ? `${sign} ${value(s)}` : value(s));
const mood = (isBad, isPartial, otherwise = "") => (s) => (isBad(s) ? "bad" : isPartial(s) ? "caution" : otherwise);
const has = (key) => (flight) => flight.summary[key] > 0;
// Label, value, mood, and which flights need it if not all do.
const TILES = [
  ["Intrusions", bound("≥", anyoneUnseen, (s) => `${s.intrusions}`), mood((s) => s.intrusions, anyoneUnseen, "good")],
  ["Protective landings", (s) => fixed(s.landings, 0), (s) => (s.landings ? "caution" : "")],
  ["Closest approach", bound("≤", anyoneUnseen, (s) => fixed(s.closest_m, 2, " m")), mood((s) => (s.closest_m ?? Infinity) < report.intrusionMetres, anyoneUnseen)],
  ["Closest limb", bound("≤", limbUnseen, (s) => fixed(s.closest_limb_m, 2, " m")), mood((s) => (s.closest_limb_m ?? Infinity) < report.intrusionMetres, limbUnseen), () => anyLimbs(report.people)],
  ["Laps", (s) => fixed(s.laps, 2)],
  ["Outside the fence", bound("≥", droneUnseen, (s) => fixed(s.outside_fence_m, 2, " m")), mood((s) => s.outside_fence_m > 0, droneUnseen)],
  ["Inside an obstacle", bound("≥", droneUnseen, (s) => fixed(s.in_obstacle_m, 2, " m")), mood((s) => s.in_obstacle_m > 0, droneUnseen), hasObstacles],
  ["Cornered", (s) => fixed(s.cornered_s, 2, " s"), (s) => (s.cornered_s > 0 ? "bad" : ""), has("cornered_s")],
  ["Task blocked", (s) => fixed(s.blocked_s, 1, " s"), (s) => (s.blocked_s > 0 ? "caution" : ""), has("blocked_s")],
  ["Solve time, p99", (s) => fixed(s.step_p99_ms, 2, " ms")],
  ["Time in the air", (s) => clock(s.duration_s + s.unscored_s), (s) => (droneUnseen(s) ? "caution" : "")],
];
const tiles = TILES.filter(([, , , needed]) => !needed || report.flights.some(needed));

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
  if (!byId("used").hidden) state.cursors.push(timeChart(byId("used"), report, [state.flight.usedLambda], { seek }));
  if (state.flight.model) state.cursors.push(timeChart(byId("model"), report, [state.flight.model.errors], { seek }));
  if (report.sweep) sweepChart(byId("sweep"), report);
  drawLegend(byId("legend"), hasObstacles(state.flight), anyLimbs(report.people));
  seek(state.t);
}

// The controller, and what its game really got of the margin and the clearance.
function pilotOf({ summary, settings }) {
  const used = [["λ", summary.used_lambda, settings.lambda, ""], ["clearance", summary.used_clearance_m, settings.clearance, " m"]];
  const parts = used.filter(([, value]) => value !== null).map(([name, value, asked, unit]) => `${name} ${fixed(value, 2, unit)} (set to ${asked}${unit})`);
  return [
    element("b", {}, summary.controller ? `Controller: ${summary.controller}` : "The recording does not name its controller"),
    parts.length ? ` · used on average: ${parts.join(", ")}` : "",
  ];
}

function showScores(flight, other) {
  const stop = flight.events.find(([, kind]) => kind === "stop"), { summary } = flight;
  byId("pilot").replaceChildren(...pilotOf(flight));
  byId("alarms").replaceChildren(
    ...(stop ? [element("li", { className: "bad" }, `The motors were cut at ${clock(stop[0], 1)}. ${stop[2]}`)] : []),
    ...flight.cautions.map((text, index) => element("li", { className: index === 0 && droneUnseen(summary) ? "bad" : "" }, text)),
  );
  byId("tiles").replaceChildren(...tiles.map(([label, value, mood]) => element(
    "div", { className: `tile ${mood?.(summary) ?? ""}` },
    element("span", {}, label),
    element("b", {}, value(summary)),
    other ? element("small", {}, `${other.name}: ${value(other.summary)}`) : "",
  )));
  const seen = Object.entries(summary.seen_s);
  byId("seen").replaceChildren(
    seen.length ? `Seen, of ${(summary.duration_s + summary.unscored_s).toFixed(1)} s in the air:` : "Nobody was tracked.",
    ...[...(droneUnseen(summary) ? [["the drone", summary.duration_s]] : []), ...seen].map(([name, seconds]) => element("span", {}, `${name}: ${seconds.toFixed(1)} s`)),
  );
  byId("takeoffs-card").hidden = summary.flights.length < 2;
  const columns = tiles.filter(([label]) => !label.startsWith("Solve"));
  byId("takeoffs").replaceChildren(
    row(["Take-off", "Controller", ...columns.map(([label]) => label)], "", "th"),
    ...summary.flights.map((each) => row([
      element("button", { onclick: () => seek(each.start_s) }, clock(each.start_s)), each.controller ?? "–", ...columns.map(([, value]) => value(each)),
    ])),
  );
}

function show(flight) {
  state.flight = flight;
  const other = report.flights.find((candidate) => candidate !== flight);
  for (const button of byId("flights").children) button.setAttribute("aria-pressed", button.textContent === flight.name);
  byId("about").textContent = ABOUT[flight.name] + (other ? ` Grey lines are the ${other.name} flight.` : "");
  showScores(flight, other);
  byId("used-title").hidden = byId("used").hidden = new Set(flight.usedLambda.filter((value) => value !== null)).size < 2;
  byId("model-title").hidden = byId("model").hidden = !flight.model;
  byId("model-rms").textContent = flight.model ? `${flight.model.rms.toFixed(2)} m/s RMS in the drone's velocity` : "";
  byId("model-advice").textContent = flight.model?.advice ?? "";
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
  const columns = tiles.slice(0, tiles.findIndex(([label]) => label === "Outside the fence") + 1);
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
