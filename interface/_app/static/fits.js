// Starting, following and cancelling a fit, and choosing which one is shown.

import * as adjust from "./adjust.js";
import * as answer from "./answer.js";
import { byId, complain, currentView, showView } from "./dom.js";
import { get, post } from "./server.js";

// In milliseconds. A sounding's first model comes within the first second.
const [QUICK_POLL, SLOW_POLL, QUICK_FOR] = [40, 250, 1500];
const ENDINGS = { done: "is done", failed: "failed", cancelled: "was cancelled" };
const finished = [];
let running = null;

export const isRunning = () => running !== null;

export async function setUp() {
  byId("cancel").onclick = () => post(`fits/${running.id}/cancel`).catch(complain);
  byId("shown-fit").onchange = ({ target }) => show(finished[target.selectedIndex]).catch(complain);
  // A page that is reloaded finds its fits again.
  const { fits } = await get("fits");
  fits.filter((fit) => fit.state === "done").forEach(keep);
  if (finished.length) await show(finished.at(-1));
  if (fits.at(-1)?.state === "running") follow(fits.at(-1)).catch(complain);
}

export async function begin(order) {
  await follow(await post("fits", order));
}

async function follow(fit) {
  const began = performance.now();
  const couldFit = !byId("fit").disabled;
  let modelsShown = 0;
  try {
    for (showProgress(fit); fit.state === "running"; showProgress(fit)) {
      await new Promise((go) => setTimeout(go, performance.now() - began < QUICK_FOR ? QUICK_POLL : SLOW_POLL));
      fit = await get(`fits/${fit.id}`);
      if (fit.state === "running" && fit.models > modelsShown) {
        if (!modelsShown) showView("adjust");
        modelsShown = fit.models;
        await adjust.show(fit).catch(complain);
      }
    }
  } finally {
    showProgress(null);
    if (couldFit && document.activeElement === document.body) byId("fit").focus();
  }
  if (fit.state === "done") {
    keep(fit);
    if (!(modelsShown && currentView() === "adjust" && adjust.isInUse())) showView("answer");
    await show(fit);
  } else if (modelsShown) await adjust.show(fit);
  if (fit.state === "failed") complain(fit);
  byId("stage").textContent = `Fit ${fit.id + 1} ${ENDINGS[fit.state]}.`;
}

function showProgress(fit) {
  running = fit?.state === "running" ? fit : null;
  byId("cancel").hidden = byId("progress").hidden = !running;
  byId("fit").hidden = Boolean(running);
  if (!running) return;
  if (byId("stage").textContent !== fit.stage) byId("stage").textContent = fit.stage;
  if (typeof fit.share === "number") byId("progress").value = fit.share;
  else byId("progress").removeAttribute("value");
  if (document.activeElement === document.body || document.activeElement.id === "fit") byId("cancel").focus();
}

function keep(fit) {
  finished.push(fit);
  byId("shown-fit").append(new Option(answer.title(fit), fit.id));
  byId("shown-fit").hidden = false;
  answer.compare(finished);
}

async function show(fit) {
  byId("shown-fit").value = fit.id;
  // The server answers one request at a time, and the figure should come first.
  await answer.show(fit);
  await adjust.show(fit).catch(complain);
}
