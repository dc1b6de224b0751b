// The page's side of worker.js.

export class Python {
  #worker = null;
  #started = null;
  #waiting = new Map();
  #calls = 0;

  constructor(program, onProgress) {
    Object.assign(this, { program, onProgress });
  }

  /** Start it, unless that has been done. */
  ready() {
    if (this.#started) return this.#started;
    this.#worker = new Worker(`${this.program.assets}worker.js`, { type: "module" });
    this.#worker.onerror = ({ message }) => this.stop(message ?? "its script could not be fetched");
    this.#worker.onmessage = ({ data: { id, result, error, progress } }) => {
      if (progress) return this.onProgress(progress);
      if (error) return this.stop(error); // a cell's errors are results, so Python itself failed
      this.#waiting.get(id).resolve(result);
      this.#waiting.delete(id);
    };
    return (this.#started = this.call("start", this.program.path));
  }

  call(action, ...values) {
    const id = ++this.#calls;
    this.#worker.postMessage({ id, action, values });
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  /** A browser cannot interrupt Python, only end it. The next run starts another. */
  stop(reason = "stopped") {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#worker = this.#started = null;
    for (const { reject } of this.#waiting.values()) reject(new Error(reason));
    this.#waiting.clear();
  }
}
