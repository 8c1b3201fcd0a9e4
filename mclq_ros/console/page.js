// Fills the console from its messages, and sends what the operator asks for.

const about = JSON.parse(byId("data").textContent);
const AIRBORNE = ["taking_off", "flying", "holding", "landing"];
const MOODS = { taking_off: "good", flying: "good", holding: "caution", landing: "caution", stopped: "bad", disconnected: "bad" };
const ADVICE = { cornered: ". Step back", blocked: ". The task cannot go on until they move" };
const LOG_LINES = 200;

const state = { frame: null, settings: { planner: false }, lastHeard: "", lastEntry: 0, lost: "", limbs: false };
const view = new LiveView(byId("view"), about.intrusionMetres, (name, place) => line.send({ action: "drag", name, place }));
const line = new Line({ frame: showFrame, settings: showSettings, answer: showAnswer });
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1).replace("_", " ");

function log(text, bad = false, when = Date.now()) {
  const time = element("time", {}, new Date(when).toLocaleTimeString("en-GB"));
  byId("log").prepend(element("li", { className: bad ? "bad" : "" }, time, text));
  byId("log").children[LOG_LINES]?.remove();
}

function order(action, details = {}) {
  if (!line.send({ action, seen: state.frame?.time, ...details })) log("Not sent: there is no connection.", true);
}

// Only on a change, so that a screen reader does not repeat it. `past` is over, and no cause for alarm.
function showStatus(title, mood, reasons, past = "") {
  if (state.status === (state.status = JSON.stringify([title, mood, reasons, past]))) return;
  byId("state").textContent = title;
  byId("status").className = `card ${mood}`;
  byId("reasons").replaceChildren(...reasons.map((text) => element("li", {}, text)));
  byId("past").textContent = past;
  document.title = `${title} · MCLQ console`;
}

function showBridge({ bridge, plan, study }) {
  const airborne = AIRBORNE.includes(bridge.state), isOver = !airborne && bridge.state !== "stopped";
  const ready = !airborne && !bridge.blockers.length && !study?.waiting_for;
  const told = plan?.notice && plan.notice[0].toUpperCase() + plan.notice.slice(1) + (ADVICE[plan.status] ?? "");
  const trouble = airborne && (told || (plan?.status === "escape" && "Escaping: no plan passes the check"));
  const blockers = airborne ? [] : bridge.blockers.map((blocker) => `No take-off: ${blocker}`);
  const mood = trouble ? (plan.status === "cornered" ? "bad" : "caution") : airborne && bridge.reason ? "caution" : MOODS[bridge.state] ?? (ready ? "good" : "caution");
  const task = bridge.state === "flying" && state.settings.planner && `Task: ${view.settings["task.kind"]}`;
  const reasons = [trouble || task, !isOver && bridge.reason, ...blockers, ready && "Ready to take off"];
  showStatus(capital(bridge.state), mood, reasons.filter(Boolean), isOver && bridge.reason ? `The last flight ended because ${bridge.reason}.` : "");
  state.lastHeard = capital(bridge.state) + (bridge.reason ? `: ${bridge.reason}` : "");
  byId("takeoff").disabled = !ready;
  byId("slow-stop").textContent = bridge.stopSocketProblem && `The stop goes by ROS, and is about four times slower: ${bridge.stopSocketProblem}`;
}

function showFrame(frame) {
  state.frame = frame;
  for (const { text, bad, time } of frame.log.filter(({ number }) => number > state.lastEntry)) log(text, bad, time * 1000);
  state.lastEntry = frame.log.at(-1)?.number ?? state.lastEntry;
  showStudy(frame.study);
  if (state.limbs !== (state.limbs ||= anyLimbs(frame.people))) showLegend();
  if (!about.blind) showUsed(frame.plan);
  const nearest = nearestGap(view.draw(frame)), unsure = Boolean(frame.lostDrone) || frame.people.some(({ stale }) => stale);
  byId("nearest").textContent = unsure ? "unknown" : fixed(Number.isFinite(nearest) ? nearest : null, 2, " m");
  const close = nearest < about.intrusionMetres ? "bad" : nearest < view.settings.clearance ? "caution" : "";
  byId("nearest").parentElement.className = `tile ${unsure ? "bad" : close}`;
  byId("height").textContent = fixed(frame.drone && Math.max(0, frame.drone[2]), 2, " m");
  byId("battery").textContent = fixed(frame.bridge?.battery ?? null, 2, " V");
  byId("simulated").hidden = byId("hint").hidden = !frame.simulated;
  byId("release").hidden = !view.targets.size;
  if (frame.bridge) return showBridge(frame);
  byId("takeoff").disabled = true;
  showStatus(state.lastHeard ? "No bridge" : "Looking for the bridge", state.lastHeard ? "bad" : "caution", [`None reports in ROS domain ${about.domain}, namespace ${about.namespace}`]);
}

function showSettings(settings) {
  state.settings = settings;
  if (settings.values) view.setRoom(settings.values);
  showLegend();
  const controller = about.blind ? "hidden" : settings.planner ? settings.values.controller : "no planner";
  byId("controller").textContent = `Controller: ${controller}`;
  byId("controller").classList.toggle("caution", !["hidden", "mclq"].includes(controller));
  byId("concerns").replaceChildren(...settings.concerns.map((text) => element("li", {}, text)));
  byId("save").disabled = !settings.planner;
  sliders.forEach((show) => show());
}

function showLegend() {
  drawLegend(byId("legend"), anyObstacles(view.settings), state.limbs, !about.blind);
}

function showAnswer({ ok, file }) {
  if (!ok) sliders.forEach((show) => show());
  if (!file) return;
  const href = URL.createObjectURL(new Blob([file], { type: "application/yaml" }));
  element("a", { href, download: "mclq-settings.yaml" }).click();
}

function watchLine() {
  if (line.ended && state.frame.bridge && !AIRBORNE.includes(state.frame.bridge.state)) return showEnd();
  const lost = line.silent ? "Connection lost" : state.lastHeard && !state.frame.bridge ? "The bridge is silent" : "";
  if (lost !== state.lost) log(lost || "Connected again", Boolean(lost));
  state.lost = byId("lost-what").textContent = lost;
  byId("lost-state").textContent = state.lastHeard && `Last heard: ${state.lastHeard}.`;
  byId("lost").hidden = !lost;
  document.body.classList.toggle("lost", line.silent);
  document.body.classList.toggle("offline", line.silent && !line.open);
  byId("keys").hidden = document.hasFocus();
  if (!line.silent) return;
  byId("takeoff").disabled = true;
  showStatus("Connection lost", "bad", ["Trying again. A console that was restarted has a new address"]);
}

// The console closed with the drone out of the air, so nothing is amiss.
function showEnd() {
  const { state: name, reason } = state.frame.bridge;
  showStatus(capital(name), name === "stopped" ? "bad" : "", name === "stopped" ? [reason] : [], "The console has closed. You can close this page.");
  document.body.classList.add("lost", "offline");
  byId("lost").hidden = byId("keys").hidden = byId("takeoff").disabled = true;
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

const sliders = about.blind ? [] : about.sliders.map(addSlider);
byId("settings").hidden = about.blind;
const terminal = (command) => `ROS_DOMAIN_ID=${about.domain} ${about.command} ${command}`;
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
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", showLegend);
setInterval(watchLine, 100);
