// A live page: what happens on opening, editing, running and restoring it.

import { Cell, addOwnCell } from "./cell.js";
import { element, panel } from "./dom.js";
import { downloadEdited } from "./download.js";
import { Edits } from "./edits.js";
import { Files } from "./files.js";
import {
  asQuery,
  assignments,
  changedValues,
  fromQuery,
  isLiteral,
  withValues,
} from "./parameters.js";
import { Python } from "./python.js";
import { Running, inputsOf } from "./running.js";
import { Bar, Notices, earlierEdits } from "./status.js";

const program = JSON.parse(document.getElementById("live-program").textContent);
const article = document.querySelector("article.bd-article");
const actions = article.querySelector(".page-actions");

addOwnCell(article);
const written = [...program.cells, { source: "", values: {} }];
const cells = [...article.querySelectorAll("div.cell")].map((box, n) => {
  const label =
    n === 0 ? "Parameters" : n < program.cells.length ? `Cell ${n + 1}` : "Your own code";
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
const files = new Files(program.files, parameters, edits.key, {
  onEdit: edited,
  onTrouble: trouble,
});
const python = new Python(program, (words) => (bar.detail.textContent = words));
const leftOut = panel("live-left-out");
parameters.box.append(leftOut);

const running = new Running(cells, files, python, bar);
const publishedSources = written.map(({ source }) => source);
const isEdited = () => cells.some((cell) => cell.isEdited);
let undoRestore;

function refresh() {
  running.markStale();
  files.refresh();
}

function showPublished() {
  inputsOf(publishedSources, {}).forEach((inputs, n) => cells[n].showPublished(inputs));
}

function rest(state, words, ...offered) {
  bar.say(state, words, ["run", ...offered, ...(isEdited() ? ["restore"] : [])]);
}

function sayIfStale() {
  if (!article.querySelector(".live-stale")) rest("done", "The results are up to date.");
  else rest("stale", "Faded results are out of date until you run the page.");
}

function focusOn(target) {
  target.scrollIntoView({ block: "center", behavior: "instant" });
  target.focus({ preventScroll: true });
}

// Running

async function run(asked) {
  if (location.protocol === "file:") {
    const advice = "Run “make serve”, and open the address that it prints.";
    return rest("failed", `A page cannot run from a file. ${advice}`);
  }
  article.classList.add("live-started");
  const ending = await running.run(asked);
  if (ending?.broken) {
    const advice = /fetch|network/i.test(ending.broken) ? "Check your connection, and run" : "Run";
    rest("failed", `Python cannot go on: ${ending.broken}. ${advice} the page again.`);
  } else if (ending?.failed) showError(ending.failed);
  else if (ending) sayIfStale();
}

function showError(cell) {
  const isParameter = cell !== parameters && parameters.isEdited && !cell.isEdited;
  const later = cell === own ? "" : " Faded results are out of date.";
  const cause = cell.output.querySelector(".live-questions") ? "a question" : "an error";
  rest("failed", `Stopped at ${cause}.${later}`, ...(isParameter ? ["parameters"] : []));
  const error = Object.assign(cell.output.querySelector(".live-error"), { tabIndex: -1 });
  if (!cell.box.contains(document.activeElement)) focusOn(error);
  else error.scrollIntoView({ block: "nearest", behavior: "instant" });
}

/** Add the answers that the reader chose to the parameters, where they stay in view, and run. */
function useAnswers(event) {
  const form = event.target.closest(".live-questions");
  if (!form) return;
  event.preventDefault();
  const before = assignments(parameters.source).get("answers");
  const earlier = before ? parameters.source.slice(before.start, before.end) : "";
  const chosen = [...new FormData(form).values()].filter((one) => !earlier.includes(one));
  const list = `[\n${chosen.map((one) => `    ${one},\n`).join("")}]`;
  if (chosen.length) {
    const answers = earlier ? `${earlier} + ${list}` : list;
    parameters.editor.source = withValues(parameters.source, [["answers", answers]]);
    edited();
  }
  run();
}

function stop() {
  running.stop();
  const faded = article.querySelector(".live-stale") ? " Faded results are out of date." : "";
  rest("stopped", `Stopped.${faded}`);
}

// Editing

/** The edited parameters that an address can carry, and the names of the others. */
function forAddress(source) {
  const known = assignments(parameters.published);
  const changed = [...changedValues(source, parameters.published)];
  const fits = ([name, value]) => known.has(name) && isLiteral(value);
  const sharesFiles = !Object.keys(files.chosen).length;
  const listed = changed.filter(([name]) => sharesFiles || !(name in program.files));
  return {
    query: asQuery(listed.filter(fits)),
    others: listed.filter((x) => !fits(x)).map(([name]) => name),
  };
}

function updateAddress() {
  const { query, others } = forAddress(parameters.source);
  const address = `${location.pathname}${query && `?${query}`}${location.hash}`;
  const why = "It carries only plain values of the book's parameters.";
  leftOut.textContent = others.length ? `The address leaves out ${others.join(", ")}. ${why}` : "";
  try {
    if (address !== location.href.slice(location.origin.length))
      history.replaceState(history.state, "", address);
  } catch {} // a browser limits how often, and a page from a file may not at all
}

function edited() {
  const changed = [...cells.entries()].filter(([, cell]) => cell.isEdited);
  const earlier = edits.earlier.length;
  if (
    !edits.write(Object.fromEntries(changed.map(([n, cell]) => [n, cell.source])), files.chosen)
  ) {
    trouble(
      "This browser will not keep your edits after a reload. Download the notebook to keep them.",
    );
  }
  if (edits.earlier.length !== earlier) showEarlier("You also edited this page in another tab.");
  notices.box.querySelector(".live-return")?.remove();
  updateAddress();
  refresh();
  if (!running.isActive) sayIfStale();
}

function showEarlier(...why) {
  const discard = () => {
    edits.earlier = [];
    notices.set("earlier");
    edited();
  };
  if (edits.earlier.length) {
    notices.set(
      "earlier",
      element("p", {}, ...why, " Your earlier edits are here:"),
      ...earlierEdits(edits.earlier, discard),
    );
  }
}

async function restore() {
  await files.loaded;
  const before = {
    code: running.sources,
    earlier: edits.earlier,
    chosen: files.chosen,
    contents: files.contents,
  };
  const become = ({ code, earlier, chosen, contents }) => {
    cells.forEach((cell, n) => (cell.editor.source = code[n]));
    edits.earlier = earlier;
    files.replace(chosen, contents);
    notices.clear();
    showEarlier();
    edited();
  };
  showPublished();
  become({ code: publishedSources, earlier: [], chosen: {}, contents: new Map() });
  rest("restored", "This is the published page again.", "undo");
  undoRestore = () => become(before);
}

// Opening

function open() {
  showPublished();
  const stored = edits.read();
  const link = fromQuery(location.search, parameters.published);
  const linked = withValues(parameters.published, link.values);
  const fitsPage = stored?.code === program.code;
  if (stored) files.load(stored.files); // which edits that are set aside may name
  const storedQuery = fitsPage && forAddress(stored.cells[0] ?? parameters.published).query;
  const resumes = fitsPage && (!link.values.size || forAddress(linked).query === storedQuery);

  if (resumes) {
    edits.adopt(stored);
    for (const [n, source] of Object.entries(stored.cells)) cells[n].editor.source = source;
    if (stored.revision !== program.revision) {
      notices.set(
        "revised",
        "The text of this page has been revised since you edited it. Your edits still apply.",
      );
    }
    showEarlier();
  } else {
    parameters.editor.source = linked;
    if (stored) edits.setAside(stored);
    const back = element(
      "a",
      { href: location.pathname, className: "live-return" },
      "Return to your edits.",
    );
    if (fitsPage) showEarlier("This page shows the values of the link that you opened. ", back);
    else showEarlier("This page has been revised since you edited it, and you see the new one.");
  }
  if (link.refusals.length) {
    notices.set(
      "link",
      element("p", {}, "Part of this link was not used."),
      ...link.refusals.map((why) => element("p", {}, why)),
    );
  }
  for (const cell of cells.filter((one) => one.isEdited)) cell.unfold();
  if (cells.some((cell) => cell.isEdited && cell.box.querySelector(".live-only")))
    article.classList.add("live-started");
  refresh();
  if (Object.keys(files.chosen).length) sayIfStale();
  if (!isEdited()) return;
  updateAddress();
  const from = resumes ? "Your edits are" : "The link's values are";
  rest("stale", `${from} filled in. Faded results are out of date until you run the page.`);
}

article.addEventListener("submit", useAnswers);
actions.querySelector("button.run").onclick = () => run();
for (const link of document.querySelectorAll(
  `a[href$="downloads/${program.path.split("/").pop()}.ipynb"]`,
)) {
  link.addEventListener("click", (event) => {
    if (!isEdited()) return;
    event.preventDefault();
    downloadEdited(link.href, running.sources).catch(() =>
      trouble("The notebook could not be fetched."),
    );
  });
}
open();
