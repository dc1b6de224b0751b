// A run of the page's cells from the top, and which of the page's results are out of date.

/** For each cell, all that its results depend on: the reader's files, and the code down to it. */
export const inputsOf = (sources, files) =>
  sources.map((_, n) => JSON.stringify([files, sources.slice(0, n + 1)]));

export class Running {
  isActive = false;
  #turn = 0; // of the latest run; an earlier one ends after its current cell
  #inPython = null; // the inputs of the page's last cell, if Python holds the names that they gave

  /** The last cell is the reader's own. */
  constructor(cells, files, python, bar) {
    Object.assign(this, { cells, files, python, bar, own: cells.at(-1) });
  }

  get sources() {
    return this.cells.map((cell) => cell.source);
  }

  markStale() {
    const inputs = inputsOf(this.sources, this.files.chosen);
    this.cells.forEach((cell, n) => cell.markStale(inputs[n]));
  }

  /** Run for the cell that asks. Say how it ended, unless it was stopped or a later run took over. */
  async run(asked) {
    const mine = ++this.#turn;
    const current = async (step) => {
      const result = await step;
      if (mine !== this.#turn) throw new Error("a later run took over");
      return result;
    };
    if (!this.isActive) this.bar.say("starting", "Starting Python…", ["stop"]);
    else this.bar.detail.textContent = "The run starts again after this step.";
    this.isActive = true;
    let ending;
    try {
      await current(Promise.all([this.python.ready(), this.files.loaded]));
      ending = { failed: await this.#runCells(asked, current) };
    } catch (error) {
      if (mine !== this.#turn) return null;
      this.#inPython = null;
      ending = { broken: error.message.trim().split("\n").pop() };
    }
    this.isActive = false;
    return ending;
  }

  stop() {
    this.#turn++;
    this.#inPython = null;
    this.isActive = false;
    this.python.stop();
  }

  /** Run every cell, or the reader's own alone if the rest is current. Return one that fails. */
  async #runCells(asked, current) {
    const { cells, own, files, python, sources } = this;
    const inputs = inputsOf(sources, files.chosen);
    const first = asked === own && this.#inPython === inputs.at(-2) ? cells.length - 1 : 0;
    if (first === 0) {
      this.#inPython = null;
      const published = cells.map((cell) => cell.published);
      await current(python.call("begin", sources, published, files.contents));
    }
    for (const [n, cell] of [...cells.entries()].slice(first)) {
      const words = `Running cell ${n + 1} of ${cells.length}…`;
      this.bar.say("running", words, ["stop"], n / cells.length);
      const step =
        cell === own ? ["ownCell", sources[n]] : ["cell", n, sources[n], cell.expressions];
      const outcome = await current(python.call(...step));
      const shown = cell.show(await current(cell.prepare(outcome)), outcome, inputs[n]);
      this.markStale();
      if (outcome.failed || cell === own) await current(shown);
      if (outcome.failed) return cell;
      if (cell === cells.at(-2)) this.#inPython = inputs[n];
    }
  }
}
