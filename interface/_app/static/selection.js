// Which readings are used. It is all kept in the form, as `exclude` or as a window.

import * as form from "./form.js";

const LONGEST_RANGE = 10000;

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
  const every = excludedRows();
  for (const row of rows) every[excluded ? "add" : "delete"](row);
  form.set("exclude", [...every].sort((a, b) => a - b).join(","));
}

export function usedWindow() {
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

export function hint() {
  const click = form.has("exclude") ? "Click a reading to leave it out, or to take it back. " : "";
  if (windowFields()) return `${click}Drag over the part that is to be fitted.`;
  return click && `${click}Drag over several to leave them all out.`;
}
