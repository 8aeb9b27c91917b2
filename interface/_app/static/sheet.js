// The view "Data": the file's table with each column's role and unit, beside the readings.

import { box, byId, element, fill, folded } from "./dom.js";
import * as form from "./form.js";
import * as plots from "./plots.js";
import * as selection from "./selection.js";

let sheet = null;
let reread = () => {};
const plot = byId("data-plot");

export function setUp(onChange) {
  reread = onChange;
  plots.keepFitted(plot);
  byId("use-all").onclick = () => {
    selection.useAll();
    showSelection();
  };
}

export function show(read) {
  sheet = read;
  fill("data");
  const focused = document.activeElement.id;
  byId("sheet").replaceChildren(element("table", {}, heading(), body()));
  if (sheet.cut) byId("sheet").append(element("small", {}, "Only the start of the table is shown."));
  byId(focused)?.focus();
  const advice = "You can say what each column holds in the lists above it.";
  byId("reading-messages").replaceChildren(
    box("bad", sheet.problem ? [sheet.problem, ...(sheet.columns.length ? [advice] : [])] : []),
    box("caution", sheet.warnings),
    folded("How the file was read", sheet.notes),
  );
  showSelection();
}

function heading() {
  const cells = sheet.columns.map((column, i) => {
    const number = i + 1;
    const roles = [new Option("not used", ""), ...sheet.roles.map((x) => new Option(x, x))];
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
    const tick = { type: "checkbox", onchange: toggle, "aria-label": `Use row ${row}` };
    const first = element("td", {}, form.has("exclude") && plotted.has(row) && element("input", tick), ` ${row}`);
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
  if (sheet.series) draw(excluded, selection.usedWindow());
}

function draw(excluded, [low, high]) {
  const isUsed = (curve, i) => !excluded.has(curve.row?.[i]) && curve.x[i] >= low && curve.x[i] <= high;
  const traces = plots.traces(sheet.series, plots.DATA, (curve, color) => ({
    mode: "markers",
    hovertemplate: `${curve.row ? "row %{customdata}: " : ""}%{x:.4~g}, %{y:.4~g}<extra></extra>`,
    marker: {
      size: plots.pointSize(curve),
      color: curve.x.map((_, i) => (isUsed(curve, i) ? color : "#e39b94")),
      symbol: curve.x.map((_, i) => (isUsed(curve, i) ? "circle" : "x")),
    },
  }));
  const layout = { ...plots.layout(sheet.series), ...plots.sizeOf(plot), dragmode: "select" };
  layout.selectdirection = selection.windowFields() ? "h" : "any";
  Plotly.newPlot(plot, traces, layout, plots.CONFIG);
  plot.on("plotly_click", ({ points: [{ customdata: row }] }) => {
    if (row !== undefined) selection.setExcluded([row], !excluded.has(row));
    setTimeout(showSelection);
  });
  plot.on("plotly_selected", (dragged) => {
    if (!dragged?.range) return;
    if (selection.windowFields()) selection.setWindow(dragged.range.x.toSorted((a, b) => a - b));
    else selection.setExcluded(dragged.points.map((point) => point.customdata), true);
    setTimeout(showSelection);
  });
}
