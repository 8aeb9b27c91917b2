// The view "Adjust by hand": move a fitted model, watch its curve, and hold what is known.

import { byId, complain, element, fill } from "./dom.js";
import * as layers from "./layers.js";
import * as plots from "./plots.js";
import { get, post } from "./server.js";

const STEPS = 400;
const plot = byId("curve-plot");
const held = new Set();
let shown = null;
let model = null;
let values = {};
let [busy, outdated, moved] = [false, false, false];

export function setUp() {
  plots.keepFitted(plot);
  layers.setUp(changed);
  byId("reset").onclick = () => {
    held.clear();
    start();
  };
}

/** What the next fit is to hold. */
export function holding() {
  const hold = Object.fromEntries([...held].map((name) => [name, Number(values[name].toPrecision(4))]));
  return held.size ? { hold, heldIn: shown.id } : {};
}

export function release() {
  held.clear();
  if (model) showValues();
}

export const isInUse = () => moved;

export async function show(fit) {
  // A model that the user has begun to move is not taken away when its posterior arrives.
  if (fit.id === shown?.id && (fit.revision === shown.revision || moved)) return showHint(fit);
  if (!fit.revision) return fit.state === "running" || fill("adjust", false);
  const described = await get(`fits/${fit.id}/model`);
  [shown, model] = [fit, described];
  held.clear();
  for (const name of Object.keys(fit.options.fix ?? {})) held.add(name);
  fill("adjust");
  byId("sliders").replaceChildren(...model.parameters.map(slider));
  start();
  showHint(fit);
}

function showHint(fit) {
  const first = fit.state === "running" ? "A least-squares model, while the posterior is on its way. " : "";
  const move = byId("layers").hidden ? "Move a slider." : "Drag a handle, or use the arrow keys on it.";
  byId("adjust-hint").textContent = `${first}${move} Tick “hold” and fit again to keep a value.`;
}

function start() {
  moved = false;
  values = Object.fromEntries(model.parameters.map(({ name, value }) => [name, value]));
  layers.show(values);
  showValues();
  drawCurve(model);
}

function slider({ name, label, unit, logarithmic, low, high }) {
  const title = unit ? `${label} (${unit})` : label;
  const take = (value) => {
    values[name] = value;
    changed();
  };
  const fromShare = (share) => (logarithmic ? low * (high / low) ** share : low + share * (high - low));
  const range = { id: `range-${name}`, type: "range", max: STEPS, "aria-label": title };
  const typed = { id: `value-${name}`, type: "text", inputMode: "decimal" };
  const tick = { id: `hold-${name}`, type: "checkbox", "aria-label": `Hold: ${label}` };
  range.oninput = ({ target }) => take(fromShare(target.value / STEPS));
  typed.onchange = ({ target }) => {
    const value = Number(target.value.replace(",", "."));
    if (target.value.trim() && Number.isFinite(value) && (value > 0 || !logarithmic)) take(value);
    else showValues();
  };
  tick.onchange = ({ target }) => {
    held[target.checked ? "add" : "delete"](name);
    moved = true;
    showValues();
  };
  return element(
    "div",
    { className: "slider" },
    element("label", { htmlFor: typed.id }, title),
    element("input", range),
    element("input", typed),
    element("label", {}, element("input", tick), "hold"),
  );
}

function showValues() {
  for (const { name, logarithmic, low, high } of model.parameters) {
    const value = values[name];
    const share = logarithmic ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    byId(`range-${name}`).value = STEPS * share;
    byId(`value-${name}`).value = Number(value.toPrecision(4));
    byId(`hold-${name}`).checked = held.has(name);
  }
  const listed = Object.entries(holding().hold ?? {}).map(([name, value]) => `${name} = ${value}`);
  byId("held").textContent = listed.length ? `The next fit holds ${listed.join(", ")}.` : "";
}

/** One request at a time, and always for the latest values. */
async function changed() {
  [moved, outdated] = [true, true];
  showValues();
  layers.draw();
  if (busy) return;
  busy = true;
  try {
    while (outdated) {
      outdated = false;
      await drawCurve(await post(`fits/${shown.id}/curve`, { values }));
    }
    complain(null);
  } catch (error) {
    complain(error);
  }
  busy = false;
}

async function drawCurve({ predicted, misfit }) {
  const points = plots.traces(model.measured, plots.DATA, (curve, color) => ({
    mode: "markers",
    marker: { color, size: plots.pointSize(curve), opacity: 0.7 },
  }));
  const lines = plots.traces(predicted, plots.FIT, (_, color) => ({
    mode: "lines",
    line: { color, width: 2 },
    showlegend: false,
  }));
  const layout = { ...plots.layout(model.measured), ...plots.sizeOf(plot) };
  await Plotly.react(plot, [...points, ...lines], layout, plots.CONFIG);
  byId("misfit").textContent = misfit === null ? "No curve here" : `Misfit ${misfit.toPrecision(3)} %`;
}
