// What the page tells its reader: a bar that stays in view, and notices under the title.

import { button, element, panel } from "./dom.js";

export class Bar {
  #clock;

  /** `actions` has the text of each button, and what it does. */
  constructor(actions) {
    this.words = element("span", { role: "status" });
    this.detail = element("span", { className: "live-detail", ariaHidden: "true" });
    this.seconds = element("span", { ariaHidden: "true" });
    this.progress = element("progress", { ariaLabel: "Progress of the run" });
    this.buttons = Object.entries(actions).map(([name, [text, act]]) => [name, button(text, act)]);
    const text = element("p", {}, this.words, this.seconds, this.detail);
    const buttons = element("p", {}, ...this.buttons.map(([, made]) => made));
    this.box = panel("live-bar", this.progress, text, buttons);
    this.box.hidden = true;
    document.body.append(this.box);
  }

  /** `state` is for styles and tests. `share` is how much of a run is done, if that is known. */
  say(state, words, offered, share) {
    const hadFocus = this.box.contains(document.activeElement);
    document.documentElement.dataset.live = state;
    this.box.hidden = false;
    this.words.textContent = words;
    this.detail.textContent = "";
    for (const [name, made] of this.buttons) made.hidden = !offered.includes(name);
    const focused = this.buttons.find(([, made]) => made === document.activeElement)?.[1];
    if (hadFocus && (!focused || focused.hidden))
      this.buttons.find(([, x]) => !x.hidden)?.[1].focus();

    const isBusy = state === "starting" || state === "running";
    this.progress.hidden = !isBusy;
    if (share === undefined) this.progress.removeAttribute("value");
    else this.progress.value = share;
    if (isBusy) this.#startClock();
    else this.#stopClock();
  }

  #startClock() {
    const began = Date.now();
    const tick = () => (this.seconds.textContent = ` ${Math.round((Date.now() - began) / 1000)} s`);
    this.#clock ??= setInterval(tick, 1000);
  }

  #stopClock() {
    clearInterval(this.#clock);
    this.#clock = null;
    this.seconds.textContent = "";
  }
}

export class Notices {
  #shown = new Map();

  constructor(after) {
    after.after((this.box = panel("live-notices")));
  }

  /** Show a notice in place of any other on the same topic. With no content, take it away. */
  set(topic, ...content) {
    this.#shown.get(topic)?.remove();
    if (!content.length) return;
    this.#shown.set(topic, element("div", { role: "note" }, ...content));
    this.box.append(this.#shown.get(topic));
  }

  clear() {
    this.box.replaceChildren();
  }
}

/** Edits that are no longer in the cells, to copy from. */
export function earlierEdits(texts, discard) {
  const value = texts.join("\n\n\n");
  const rows = Math.min(value.split("\n").length, 10);
  const area = element("textarea", {
    value,
    rows,
    readOnly: true,
    ariaLabel: "Your earlier edits",
  });
  area.wrap = "off";
  const copy = button("Copy them", () => {
    area.select();
    copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  });
  return [area, element("p", {}, copy, button("Discard them", discard))];
}
