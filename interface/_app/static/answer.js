// The views "Answer" and "Compare fits".

import { box, element, fill, folded, table } from "./dom.js";

const DOWNLOADS = {
  "report.html": "Report",
  "result.nc": "Result",
  "survey.nc": "Result",
  "summary.csv": "Table (CSV)",
  "survey.csv": "Table (CSV)",
  "job.toml": "Job file",
};

export const title = (fit) => `Fit ${fit.id + 1}: ${fit.files.join(", ")}`;

export function show(fit) {
  const { answer, outputs } = fit;
  const address = (name) => `fits/${fit.id}/files/${name}`;
  const links = Object.entries(DOWNLOADS)
    .filter(([name]) => outputs.includes(name))
    .map(([name, label]) => element("a", { className: "download", href: address(name), download: name }, label));
  const figures = outputs
    .filter((name) => name.endsWith(".png"))
    .map((name) => element("img", { src: address(name), alt: `The figure of the ${name.slice(0, -4)}` }));
  const repeat = [element("h2", {}, "The command that repeats this fit"), element("pre", {}, answer.command)];
  fill("answer").replaceChildren(
    box(answer.sound ? "" : "bad", answer.sentences),
    box("caution", answer.warnings),
    element("div", { className: "row" }, "Download:", links),
    ...figures,
    ...answer.tables.map(table),
    folded("What was assumed and found", answer.notes),
    ...(answer.command ? repeat : []),
  );
}

export function compare(fits) {
  const labels = new Set(fits.flatMap((fit) => Object.keys(fit.answer.compared)));
  const line = (label, cell) => [label, ...fits.map((fit) => cell(fit) || "—")];
  const rows = [
    line("", title),
    line("Model", (fit) => fit.modelName),
    line("Options", (fit) => inWords(fit.options)),
    line("Sound", ({ answer }) => (answer.sound ? "yes" : "no: do not rely on it")),
    line("Warnings", ({ answer }) => String(answer.warnings.length)),
    ...[...labels].map((label) => line(label, (fit) => fit.answer.compared[label])),
  ];
  fill("compare").replaceChildren(table(rows));
}

const inWords = (options) =>
  Object.entries(options)
    .map(([name, value]) => (typeof value === "object" ? inWords(value) : `${name} = ${value}`))
    .join("; ");
