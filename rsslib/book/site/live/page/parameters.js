// The parameters cell as names and values, and those values in an address.

const TEXT = String.raw`"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`;
const NUMBER = String.raw`[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`;
const ATOM = new RegExp(`${TEXT}|${NUMBER}|True|False|None`, "g");
const GROUP = /\[(?:\0(?:,\0)*,?)?\]|\((?:\0(?:,\0)*,?)?\)|\{(?:\0:\0(?:,\0:\0)*,?)?\}/g;
const LONGEST = 5000; // characters of one value; servers refuse much longer addresses
const ADDED_BY_OTHERS = /^(utm_\w+|fbclid|gclid|highlight)$/;

/** Whether Python reads this as plain data: a number, text, or a list, tuple or dict of such. */
export function isLiteral(code) {
  if (code.length > LONGEST || /[\0-\x1f]/.test(code)) return false;
  let shape = code.replace(ATOM, "\0").replaceAll(" ", "");
  for (let before; shape !== before;) [before, shape] = [shape, shape.replace(GROUP, "\0")];
  return shape === "\0";
}

/** Each `name = value` at the start of a line: the value on one line, and where it stands. */
export function assignments(source) {
  const found = new Map();
  for (const line of source.matchAll(/^(\w+) *=(?!=) */gm)) {
    const start = line.index + line[0].length;
    let [value, end, depth] = ["", start, 0];
    for (const token of source.slice(start).matchAll(new RegExp(`${TEXT}|#.*|\\s|\\S`, "g"))) {
      const [text] = token;
      if (text === "\n" && depth <= 0) break;
      if (text.startsWith("#")) continue;
      if (text.trim()) [value, end] = [value + text, start + token.index + text.length];
      else if (!/[ [({]$/.test(value)) value += " ";
      depth += "[({".includes(text) - "])}".includes(text);
    }
    found.set(line[1], { value: value.trim(), start, end });
  }
  return found;
}

/** The cell with these values, given as Python, in place of its own. */
export function withValues(source, values) {
  for (const [name, value] of values) {
    const old = assignments(source).get(name);
    source = old
      ? source.slice(0, old.start) + value + source.slice(old.end)
      : `${source}\n${name} = ${value}`;
  }
  return source;
}

/** The values that differ from the published ones. */
export function changedValues(source, published) {
  const before = assignments(published);
  const now = [...assignments(source)].map(([name, { value }]) => [name, value]);
  return new Map(now.filter(([name, value]) => value !== before.get(name)?.value));
}

export function asQuery(values) {
  const readable = (value) => encodeURIComponent(value).replace(/%(2C|5B|5D|3A|2F)/g, unescape);
  const tight = (value) => value.replace(new RegExp(`(${TEXT})| `, "g"), "$1");
  return [...values].map(([name, value]) => `${name}=${readable(tight(value))}`).join("&");
}

/** The values in an address, as Python, and a sentence for each one that is refused. */
export function fromQuery(query, published) {
  const [known, values, refusals] = [assignments(published), new Map(), []];
  for (const [name, given] of new URLSearchParams(query)) {
    const usual = known.get(name)?.value;
    if (usual === undefined) {
      if (!ADDED_BY_OTHERS.test(name)) refusals.push(`“${name}” is no parameter of this page.`);
      continue;
    }
    const readings = [given.trim()];
    if (usual.startsWith("[")) readings.push(`[${given}]`); // means=10,20,30
    if (/^(["']|None$)/.test(usual) && given) readings.push(JSON.stringify(given)); // pattern=INC
    const value = readings.find(isLiteral);
    if (value) values.set(name, value.replace(new RegExp(`(${TEXT})|([,:]) *`, "g"), spaced));
    else refusals.push(`${name} must be a plain value, such as ${usual}, and not “${given}”.`);
  }
  return { values, refusals };
}

const spaced = (_, text, mark) => text ?? `${mark} `;
