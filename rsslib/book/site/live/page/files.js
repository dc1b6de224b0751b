// A reader's own files, and a chooser for each parameter that names one. They stay in the browser:
// in the IndexedDB database "rsslib-files", by the key of the page's edits, as a Map of contents.

import { button, element, panel } from "./dom.js";
import { assignments, withValues } from "./parameters.js";

const FORMATS = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.parquet";

function inStore(act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("rsslib-files", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("pages");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const change = opening.result.transaction("pages", "readwrite");
      const request = act(change.objectStore("pages"));
      change.oncomplete = () => resolve(request.result);
      change.onabort = () => reject(change.error);
      opening.result.close();
    };
  });
}

export class Files {
  chosen = {}; // the time at which each was chosen, by its name
  contents = new Map();
  loaded = Promise.resolve();

  /** `labels` has the parameters that name files. The others only go with the cell's first. */
  constructor(labels, cell, key, { onEdit, onTrouble }) {
    const parameters = [...assignments(cell.published).keys()].filter((name) => name in labels);
    Object.assign(this, { cell, key, onEdit, onTrouble, parameters });
    this.rows = this.parameters.map((name) => this.#row(name, labels[name]));
    if (this.rows.length) cell.box.after(panel("live-files", ...this.rows.map(({ row }) => row)));
  }

  /** Take up the files of stored edits. */
  load(chosen) {
    if (!Object.keys(chosen).length) return;
    this.chosen = chosen;
    this.loaded = inStore((store) => store.get(this.key))
      .then((contents) => (this.contents = contents ?? new Map()))
      .catch(() => {});
  }

  async replace(chosen, contents) {
    if (!Object.keys({ ...this.chosen, ...chosen }).length) return;
    Object.assign(this, { chosen, contents });
    const write = (store) =>
      contents.size ? store.put(contents, this.key) : store.delete(this.key);
    await inStore(write).catch(() =>
      this.onTrouble("This browser will not keep your file after a reload."),
    );
  }

  /** The name of the reader's own file that a parameter holds, if it holds one. */
  nameIn(parameter) {
    const value = assignments(this.cell.source).get(parameter)?.value;
    return Object.keys(this.chosen).find((name) =>
      [JSON.stringify(name), `'${name}'`].includes(value),
    );
  }

  refresh() {
    const [main] = this.parameters;
    for (const { parameter, input, pick, state, remove } of this.rows) {
      const name = this.nameIn(parameter);
      const value = assignments(this.cell.source).get(parameter)?.value ?? "None";
      const waits = parameter !== main && !name && !this.nameIn(main);
      input.disabled = pick.disabled = waits;
      remove.hidden = !name;
      state.textContent =
        name ?? (value === "None" ? "none" : value.includes("notebooks/") ? "a sample" : value);
      if (waits) state.textContent += ` (choose ${this.rows[0].label.toLowerCase()} first)`;
    }
  }

  #row(parameter, label) {
    const input = element("input", {
      type: "file",
      accept: FORMATS,
      hidden: true,
      ariaLabel: label,
    });
    input.onchange = async () => {
      const [file] = input.files;
      const content = await file
        ?.arrayBuffer()
        .catch(() => this.onTrouble(`${file.name} could not be read.`));
      input.value = ""; // so that the same file can be chosen again once it has changed
      if (content) this.#add(parameter, file.name, content);
    };
    const pick = button("Choose a file", () => input.click());
    const remove = button("Remove", () => this.#remove(parameter));
    [pick.ariaLabel, remove.ariaLabel] = [`Choose a file: ${label}`, `Remove: ${label}`];
    const state = element("span");
    const row = element("p", {}, element("strong", {}, `${label}:`), state, input, pick, remove);
    return { parameter, label, row, input, pick, state, remove };
  }

  async #add(parameter, name, content) {
    await this.loaded;
    const others = this.parameters.filter((other) => other !== parameter);
    if (others.some((other) => this.nameIn(other) === name)) name = `${parameter}-${name}`;
    const samples = parameter === this.parameters[0] ? others.filter((x) => !this.nameIn(x)) : [];
    const values = [[parameter, JSON.stringify(name)], ...samples.map((other) => [other, "None"])];
    this.#set(values, { [name]: Date.now() }, [[name, content]]);
  }

  async #remove(parameter) {
    await this.loaded;
    const published = assignments(this.cell.published);
    const toSamples = this.parameters.map((name) => [name, published.get(name).value]);
    this.#set(parameter === this.parameters[0] ? toSamples : [[parameter, "None"]], {}, []);
  }

  /** Write values into the parameters cell, and keep only the files that it still names. */
  #set(values, chosen, contents) {
    this.cell.editor.source = withValues(this.cell.source, values);
    this.chosen = { ...this.chosen, ...chosen };
    const named = this.parameters.map((parameter) => this.nameIn(parameter));
    const kept = (entries) => entries.filter(([name]) => named.includes(name));
    this.replace(
      Object.fromEntries(kept(Object.entries(this.chosen))),
      new Map(kept([...this.contents, ...contents])),
    );
    this.onEdit();
  }
}
