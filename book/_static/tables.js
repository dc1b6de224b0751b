// A phone has no room for three columns of text. So book.css shows each row as a labelled list.
document.addEventListener("DOMContentLoaded", () => {
  for (const table of document.querySelectorAll("article table.table:not(.cell_output table)")) {
    const headings = [...table.querySelectorAll("thead th")];
    const hasSentences = /\w+ \w+ \w+/.test(table.tBodies[0]?.textContent ?? "");
    if (headings.length < 3 || !hasSentences) continue;
    table.classList.add("stacks");
    for (const cell of table.querySelectorAll("tbody td")) {
      const heading = headings[cell.cellIndex].textContent.replace(/\\[()]/g, "").trim();
      if (cell.textContent.trim()) cell.dataset.heading = heading;
    }
  }
});
