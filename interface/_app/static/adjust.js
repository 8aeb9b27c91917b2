// The view "Adjust by hand": move a fitted model, watch its curve, and hold what is known.

import { byId, complain, element, fill } from "./dom.js";
import * as layers from "./layers.js";
import { drawLines } from "./overlay.js";
import * as plots from "./plots.js";
import * as selection from "./selection.js";
import { get, post } from "./server.js";

const [STEPS, ROOM] = [400, 0.15];
const plot = byId("curve-plot");
const held = new Set();
// The fit, which of its models is being moved, and that model's description.
let shown = null;
let which = 0;
let model = null;
let values = {};
let [busy, outdated, moved] = [false, false, false];
let isAboutChosenData = () => false;
let selectionChanged = () => {};

const address = (fit, number) => `fits/${fit.id}/models/${number}`;

export function setUp(isAboutChosen, onSelection) {
  [isAboutChosenData, selectionChanged] = [isAboutChosen, onSelection];
  plots.keepFitted(plot, drawCurve);
  layers.setUp(changed);
  byId("reset").onclick = () => load(shown).catch(complain);
  // Readings may have been left out meanwhile, in the view "Data".
  byId("tab-adjust").addEventListener("click", () => model && drawReadings());
}

/** What the next fit is to hold. */
export function holding() {
  const hold = Object.fromEntries([...held].map((name) => [name, Number(values[name].toPrecision(4))]));
  return held.size ? { hold, heldFit: shown.id, heldModel: which } : {};
}

export function release() {
  held.clear();
  if (model) showValues();
}

export const isInUse = () => moved;

export async function show(fit) {
  // A model that the user has begun to move is not taken away when its posterior arrives.
  if (fit.id === shown?.id && (which === fit.models - 1 || moved)) {
    shown = fit;
    showHint();
  } else if (fit.models) await load(fit);
  else {
    release();
    shown = model = null;
    fill("adjust", false);
  }
}

async function load(fit) {
  const described = await get(address(fit, fit.models - 1));
  [shown, which, model, moved] = [fit, fit.models - 1, described, false];
  values = Object.fromEntries(model.parameters.map(({ name, value }) => [name, value]));
  held.clear();
  if (isAboutChosenData(fit)) for (const name of Object.keys(fit.options.fix ?? {})) held.add(name);
  fill("adjust");
  byId("sliders").replaceChildren(...model.parameters.toSorted(byLayer).map(slider));
  layers.show(values);
  showValues();
  showHint();
  await drawReadings();
}

/** So that each layer's resistivity and thickness stand side by side, before all else. */
function byLayer(first, second) {
  const layer = ({ name }) => Number(/^(?:rho|h)(\d+)$/.exec(name)?.[1] ?? 1000);
  return layer(first) - layer(second);
}

function showHint() {
  const isFirst = shown.state !== "done" || which < shown.models - 1;
  const wait = shown.state === "running" ? ", while the posterior is on its way" : "";
  const first = isFirst ? `A first model, by least squares${wait}. ` : "";
  const move = byId("layers").hidden ? "Move a slider." : "Drag a handle, or use the arrow keys on it.";
  byId("adjust-hint").textContent = `${first}${move} Tick “hold” and fit again to keep a value.`;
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
  const listed = model.parameters
    .filter(({ name }) => held.has(name))
    .map(({ name, label, unit }) => `${label} = ${holding().hold[name]} ${unit}`.trim());
  byId("held").textContent = listed.length ? `The next fit holds: ${listed.join("; ")}.` : "";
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
      const asked = model;
      Object.assign(asked, await post(`${address(shown, which)}/curve`, { values }));
      if (asked === model) drawCurve();
    }
    complain(null);
  } catch (error) {
    complain(error);
  }
  busy = false;
}

async function drawReadings() {
  const isUsed = isAboutChosenData(shown) ? selection.usage() : () => true;
  const points = plots.traces(model.measured, plots.DATA, plots.markers(isUsed));
  const layout = { ...plots.layout(model.measured, ROOM), ...plots.sizeOf(plot) };
  await Plotly.react(plot, points, layout, plots.CONFIG);
  plot.removeAllListeners("plotly_click");
  plot.on("plotly_click", ({ points: [{ customdata: row }] }) => {
    if (row === undefined || !isAboutChosenData(shown)) return;
    selection.toggle(row);
    selectionChanged();
    setTimeout(drawReadings);
  });
  drawCurve();
}

function drawCurve() {
  if (!model) return;
  const { predicted, misfit } = model;
  drawLines(plot, plots.traces(plots.bySegment(predicted), plots.FIT, (_, color) => ({ color, width: 2 })));
  byId("misfit").textContent = misfit === null ? "No curve here" : `Misfit ${Number(misfit.toPrecision(3))} %`;
}
