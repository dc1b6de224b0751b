// A live page: what happens on opening, editing, running and restoring it.

import { Cell, addOwnCell } from "./cell.js";
import { button, element, panel } from "./dom.js";
import { downloadEdited } from "./download.js";
import { Edits } from "./edits.js";
import { Files } from "./files.js";
import { asQuery, assignments, changedValues, fromQuery, isLiteral, withValues } from "./parameters.js";
import { Python } from "./python.js";
import { Bar, Notices, earlierEdits } from "./status.js";

const program = JSON.parse(document.getElementById("live-program").textContent);
const article = document.querySelector("article.bd-article");
const actions = article.querySelector(".page-actions");

addOwnCell(article);
const written = [...program.cells, { source: "", values: {} }];
const cells = [...article.querySelectorAll("div.cell")].map((box, n) => {
  const label = n === 0 ? "Parameters" : n < program.cells.length ? `Cell ${n + 1}` : "Your own code";
  return new Cell(box, written[n], { label, onEdit: edited, onRun: run });
});
const [parameters, own] = [cells[0], cells.at(-1)];
own.editor.area.placeholder = "print(1 + 1)";

const notices = new Notices(actions);
const bar = new Bar({
  run: ["▶ Run", () => run()],
  stop: ["Stop", stop],
  parameters: ["Go to the parameters", () => focusOn(parameters.editor.area)],
  restore: ["Restore the published page", restore],
  undo: ["Undo", () => undoRestore()],
});
const edits = new Edits(program);
const trouble = (words) => notices.set("trouble", words);
const files = new Files(program.files, parameters, edits.key, { onEdit: edited, onTrouble: trouble });
const python = new Python(program, (words) => (bar.detail.textContent = words));
const leftOut = panel("live-left-out");
parameters.box.append(leftOut);

// Results are out of date when they came from other inputs: the files, and the code down to them.
const sources = () => cells.map((cell) => cell.source);
const inputsOf = (code, chosen) => code.map((_, n) => JSON.stringify([chosen, code.slice(0, n + 1)]));
const publishedInputs = inputsOf(written.map(({ source }) => source), {});
const isEdited = () => cells.some((cell) => cell.isEdited);

let turn = 0; // of the latest run; an earlier one ends after its current cell
let isRunning = false;
let inPython = null; // the inputs of the page's last cell, if Python holds the names that they gave
let undoRestore;

function refresh() {
  inputsOf(sources(), files.chosen).forEach((inputs, n) => cells[n].markStale(inputs));
  files.refresh();
}

function rest(state, words, ...offered) {
  isRunning = false;
  bar.say(state, words, ["run", ...offered, ...(isEdited() ? ["restore"] : [])]);
}

function restAfterAnEdit() {
  if (isRunning) return;
  const isStale = own.output.matches(".live-stale") || article.querySelector(".live-stale");
  if (isStale) rest("stale", "Faded results are out of date until you run the page.");
  else rest("done", "The results are up to date.");
}

function focusOn(target) {
  target.scrollIntoView({ block: "center", behavior: "instant" });
  target.focus({ preventScroll: true });
}

// Running

async function run(asked) {
  if (location.protocol === "file:") {
    return rest("failed", "A page cannot run from a file. Run “make serve”, and open the address that it prints.");
  }
  const mine = ++turn;
  const current = async (step) => {
    const result = await step;
    if (mine !== turn) throw new Error("a later run took over");
    return result;
  };
  article.classList.add("live-started");
  isRunning = true;
  try {
    const waits = python.isBusy && document.documentElement.dataset.live === "running";
    if (waits) bar.say("running", "Waiting for the last run's cell to end…", ["stop"]);
    else bar.say("starting", "Starting Python…", ["stop"]);
    await current(Promise.all([python.ready(), files.loaded]));
    await runCells(asked, current);
  } catch (error) {
    if (mine !== turn) return;
    inPython = null;
    const advice = /fetch|network/i.test(error.message) ? "Check your connection, and run" : "Run";
    rest("failed", `Python cannot go on: ${error.message.trim().split("\n").pop()}. ${advice} the page again.`);
  }
}

async function runCells(asked, current) {
  const code = sources();
  const inputs = inputsOf(code, files.chosen);
  const first = asked === own && inPython === inputs.at(-2) ? cells.length - 1 : 0;
  if (first === 0) {
    inPython = null;
    await current(python.call("begin", code, written.map(({ source }) => source), files.contents));
  }
  for (const [n, cell] of [...cells.entries()].slice(first)) {
    bar.say("running", `Running cell ${n + 1} of ${cells.length}…`, ["stop"], n / cells.length);
    const step = cell === own ? ["ownCell", code[n]] : ["cell", n, code[n], cell.expressions];
    const outcome = await current(python.call(...step));
    const shown = cell.show(await current(cell.prepare(outcome)), outcome, inputs[n]);
    refresh();
    if (outcome.failed || cell === own) await current(shown);
    if (outcome.failed) return failAt(cell);
    if (cell === cells.at(-2)) inPython = inputs[n];
  }
  isRunning = false;
  restAfterAnEdit();
}

