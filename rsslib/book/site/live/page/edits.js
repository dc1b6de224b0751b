// A reader's edits, kept in the browser. Nothing is stored until something is edited.
//
// Format 1, in localStorage under "rsslib:" and the page's path, as JSON:
//   code, revision  digests of the page's code, and of all of its source, when it was edited
//   cells           {number: source} of the edited cells, from 0; the last is the reader's own
//   files           {name: time chosen} of the reader's files, whose contents are in files.js
//   earlier         texts of edits that could not stay in the cells

export class Edits {
  #ours = null; // what this tab has taken over from the store, or put there
  earlier = [];

  constructor(program) {
    this.program = program;
    this.key = `rsslib:${new URL(`${program.assets}../${program.path}`, location).pathname}`;
  }

  /** What is stored, or null. */
  read() {
    try {
      const stored = JSON.parse(localStorage.getItem(this.key));
      return stored?.cells ? { files: {}, earlier: [], ...stored } : null;
    } catch {
      return null;
    }
  }

  /** Go on from stored edits, which are now in the cells. */
  adopt(stored) {
    this.#ours = JSON.stringify(stored);
    this.earlier = stored.earlier;
  }

  /** Keep, as text to copy, edits of an older revision, of another tab, or from before a link. */
  setAside(stored) {
    this.#ours = JSON.stringify(stored);
    const cells = Object.entries(stored.cells).map(([n, code]) => `# Cell ${+n + 1}\n${code}`);
    const texts = [...stored.earlier, ...this.earlier, cells.join("\n\n")];
    this.earlier = [...new Set(texts)].filter(Boolean);
  }

  /** Store the edits, and say whether the browser allowed it. */
  write(cells, files) {
    const stored = this.read();
    if (stored && JSON.stringify(stored) !== this.#ours) this.setAside(stored);
    const { code, revision } = this.program;
    const record = { files, earlier: this.earlier, format: 1, code, revision, cells };
    try {
      if (Object.keys(cells).length || this.earlier.length) {
        localStorage.setItem(this.key, (this.#ours = JSON.stringify(record)));
      } else localStorage.removeItem(this.key);
      return true;
    } catch {
      return false;
    }
  }
}
