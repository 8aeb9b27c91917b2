// Choosing files and a model, and tying the views together.

import * as adjust from "./adjust.js";
import { byId, complain, setUpViews, showView } from "./dom.js";
import * as fits from "./fits.js";
import * as form from "./form.js";
import * as selection from "./selection.js";
import { get, post, upload } from "./server.js";
import * as sheet from "./sheet.js";

setUpViews();
const { models, examples, largestFile } = await get("forms");
const megabytes = largestFile / 2 ** 20;
let files = [];
let stations = [];
let latestReading = 0;

const modelName = () => byId("model").value;

/** An event's handler that clears the last complaint, and shows its own. */
const handler = (action) => (event) => {
  complain(null);
  Promise.resolve().then(() => action(event)).catch(complain);
};

function chooseModel(name, values) {
  byId("model").value = name;
  form.build(models[name], values);
  adjust.release();
}

const concernsReading = ({ id }) =>
  models[modelName()].fields.some(({ name, group }) => id === `option-${name}` && group === "file");

/** All the files, unless one of them is chosen. */
const chosenFiles = () => files.filter(({ id }) => ["", String(id)].includes(byId("shown-file").value));
const hasSeveralStations = () => stations.length > 1 && !stations.includes(form.value("station"));

function isSurvey() {
  const fittedTogether = models[modelName()].kind === "trace" || modelName() === "wire-line";
  return hasSeveralStations() || (chosenFiles().length > 1 && !fittedTogether);
}

async function read() {
  if (!files.length) return;
  const ticket = ++latestReading;
  const file = chosenFiles()[0].id;
  const view = await post("sheet", { file, model: modelName(), options: form.options() });
  if (ticket !== latestReading) return;
  if (!form.value("station")) stations = view.stations;
  const several = chosenFiles().length > 1 || hasSeveralStations();
  selection.allowExclusion(!several);
  sheet.show(view);
  byId("fit").textContent = several ? "Fit all" : "Fit";
  byId("fit").disabled = false;
  const choices = stations.map((name) => new Option(name, name));
  byId("station").replaceChildren(new Option(`All ${stations.length} stations`, ""), ...choices);
  byId("station").value = form.value("station");
  byId("station").hidden = stations.length < 2 || chosenFiles().length > 1;
}

function chooseStation(name) {
  form.set("station", name);
  form.set("exclude", "");
  adjust.release();
  return read();
}

/** Whether the form still describes the data of that fit. */
const isAboutChosenData = (fit) =>
  String(fit.uploads) === String(chosenFiles().map(({ id }) => id)) &&
  (fit.options.station ?? "") === form.value("station");

async function take(added, model, values) {
  [files, stations] = [added, []];
  const all = files.length > 1 ? [new Option(`All ${files.length} files`, "")] : [];
  byId("shown-file").replaceChildren(...all, ...files.map(({ id, name }) => new Option(name, id)));
  chooseModel(model, values);
  showView("data");
  await read();
}

async function receive(chosen) {
  const large = chosen.find((file) => file.size > largestFile);
  if (large) throw new Error(`${large.name} is larger than ${megabytes} MB. The command line has no such limit.`);
  const added = [];
  for (const file of chosen) added.push(await upload(file));
  if (!added.length) return;
  byId("example").value = "";
  if (added.every(({ name }) => name.endsWith(".nc"))) {
    for (const { id } of added) await fits.begin({ task: "open", files: [id] });
    return;
  }
  const { kinds } = added[0];
  const suits = (name) => !kinds.length || kinds.includes(models[name].kind);
  const model = suits(modelName()) ? modelName() : Object.keys(models).find(suits);
  // Another file's geometry, columns or left-out rows would pass unnoticed.
  await take(added, model, files.length || model !== modelName() ? {} : form.options());
}

async function fit() {
  const field = form.missing();
  if (field) throw new Error(`Fill in “${field.name.replaceAll("_", " ")}”. ${field.help}`);
  if (!files.length || fits.isRunning()) return;
  // A setting that mends the file may have been typed a moment ago.
  if (sheet.isRefused()) await read();
  if (sheet.isRefused() && !isSurvey()) {
    showView("data");
    throw new Error("The file cannot be read yet. The reason stands beside its table.");
  }
  const order = { task: isSurvey() ? "survey" : "fit", files: chosenFiles().map(({ id }) => id), model: modelName() };
  await fits.begin({ ...order, options: form.options(), ...adjust.holding() });
}

byId("limit").textContent = `Up to ${megabytes} MB a file. Nothing leaves this computer.`;
byId("model").append(...Object.keys(models).map((name) => new Option(name, name)));
byId("example").append(...Object.entries(examples).map(([name, { title }]) => new Option(title, name)));
sheet.setUp(handler(read));
adjust.setUp(isAboutChosenData, sheet.showSelection);
chooseModel(modelName(), {});

byId("upload").onchange = handler(async ({ target }) => {
  const chosen = [...target.files];
  // So that the same file can be chosen again, once it has been mended.
  target.value = "";
  await receive(chosen);
});
byId("example").onchange = handler(async ({ target: { value: name } }) => {
  if (name) await take([await post(`examples/${name}`)], examples[name].model, examples[name].options);
});
byId("model").onchange = handler(() => {
  const reading = ["columns", "units", "station", "sheet", "decimal", "encoding"];
  const kept = Object.entries(form.options()).filter(([name]) => reading.includes(name));
  chooseModel(modelName(), Object.fromEntries(kept));
  return read();
});
byId("fields").onchange = handler(({ target }) => (concernsReading(target) ? read() : sheet.showSelection()));
byId("fields").onkeydown = (event) => {
  // Here Enter shows the file as it is now read, where elsewhere it starts a fit.
  if (event.key !== "Enter" || event.target.type !== "text" || !concernsReading(event.target)) return;
  event.preventDefault();
  handler(read)();
};
byId("shown-file").onchange = handler(() => chooseStation(""));
byId("station").onchange = handler(({ target }) => chooseStation(target.value));
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("controls").addEventListener("submit", handler(fit));

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  const dropped = [...event.dataTransfer.files];
  handler(() => receive(dropped))();
};
await fits.setUp().catch(complain);
document.body.removeAttribute("aria-busy");
