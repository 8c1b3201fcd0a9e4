// Fills the console from its messages, and sends what the operator asks for.

const about = JSON.parse(byId("data").textContent);
const AIRBORNE = ["taking_off", "flying", "holding", "landing"];
const MOODS = { taking_off: "good", flying: "good", holding: "caution", landing: "caution", stopped: "bad", disconnected: "bad" };
const ADVICE = { cornered: ". Step back", blocked: ". The task cannot go on until they move" };
const SLIDERS = { lambda: ["Margin λ", 0.1, 1], clearance: ["Clearance", 0.05, 2], "task.speed": ["Speed", 0.05, 2] }; // label, step, decimals
const OPEN_END = 10; // of a slider whose parameter has no upper limit
const LOG_LINES = 200;

const state = { frame: null, settings: { planner: false }, logged: "", lost: "" };
const view = new LiveView(byId("view"), about.intrusionMetres, (name, place) => line.send({ action: "drag", name, place }));
const line = new Line({ frame: showFrame, settings: showSettings, answer: showAnswer });
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1).replace("_", " ");

function log(text, bad = false) {
  const time = element("time", {}, new Date().toLocaleTimeString("en-GB"));
  byId("log").prepend(element("li", { className: bad ? "bad" : "" }, time, text));
  byId("log").children[LOG_LINES]?.remove();
}

function order(action, details = {}) {
  if (!line.send({ action, seen: state.frame?.time, ...details })) log("Not sent: there is no connection.", true);
}

// Only on a change, so that a screen reader does not repeat it.
function showStatus(title, mood, reasons) {
  if (state.status === (state.status = JSON.stringify([title, mood, reasons]))) return;
  byId("state").textContent = title;
  byId("status").className = `card ${mood}`;
  byId("reasons").replaceChildren(...reasons.map((text) => element("li", {}, text)));
  document.title = `${title} · MCLQ console`;
}

function showBridge({ bridge, plan }) {
  const airborne = AIRBORNE.includes(bridge.state), ready = !airborne && !bridge.blockers.length;
  const told = plan?.notice && plan.notice[0].toUpperCase() + plan.notice.slice(1) + (ADVICE[plan.status] ?? "");
  const trouble = airborne && (told || (plan?.status === "escape" && "Escaping: no plan passes the check"));
  const blockers = airborne ? [] : bridge.blockers.map((blocker) => `No take-off: ${blocker}`);
  const mood = trouble ? (plan.status === "cornered" ? "bad" : "caution") : airborne && bridge.reason ? "caution" : MOODS[bridge.state] ?? (ready ? "good" : "caution");
  const task = bridge.state === "flying" && state.settings.planner && `Task: ${view.settings["task.kind"]}`;
  showStatus(capital(bridge.state), mood, [trouble || task, bridge.reason, ...blockers, ready && "Ready to take off"].filter(Boolean));
  const entry = capital(bridge.state) + (bridge.reason ? `: ${bridge.reason}` : "");
  if (state.logged !== (state.logged = entry)) log(entry, MOODS[bridge.state] === "bad");
  byId("takeoff").disabled = !ready;
}

function showFrame(frame) {
  state.frame = frame;
  const nearest = nearestGap(view.draw(frame)), unsure = frame.people.some(({ stale }) => stale);
  byId("nearest").textContent = unsure ? "unknown" : fixed(Number.isFinite(nearest) ? nearest : null, 2, " m");
  const close = nearest < about.intrusionMetres ? "bad" : nearest < view.settings.clearance ? "caution" : "";
  byId("nearest").parentElement.className = `tile ${unsure ? "bad" : close}`;
  byId("height").textContent = fixed(frame.drone && Math.max(0, frame.drone[2]), 2, " m");
  byId("battery").textContent = fixed(frame.bridge?.battery ?? null, 2, " V");
  byId("simulated").hidden = byId("hint").hidden = !frame.simulated;
  byId("release").hidden = !view.targets.size;
  if (frame.bridge) return showBridge(frame);
  byId("takeoff").disabled = true;
  showStatus(state.logged ? "No bridge" : "Looking for the bridge", state.logged ? "bad" : "caution", [`None reports in ROS domain ${about.domain}, namespace ${about.namespace}`]);
}

