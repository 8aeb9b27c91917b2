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

export function title({ id, files, options }) {
  const data = files.length > 2 ? `${files.length} files` : files.join(", ");
  return `Fit ${id + 1}: ${data}${options.station ? `, ${options.station}` : ""}`;
}

const addressOf = (fit, name) => `fits/${fit.id}/files/${name}`;

/** A survey's section comes before its pseudosection. */
const figures = (fit) =>
  fit.outputs
    .filter((name) => name.endsWith(".png"))
    .toReversed()
    .map((name) => element("img", { src: addressOf(fit, name), alt: `The figure of the ${name.slice(0, -4)}` }));

export function show(fit) {
  const { answer, outputs } = fit;
  const links = Object.entries(DOWNLOADS)
    .filter(([name]) => outputs.includes(name))
    .map(([name, label]) => element("a", { className: "button", href: addressOf(fit, name), download: name }, label));
  const images = figures(fit);
  const repeat = [element("h2", {}, "The command that repeats this fit"), element("pre", {}, answer.command)];
  fill("answer").replaceChildren(
    box(answer.sound ? "" : "bad", answer.sentences),
    box("caution", answer.warnings),
    folded(`Warnings at ${answer.stationWarnings?.length} of the stations`, answer.stationWarnings ?? []),
    links.length ? element("div", { className: "row" }, "Download:", links) : "",
    ...images,
    ...answer.tables.map(table),
    folded("What was assumed and found", answer.notes),
    ...(answer.command ? repeat : []),
  );
  const loading = (image) => new Promise((done) => (image.onload = image.onerror = done));
  return Promise.all(images.map(loading));
}

export function compare(fits) {
  const labels = new Set(fits.flatMap((fit) => Object.keys(fit.answer.compared)));
  const line = (label, cell) => [label, ...fits.map((fit) => cell(fit) || "—")];
  const rows = [
    line("", title),
    line("Model", (fit) => fit.model),
    line("Options", (fit) => inWords(fit.options)),
    line("Misfit", ({ answer }) => answer.misfit),
    line("Converged, and fits", ({ answer }) => (answer.sound ? "yes" : "no: do not rely on it")),
    line("Warnings", ({ answer }) => String(answer.warnings.length + (answer.stationWarnings?.length ?? 0))),
    ...[...labels].map((label) => line(label, (fit) => fit.answer.compared[label])),
    line("Figure", (fit) => figures(fit)[0]),
  ];
  fill("compare").replaceChildren(table(rows));
}

const inWords = (options) =>
  Object.entries(options)
    .map(([name, value]) => (name === "fix" ? `held: ${inWords(value)}` : `${name.replaceAll("_", " ")} = ${value}`))
    .join("; ");
