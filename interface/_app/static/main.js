// Choosing files and a model, and tying the views together.

import * as adjust from "./adjust.js";
import { byId, complain, setUpViews, showView } from "./dom.js";
import * as fits from "./fits.js";
import * as form from "./form.js";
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

async function read() {
  if (!files.length) return;
  const ticket = ++latestReading;
  const file = files[byId("shown-file").selectedIndex].id;
  const view = await post("sheet", { file, model: modelName(), options: form.options() });
  if (ticket !== latestReading) return;
  sheet.show(view);
  if (!form.value("station")) stations = view.stations;
  const choices = stations.map((name) => new Option(name, name));
  byId("station").replaceChildren(new Option(`All ${stations.length} stations`, ""), ...choices);
  byId("station").value = form.value("station");
  byId("station").hidden = stations.length < 2;
}

async function take(added, model, values) {
  [files, stations] = [added, []];
  byId("shown-file").replaceChildren(...files.map(({ name }) => new Option(name)));
  chooseModel(model, values);
  byId("fit").disabled = false;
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
  if (added[0].name.endsWith(".nc")) return fits.begin({ task: "open", files: [added[0].id] });
  const { kinds } = added[0];
  const suits = (name) => !kinds.length || kinds.includes(models[name].kind);
  const model = suits(modelName()) ? modelName() : Object.keys(models).find(suits);
  // Another file's geometry, columns or left-out rows would pass unnoticed.
  await take(added, model, files.length || model !== modelName() ? {} : form.options());
}

async function fit() {
  const field = form.missing();
  if (field) throw new Error(`Fill in “${field.name}”. ${field.help}`);
  if (!files.length || fits.isRunning()) return;
  const together = models[modelName()].kind === "trace" || modelName() === "wire-line";
  const several = (files.length > 1 && !together) || (stations.length > 1 && !form.value("station"));
  const order = { task: several ? "survey" : "fit", files: files.map(({ id }) => id), model: modelName() };
  await fits.begin({ ...order, options: form.options(), ...adjust.holding() });
}

byId("limit").textContent = `Up to ${megabytes} MB a file. Nothing leaves this computer.`;
byId("model").append(...Object.keys(models).map((name) => new Option(name, name)));
byId("example").append(...Object.entries(examples).map(([name, { title }]) => new Option(title, name)));
sheet.setUp(handler(read));
adjust.setUp();
chooseModel(modelName(), {});

byId("upload").onchange = handler(async ({ target }) => {
  await receive([...target.files]);
  target.value = "";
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
byId("fields").onchange = handler(({ target }) => {
  const { group } = models[modelName()].fields.find(({ name }) => target.id === `option-${name}`);
  return group === "file" ? read() : sheet.showSelection();
});
byId("shown-file").onchange = handler(read);
byId("station").onchange = handler(({ target }) => {
  form.set("station", target.value);
  form.set("exclude", "");
  adjust.release();
  return read();
});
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