function showSettings(settings) {
  state.settings = settings;
  if (settings.values) view.setRoom(settings.values);
  drawLegend(byId("legend"), anyObstacles(view.settings));
  byId("concerns").replaceChildren(...settings.concerns.map((text) => element("li", {}, text)));
  byId("save").disabled = !settings.planner;
  sliders.forEach((show) => show());
}

function showAnswer({ action, ok, text, file }) {
  if (!ok || !["takeoff", "land"].includes(action)) log(text, !ok); // else the new state says it
  if (!ok) sliders.forEach((show) => show());
  if (!file) return;
  const href = URL.createObjectURL(new Blob([file], { type: "application/yaml" }));
  element("a", { href, download: "mclq-settings.yaml" }).click();
}

function watchLine() {
  const lost = line.silent ? "Connection lost" : state.logged && !state.frame.bridge ? "The bridge is silent" : "";
  if (lost !== state.lost) log(lost || "Connected again", Boolean(lost));
  state.lost = byId("lost-what").textContent = lost;
  byId("lost-state").textContent = state.logged && `Last heard: ${state.logged}.`;
  byId("lost").hidden = !lost;
  document.body.classList.toggle("lost", line.silent);
  document.body.classList.toggle("offline", line.silent && !line.open);
  byId("keys").hidden = document.hasFocus();
  if (!line.silent) return;
  byId("takeoff").disabled = true;
  showStatus("Connection lost", "bad", ["Trying again. A console that was restarted has a new address"]);
}

// Returns a function that shows the value in force. A value that is only asked for comes after an arrow.
function addSlider({ name, help, unit, low, high }) {
  const [label, step, decimals] = SLIDERS[name], top = high === "inf" ? OPEN_END : high;
  const input = element("input", { type: "range", id: name, min: low, max: top, step, disabled: true });
  const output = element("output", { id: `${name}-value` }, "–");
  const inForce = () => (state.settings.planner ? state.settings.values[name] : null);
  const spelt = (value) => (value === null ? "–" : value === "inf" ? "∞" : Number(value.toFixed(decimals)) === value ? value.toFixed(decimals) : Number(value.toPrecision(4)));
  let moving = false;
  const show = () => {
    const value = inForce();
    input.disabled = value === null;
    if (!moving && value !== null) Object.assign(input, value === "inf" ? { max: top, value: top } : { max: Math.max(top, value), value });
    output.textContent = `${spelt(value)}${moving ? ` → ${spelt(input.valueAsNumber)}` : ""} ${unit}`;
  };
  input.oninput = () => {
    moving = true;
    show();
  };
  input.onchange = () => {
    moving = false;
    order("set", { name, value: input.valueAsNumber });
    if (!line.open || input.valueAsNumber === inForce()) show();
  };
  input.onpointerup = () => input.valueAsNumber === inForce() && ((moving = false), show());
  byId("sliders").append(element("label", { title: `${name}: ${help}`, htmlFor: name }, label, output, input));
  return show;
}

function onKey(event) {
  const stop = event.code === "Space";
  if (stop) event.preventDefault(); // or it would also press whichever button has the focus
  if (event.type === "keyup" || event.repeat) return;
  if (stop) return order("emergency");
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key.toLowerCase() === "l") order("land");
  if (event.key.toLowerCase() === "t" && event.shiftKey) order("takeoff");
}

const sliders = about.sliders.map(addSlider);
const terminal = (command) => `ROS_DOMAIN_ID=${about.domain} mclq ${command}`;
byId("where").textContent = `ROS domain ${about.domain}${about.namespace === "/" ? "" : ` · ${about.namespace}`}`;
byId("lost-land").textContent = terminal("land");
byId("lost-stop").textContent = terminal("emergency");
for (const action of ["takeoff", "land", "save"]) byId(action).onclick = () => order(action);
// On the press, not the release. A click with no press before it comes from the keyboard.
byId("emergency").onpointerdown = (event) => event.button === 0 && order("emergency");
byId("emergency").onclick = (event) => event.detail === 0 && order("emergency");
byId("release").onclick = () => view.release();
addEventListener("keydown", onKey);
addEventListener("keyup", onKey);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawLegend(byId("legend"), anyObstacles(view.settings)));
setInterval(watchLine, 100);
