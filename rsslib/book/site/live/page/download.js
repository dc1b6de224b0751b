// The page's notebook, with its reader's edits in it.

import { element } from "./dom.js";

/** `sources` has every cell's code, and last the reader's own. */
export async function downloadEdited(address, sources) {
  const reply = await fetch(address, { cache: "no-cache" });
  if (!reply.ok) throw new Error(reply.statusText);
  const notebook = await reply.json();
  let isStale = false;
  for (const cell of notebook.cells) {
    const source = sources[cell.id.match(/^code-(\d+)$/)?.[1]];
    if (source === undefined) continue;
    isStale ||= source !== [cell.source].flat().join("");
    if (isStale) Object.assign(cell, { source, outputs: [], execution_count: null });
  }
  if (sources.at(-1).trim()) {
    const empty = { metadata: {}, outputs: [], execution_count: null };
    notebook.cells.push({ cell_type: "code", id: "own", source: sources.at(-1), ...empty });
  }
  const file = new Blob([JSON.stringify(notebook, null, 1)], { type: "application/x-ipynb+json" });
  element("a", { href: URL.createObjectURL(file), download: address.split("/").pop() }).click();
}
