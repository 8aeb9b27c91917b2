// A stack of layers with a handle on each resistivity and each boundary.

import { byId, element } from "./dom.js";
import { drawLines, scale } from "./overlay.js";
import * as plots from "./plots.js";

const KEY_STEP = 1.05;
const THINNEST = 1.02;
const plot = byId("layer-plot");
let values = {};
let count = 0;
let ranges = null;
let changed = () => {};

export function setUp(onChange) {
  changed = onChange;
  plots.keepFitted(plot, draw);
}

/** `model` is shared with the sliders. */
export function show(model) {
  values = model;
  for (count = 0; `rho${count + 1}` in values; ) count++;
  const layered = count > 1 && boundaries().every(Number.isFinite);
  byId("layers").hidden = !layered;
  ranges = null;
  if (!layered) return;
  const numbers = Array.from({ length: count }, (_, i) => i + 1);
  byId("handles").replaceChildren(
    ...numbers.flatMap((n) => [handle("resistivity", n), ...(n < count ? [handle("boundary", n)] : [])]),
  );
  const decades = (xs, room) => [Math.log10(Math.min(...xs) / room), Math.log10(Math.max(...xs) * room)];
  ranges = { x: decades(numbers.map((n) => values[`rho${n}`]), 6), y: decades(boundaries(), 5).reverse() };
  drawAxes();
  draw();
}

function boundaries() {
  let depth = 0;
  return Array.from({ length: Math.max(count - 1, 0) }, (_, i) => (depth += values[`h${i + 1}`]));
}

const edges = () => [10 ** ranges.y[1], ...boundaries(), 10 ** ranges.y[0]];

function drawAxes() {
  const axis = (title, range) => plots.axis(title, range.map((x) => 10 ** x), { range });
  const axes = { xaxis: axis("resistivity (Ω·m)", ranges.x), yaxis: axis("depth (m)", ranges.y) };
  Plotly.react(plot, [{ x: [], y: [] }], { ...plots.FRAME, ...plots.sizeOf(plot), ...axes }, { staticPlot: true });
}

export function draw() {
  if (!ranges) return;
  const depths = edges();
  const x = depths.slice(1).flatMap((_, i) => [values[`rho${i + 1}`], values[`rho${i + 1}`]]);
  const y = depths.slice(1).flatMap((base, i) => [depths[i], base]);
  drawLines(plot, [{ x, y, color: plots.FIT, width: 3 }]);
  placeHandles();
}

function toPixel(axis, value) {
  const { within, toPixel } = scale(plot, axis);
  return within(toPixel(value));
}

function placeHandles() {
  const depths = edges();
  for (const grip of byId("handles").children) {
    const n = Number(grip.dataset.layer);
    const isBoundary = grip.classList.contains("boundary");
    const rho = values[`rho${n}`];
    grip.style.left = `${toPixel("x", isBoundary ? Math.sqrt(rho * values[`rho${n + 1}`]) : rho)}px`;
    grip.style.top = `${toPixel("y", isBoundary ? depths[n] : Math.sqrt(depths[n - 1] * depths[n]))}px`;
    grip.ariaValueNow = (isBoundary ? depths[n] : rho).toPrecision(3);
  }
}

function handle(kind, n) {
  const isBoundary = kind === "boundary";
  const grip = element("div", {
    id: `${kind}-${n}`,
    className: `handle ${kind}`,
    role: "slider",
    tabIndex: 0,
    "aria-label": isBoundary ? `Depth to the base of layer ${n}, m` : `Resistivity of layer ${n}, Ω·m`,
    "aria-orientation": isBoundary ? "vertical" : "horizontal",
  });
  grip.dataset.layer = n;
  const move = (value) => {
    if (isBoundary) moveBoundary(n, value);
    else values[`rho${n}`] = value;
    changed();
  };
  grip.onpointerdown = ({ pointerId }) => grip.setPointerCapture(pointerId);
  grip.onpointermove = ({ pointerId, clientX, clientY }) => {
    if (!grip.hasPointerCapture(pointerId)) return;
    const { left, top } = plot.getBoundingClientRect();
    move(isBoundary ? scale(plot, "y").toValue(clientY - top) : scale(plot, "x").toValue(clientX - left));
  };
  grip.onkeydown = (event) => {
    const steps = { ArrowRight: 1, ArrowLeft: -1, ArrowDown: isBoundary ? 1 : -1, ArrowUp: isBoundary ? -1 : 1 };
    if (!steps[event.key]) return;
    event.preventDefault();
    move((isBoundary ? boundaries()[n - 1] : values[`rho${n}`]) * KEY_STEP ** steps[event.key]);
  };
  return grip;
}

/** The other boundaries stay where they are. */
function moveBoundary(n, wanted) {
  const depths = [0, ...boundaries(), Infinity];
  const depth = Math.min(Math.max(wanted, depths[n - 1] * THINNEST), depths[n + 1] / THINNEST);
  values[`h${n}`] = depth - depths[n - 1];
  if (n + 1 < count) values[`h${n + 1}`] = depths[n + 1] - depth;
}
