// A cell of the page: its code, its outputs, and the numbers in the text that follows it.

import { button, element, panel } from "./dom.js";
import { Editor } from "./editor.js";

function codeBox() {
  const code = element("div", { className: "highlight" }, element("pre"));
  const language = element("div", { className: "highlight-python" }, code);
  return element("div", { className: "cell_input container" }, language);
}

/** A fold like the book's own, for a cell whose code the published page leaves out. */
function fold(content) {
  const title = (state, text) => element("p", { className: `${state} admonition-title` }, text);
  const titles = [title("collapsed", "Show the code"), title("expanded", "Hide the code")];
  const className = "admonition hide above-input live-only";
  return element("details", { className }, element("summary", {}, ...titles), content);
}

/** Add an empty cell for the reader's own code at the end of the page. */
export function addOwnCell(article) {
  const box = element("div", { className: "cell container" }, codeBox());
  const about = "Your own code runs after the page's, and can use all of its names.";
  article.append(panel("live-own", element("p", {}, about), box));
}

export class Cell {
  /** `shownFor` and `valuesFor` name the inputs from which its outputs and its numbers came. */
  constructor(box, { source, values }, { label, onEdit, onRun }) {
    Object.assign(this, { box, published: source, expressions: Object.values(values) });
    if (!box.querySelector(".cell_input")) box.prepend(fold(codeBox()));
    const input = box.querySelector(".cell_input");
    const run = () => onRun(this);
    this.editor = new Editor(input.querySelector("pre"), source, { label, onEdit, onRun: run });
    const keys = element("span", { className: "live-keys" }, "or Shift+Enter");
    input.append(panel("live-cell-actions", button("▶ Run", run), keys));

    this.output = box.querySelector(".cell_output");
    if (!this.output) {
      this.output = element("div", { className: "cell_output container" });
      (box.matches(".tag_hide-cell") ? input.parentElement : box).append(this.output);
    }
    this.values = Object.keys(values).map((name) => [...document.getElementsByClassName(name)]);
    this.original = {
      outputs: [...this.output.childNodes],
      values: this.values.map((copies) => copies[0]?.textContent),
      numbers: new Map([...this.output.querySelectorAll("figure[id]")].map(numbered)),
    };
  }

  get source() {
    return this.editor.source;
  }

  get isEdited() {
    return this.source !== this.published;
  }

  unfold() {
    const details = this.box.querySelector(":scope > details");
    if (details) details.open = true;
  }

  /** An outcome's outputs, complete with their sizes, so that the page does not jump. */
  async prepare({ html }) {
    const staged = element("div", { innerHTML: html });
    for (const figure of staged.querySelectorAll("figure[id]")) {
      const number = this.original.numbers.get(figure.id);
      if (number) figure.querySelector("figcaption p").prepend(number.cloneNode(true));
    }
    await Promise.allSettled([...staged.querySelectorAll("img")].map((image) => image.decode()));
    return [...staged.childNodes];
  }

  show(outputs, { values, failed }, inputs) {
    this.output.replaceChildren(...outputs);
    this.shownFor = inputs;
    if (!failed) this.#setValues(values, inputs);
    else if (this.box.matches(".tag_hide-cell")) this.unfold();
    return typeset(this.output);
  }

  showPublished(inputs) {
    this.output.replaceChildren(...this.original.outputs);
    this.shownFor = inputs;
    this.#setValues(this.original.values, inputs);
  }

  markStale(inputs) {
    this.box.classList.toggle("live-edited", this.isEdited);
    this.output.classList.toggle("live-stale", this.shownFor !== inputs);
    for (const value of this.values.flat()) {
      value.classList.toggle("live-stale", this.valuesFor !== inputs);
    }
  }

  #setValues(texts, inputs) {
    this.values.forEach((copies, n) => copies.forEach((copy) => (copy.textContent = texts[n])));
    this.valuesFor = inputs;
  }
}

const numbered = (figure) => [figure.id, figure.querySelector(".caption-number")];

async function typeset(output) {
  const formulas = [...output.querySelectorAll(".math")];
  if (!formulas.length || !window.MathJax?.startup) return;
  await MathJax.startup.promise;
  await MathJax.typesetPromise(formulas);
}
