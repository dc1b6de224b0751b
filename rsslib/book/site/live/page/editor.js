// An editor is a plain text area, with clear letters, over the coloured code of the page.

import { element } from "./dom.js";

const KEYWORDS =
  "False None True and as assert break class continue def del elif else except finally for from " +
  "global if import in is lambda nonlocal not or pass raise return try while with yield";
// By the classes that Pygments gives to comments, text, keywords and numbers.
const TOKEN = new RegExp(
  [
    "(?<c1>#.*)",
    String.raw`(?<s2>\b[fr]?"""[^]*?"""|(?:\b[fr])?(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'))`,
    String.raw`(?<k>\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`,
    String.raw`(?<mi>\b\d[\d_.]*)`,
    String.raw`\w+|[^]`,
  ].join("|"),
  "g",
);

function coloured(source) {
  return [...source.matchAll(TOKEN)].map(({ 0: text, groups }) => {
    const className = Object.keys(groups).find((kind) => groups[kind]);
    return className ? element("span", { className }, text) : text;
  });
}

export class Editor {
  /** Make the `pre` of a cell editable. It keeps its own colours for as long as it is unchanged. */
  constructor(pre, published, { label, onEdit, onRun }) {
    Object.assign(this, { pre, published, original: [...pre.childNodes] });
    this.area = element("textarea", { value: published, wrap: "off", spellcheck: false, rows: 1 });
    const typing = { "aria-label": label, autocapitalize: "off", autocorrect: "off", cols: 1 };
    for (const name in typing) this.area.setAttribute(name, typing[name]);
    this.area.oninput = () => {
      this.#paint();
      onEdit();
    };
    this.area.onkeydown = (event) => {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      if (event.shiftKey || event.ctrlKey || event.metaKey) onRun();
      else this.#newLine();
    };
    const layers = element("div", { className: "live-editor" });
    pre.replaceWith(element("div", { className: "live-scroller" }, layers));
    layers.append(pre, this.area);
    pre.ariaHidden = "true";
    if (!this.original.length) this.#paint();
  }

  get source() {
    return this.area.value;
  }

  set source(text) {
    if (text === this.source) return;
    this.area.value = text;
    this.#paint();
  }

  #paint() {
    const isOriginal = this.source === this.published && this.original.length;
    this.pre.replaceChildren(...(isOriginal ? this.original : coloured(`${this.source}\n`)));
    this.pre.normalize();
    this.area.scrollTo(0, 0);
  }

  #newLine() {
    const line = this.source.slice(0, this.area.selectionStart).split("\n").pop();
    const indent = line.match(/^ */)[0] + (/^[^#]*:\s*$/.test(line) ? "    " : "");
    document.execCommand("insertText", false, `\n${indent}`); // which Undo can take back
  }
}