function failAt(cell) {
  const isParameter = cell !== parameters && parameters.isEdited && !cell.isEdited;
  const later = cell === own ? "" : " Faded results are out of date.";
  rest("failed", `Stopped at an error.${later}`, ...(isParameter ? ["parameters"] : []));
  const error = Object.assign(cell.output.querySelector(".live-error"), { tabIndex: -1 });
  if (cell.box.contains(document.activeElement)) error.scrollIntoView({ block: "nearest", behavior: "instant" });
  else focusOn(error);
}

function stop() {
  turn++;
  inPython = null;
  python.stop();
  rest("stopped", article.querySelector(".live-stale") ? "Stopped. Faded results are out of date." : "Stopped.");
}

// Editing

/** The edited parameters that an address can carry, and the names of the others. */
function forAddress(source) {
  const known = assignments(parameters.published);
  const changed = [...changedValues(source, parameters.published)];
  const fits = ([name, value]) => known.has(name) && isLiteral(value);
  const sharesFiles = !Object.keys(files.chosen).length;
  const listed = changed.filter(([name]) => sharesFiles || !(name in program.files));
  return { query: asQuery(listed.filter(fits)), others: listed.filter((x) => !fits(x)).map(([name]) => name) };
}

function updateAddress() {
  const { query, others } = forAddress(parameters.source);
  const address = `${location.pathname}${query && `?${query}`}${location.hash}`;
  const why = "The address leaves out NAMES. It carries only plain values of the book's parameters.";
  leftOut.textContent = others.length ? why.replace("NAMES", others.join(", ")) : "";
  try {
    if (address !== location.href.slice(location.origin.length)) history.replaceState(history.state, "", address);
  } catch {} // a browser limits how often, and a page from a file may not at all
}

function edited() {
  const changed = [...cells.entries()].filter(([, cell]) => cell.isEdited);
  const earlier = edits.earlier.length;
  if (!edits.write(Object.fromEntries(changed.map(([n, cell]) => [n, cell.source])), files.chosen)) {
    trouble("This browser will not keep your edits after a reload. Download the notebook to keep them.");
  }
  if (edits.earlier.length !== earlier) showEarlier("You also edited this page in another tab.");
  notices.box.querySelector(".live-return")?.remove();
  updateAddress();
  refresh();
  restAfterAnEdit();
}

function showEarlier(...why) {
  const discard = () => {
    edits.earlier = [];
    notices.set("earlier");
    edited();
  };
  if (edits.earlier.length) {
    notices.set("earlier", element("p", {}, ...why, " Your earlier edits are here:"), ...earlierEdits(edits.earlier, discard));
  }
}

async function restore() {
  await files.loaded;
  const before = { code: sources(), earlier: edits.earlier, chosen: files.chosen, contents: files.contents };
  const become = ({ code, earlier, chosen, contents }) => {
    cells.forEach((cell, n) => (cell.editor.source = code[n]));
    edits.earlier = earlier;
    files.replace(chosen, contents);
    notices.clear();
    showEarlier();
    edited();
  };
  cells.forEach((cell, n) => cell.showPublished(publishedInputs[n]));
  become({ code: written.map(({ source }) => source), earlier: [], chosen: {}, contents: new Map() });
  rest("restored", "This is the published page again.", "undo");
  undoRestore = () => become(before);
}

// Opening

function open() {
  cells.forEach((cell, n) => cell.showPublished(publishedInputs[n]));
  const stored = edits.read();
  const link = fromQuery(location.search, parameters.published);
  const linked = withValues(parameters.published, link.values);
  const fitsPage = stored?.code === program.code;
  if (fitsPage) files.load(stored.files);
  const storedQuery = fitsPage && forAddress(stored.cells[0] ?? parameters.published).query;

  if (fitsPage && (!link.values.size || forAddress(linked).query === storedQuery)) {
    edits.adopt(stored);
    for (const [n, source] of Object.entries(stored.cells)) cells[n].editor.source = source;
    if (stored.revision !== program.revision) {
      notices.set("revised", "The text of this page has been revised since you edited it. Your edits still apply.");
    }
    showEarlier();
  } else {
    parameters.editor.source = linked;
    if (stored) edits.setAside(stored);
    const back = element("a", { href: location.pathname, className: "live-return" }, "Return to your edits.");
    if (fitsPage) showEarlier("This page shows the values of the link that you opened. ", back);
    else showEarlier("This page has been revised since you edited it, and you see the new one.");
  }
  if (link.refusals.length) {
    notices.set("link", element("p", {}, "Part of this link was not used."), ...link.refusals.map((why) => element("p", {}, why)));
  }
  for (const cell of cells.filter((one) => one.isEdited)) cell.unfold();
  if (cells.some((cell) => cell.isEdited && cell.box.querySelector(".live-only"))) article.classList.add("live-started");
  refresh();
  if (!isEdited()) return;
  updateAddress();
  const from = parameters.source === linked && link.values.size && !fitsPage ? "The link's values are" : "Your edits are";
  rest("stale", `${from} filled in. Faded results are out of date until you run the page.`);
}

actions.querySelector("button.run").onclick = () => run();
for (const link of document.querySelectorAll(`a[href$="downloads/${program.path.split("/").pop()}.ipynb"]`)) {
  link.addEventListener("click", (event) => {
    if (!isEdited()) return;
    event.preventDefault();
    downloadEdited(link.href, sources()).catch(() => trouble("The notebook could not be fetched."));
  });
}
open();
