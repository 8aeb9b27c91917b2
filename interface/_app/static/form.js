// The chosen model's options. Its fields hold all that a fit is told, also what is set by clicking.

import { byId, element } from "./dom.js";

const FOLDED = {
  borehole: "What a borehole shows",
  model: "More about the model",
  fit: "Errors and method",
  file: "Reading the file",
};
let fields = [];

const control = (name) => byId(`option-${name}`);
export const has = (name) => Boolean(control(name));
export const value = (name) => control(name)?.value ?? "";

export function set(name, text) {
  if (has(name)) control(name).value = text;
}

/** Those that were filled in. */
export function options() {
  const filled = fields.filter(({ name }) => value(name) !== "");
  return Object.fromEntries(
    filled.map(({ name, flag }) => [name, flag ? value(name) === "true" : value(name)]),
  );
}

export function build(model, values) {
  fields = model.fields;
  const inGroup = (group) => fields.filter((field) => field.group === group).map(labelled);
  const groups = Object.entries(FOLDED)
    .filter(([group]) => fields.some((field) => field.group === group))
    .map(([group, title]) => element("details", {}, element("summary", {}, title), inGroup(group)));
  byId("fields").replaceChildren(...inGroup("first"), ...groups);
  byId("summary").textContent = model.summary;
  for (const [name, given] of Object.entries(values)) set(name, String(given));
}

/** The first required field that is empty, which also gets the focus. */
export function missing() {
  const field = fields.find(({ name, required }) => required && !value(name).trim());
  if (field) control(field.name).focus();
  return field;
}

function labelled(field) {
  const id = `option-${field.name}`;
  const title = field.name.replaceAll("_", " ") + (field.required ? " (required)" : "");
  return element(
    "div",
    { className: "field" },
    element("label", { htmlFor: id }, title),
    input(field, { id, "aria-describedby": `${id}-help` }),
    element("small", { id: `${id}-help` }, field.help),
  );
}

function input(field, common) {
  const usual = { true: "yes", false: "no" }[field.default] ?? field.default ?? "";
  if (!field.flag && !field.choices.length) {
    return element("input", { ...common, type: "text", placeholder: usual, spellcheck: false });
  }
  const choices = field.flag
    ? [new Option("yes", "true"), new Option("no", "false")]
    : field.choices.map((choice) => new Option(choice, choice));
  return element("select", common, new Option(usual ? `default: ${usual}` : "default", ""), choices);
}

/** A field such as `ab2=1,rhoa=3`. */
export function pairs(name) {
  const entries = value(name).split(",").map((entry) => entry.split("=").map((x) => x.trim()));
  return new Map(entries.filter((entry) => entry.length === 2));
}

export function setPairs(name, entries) {
  set(name, [...entries].map((entry) => entry.join("=")).join(","));
}
