// The settings that the console can change, and how much of them the game gets.

const SLIDERS = { lambda: ["Margin λ", 0.1, 1], clearance: ["Clearance", 0.05, 2], "task.speed": ["Speed", 0.05, 2] }; // label, step, decimals
const OPEN_END = 10; // of a slider whose parameter has no upper limit

// Returns a function that shows the value in force. A value that is only asked for comes after an arrow.
function addSlider({ name, help, unit, low, high }) {
  const [label, step, decimals] = SLIDERS[name], top = high === "inf" ? OPEN_END : high;
  const input = element("input", { type: "range", id: name, min: low, max: top, step, disabled: true });
  const output = element("output", { id: `${name}-value` }, "–");
  const used = element("small", { id: `${name}-used` });
  const inForce = () => (state.settings.planner ? state.settings.values[name] : null);
  const spelt = (value) => (value === null ? "–" : value === "inf" ? "∞" : Number(value.toFixed(decimals)) === value ? value.toFixed(decimals) : Number(value.toPrecision(4)));
  let moving = false;
  const show = () => {
    const value = inForce();
    input.disabled = value === null || about.study;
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
  byId("sliders").append(element("label", { title: `${name}: ${help}`, htmlFor: name }, element("span", {}, label, used), output, input));
  return show;
}

function showUsed(plan) {
  for (const name of ["lambda", "clearance"]) {
    const value = state.settings.inPlay?.includes(name) ? plan?.used[name] ?? null : null;
    const isIgnored = name === "lambda" && state.settings.planner && !state.settings.inPlay.includes(name);
    byId(`${name}-used`).textContent = isIgnored ? "MCLQ only" : value === null ? "" : `${value.toFixed(SLIDERS[name][2])} used now`;
  }
}
