// Which readings are used. It is all kept in the form, as `exclude` or as a window.

import * as form from "./form.js";

const LONGEST_RANGE = 10000;
let isOneDataSet = true;

/** A row's number means nothing in another station or file. */
export function allowExclusion(allowed) {
  isOneDataSet = allowed;
}

export const canExclude = () => isOneDataSet && form.has("exclude");

export const windowFields = () =>
  [["min_frequency", "max_frequency"], ["min_time", "max_time"]].find(([low]) => form.has(low));

export function excludedRows() {
  const rows = new Set();
  for (const item of form.value("exclude").split(",").filter((x) => x.trim())) {
    const [first, last = first] = item.split("-").map(Number);
    for (let row = first; row <= Math.min(last, first + LONGEST_RANGE); row++) rows.add(row);
  }
  return rows;
}

export function setExcluded(rows, excluded) {
  if (!canExclude()) return;
  const every = excludedRows();
  for (const row of rows) every[excluded ? "add" : "delete"](row);
  form.set("exclude", [...every].sort((a, b) => a - b).join(","));
}

export const toggle = (row) => setExcluded([row], !excludedRows().has(row));

/** A function that says whether the next fit uses a curve's reading. */
export function usage() {
  const [excluded, [low, high]] = [excludedRows(), usedWindow()];
  return (curve, i) => !excluded.has(curve.row?.[i]) && curve.x[i] >= low && curve.x[i] <= high;
}

function usedWindow() {
  const [low, high] = (windowFields() ?? []).map((name) => parseFloat(form.value(name)));
  return [Number.isFinite(low) ? low : -Infinity, Number.isFinite(high) ? high : Infinity];
}

export function setWindow(ends) {
  windowFields()?.forEach((name, i) => form.set(name, ends ? Number(ends[i].toPrecision(4)) : ""));
}

export function useAll() {
  form.set("exclude", "");
  setWindow(null);
}

export function inWords() {
  const rows = [...excludedRows()];
  const [low, high] = usedWindow();
  const unit = form.has("min_time") ? "s" : "Hz";
  const parts = [
    rows.length && (rows.length > 6 ? `${rows.length} rows` : `row${rows.length > 1 ? "s" : ""} ${rows.join(", ")}`),
    Number.isFinite(low) && `all below ${low} ${unit}`,
    Number.isFinite(high) && `all above ${high} ${unit}`,
  ].filter(Boolean);
  return parts.length ? `The next fit leaves out ${parts.join(" and ")}.` : "";
}

export function hint() {
  if (!isOneDataSet && !windowFields()) return "The first station is shown. Choose one to leave readings out.";
  const click = canExclude() ? "Click a reading to leave it out, or to take it back. " : "";
  if (windowFields()) return `${click}Drag over the part that is to be fitted.`;
  return click && `${click}Drag over several to leave them all out.`;
}
