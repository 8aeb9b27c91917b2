// The view "Data": the file's table with each column's role and unit, beside the readings.

import { box, byId, element, fill, folded } from "./dom.js";
import * as form from "./form.js";
import * as plots from "./plots.js";
import * as selection from "./selection.js";

const TITLES = {
  ...{ ab2: "AB/2", mn2: "MN/2", ab: "AB", mn: "MN", ao: "AO", a: "a, or A", b: "B", m: "M", n: "N" },
  ...{ rhoa: "resistivity", k: "factor K", real: "real part", imag: "imaginary part" },
};
const roleTitle = (role) => TITLES[role] ?? role.replaceAll("_", " ");
let sheet = null;
let reread = () => {};
const plot = byId("data-plot");

export function setUp(onChange) {
  reread = onChange;
  plots.keepFitted(plot);
  // The rows' boxes are one stop of the Tab key, and the arrows move among them.
  byId("sheet").onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.target.type !== "checkbox") return;
    event.preventDefault();
    const ticks = [...byId("sheet").querySelectorAll("tbody input")];
    ticks[ticks.indexOf(event.target) + step]?.focus();
  };
  byId("use-all").onclick = () => {
    selection.useAll();
    showSelection();
  };
}

export const isRefused = () => Boolean(sheet?.problem);

export function show(read) {
  sheet = read;
  fill("data");
  const focused = document.activeElement.id;
  byId("sheet").replaceChildren(element("table", {}, heading(), body()));
  if (sheet.cut) byId("sheet").append(element("small", {}, "Only the start of the table is shown."));
  byId("sheet").querySelector("tbody input")?.removeAttribute("tabindex");
  if (focused) byId(focused)?.focus();
  byId("reading-messages").replaceChildren(
    ...refusal(),
    box("caution", sheet.warnings),
    folded("How the file was read", sheet.notes),
  );
  showSelection();
}

/** What the reader says of the flag --columns is folded away, since the lists do that here. */
function refusal() {
  if (!sheet.problem) return [];
  const [cause] = sheet.problem.split(/[;.] say what the columns hold/i);
  const columns = sheet.columns.length ? "Choose each column's role in the list above it. " : "";
  const advice = `${columns}Check the model too, and the settings under “Reading the file”.`;
  const whole = cause === sheet.problem ? [] : [sheet.problem];
  const namesRemedy = /--(?!columns)[a-z]/.test(cause);
  return [box("bad", namesRemedy ? [cause] : [cause, advice]), folded("The reader's whole message", whole)];
}

function heading() {
  const cells = sheet.columns.map((column, i) => {
    const number = i + 1;
    const roles = [new Option("not used", ""), ...sheet.roles.map((x) => new Option(roleTitle(x), x))];
    const role = element("select", { id: `role-${number}`, "aria-label": `Role of column ${number}` }, roles);
    const named = [...form.pairs("columns")].find(([, place]) => place === String(number));
    const before = (role.value = named?.[0] ?? column.role);
    role.onchange = () => assignRole(number, before, role.value);
    const unit = element("input", {
      id: `unit-${number}`,
      value: form.pairs("units").get(before) ?? column.unit,
      placeholder: "unit",
      disabled: !before,
      onchange: () => assignUnit(before, unit.value.trim()),
      "aria-label": `Unit of column ${number}`,
    });
    const doubted = { title: column.doubt, className: column.doubt ? "doubt" : "" };
    return element("th", doubted, column.header || `column ${number}`, role, unit);
  });
  return element("thead", {}, element("tr", {}, element("th", {}, "row"), cells));
}

function assignRole(number, before, role) {
  const columns = form.pairs("columns");
  if (before) columns.delete(before);
  if (role) columns.set(role, number);
  else columns.set(before, "-");
  form.setPairs("columns", columns);
  reread();
}

function assignUnit(role, unit) {
  const units = form.pairs("units");
  if (unit) units.set(role, unit);
  else units.delete(role);
  form.setPairs("units", units);
  reread();
}

function body() {
  const plotted = new Set(sheet.series?.curves.flatMap((curve) => curve.row ?? []));
  const lines = sheet.rows.map((row, i) => {
    const toggle = ({ target }) => {
      selection.setExcluded([row], !target.checked);
      showSelection();
    };
    const tick = { type: "checkbox", tabIndex: -1, onchange: toggle, "aria-label": `Use row ${row}` };
    const first = element("td", {}, selection.canExclude() && plotted.has(row) && element("input", tick), ` ${row}`);
    return element("tr", {}, first, sheet.cells[i].map((cell) => element("td", {}, cell)));
  });
  return element("tbody", {}, lines);
}

export function showSelection() {
  if (!sheet) return;
  const excluded = selection.excludedRows();
  byId("sheet").querySelectorAll("tbody tr").forEach((line, i) => {
    line.classList.toggle("left-out", excluded.has(sheet.rows[i]));
    for (const tick of line.querySelectorAll("input")) tick.checked = !excluded.has(sheet.rows[i]);
  });
  plot.hidden = byId("selection").hidden = !sheet.series;
  byId("hint").textContent = selection.hint();
  byId("left-out").textContent = selection.inWords();
  byId("use-all").disabled = !selection.inWords();
  if (sheet.series) draw();
}

function draw() {
  const traces = plots.traces(sheet.series, plots.DATA, plots.markers(selection.usage()));
  const layout = { ...plots.layout(sheet.series), ...plots.sizeOf(plot), dragmode: "select" };
  layout.selectdirection = selection.windowFields() ? "h" : "any";
  Plotly.newPlot(plot, traces, layout, plots.CONFIG);
  // Plotly must finish its own handling of an event before the plot is replaced.
  plot.on("plotly_click", ({ points: [{ customdata: row }] }) => {
    if (row !== undefined) selection.toggle(row);
    setTimeout(showSelection);
  });
  plot.on("plotly_selected", (dragged) => {
    if (!dragged?.range) return;
    if (selection.windowFields()) selection.setWindow(dragged.range.x.toSorted((a, b) => a - b));
    else selection.setExcluded(dragged.points.map((point) => point.customdata), true);
    setTimeout(showSelection);
  });
}
