// Sphinx's search, adjusted for a book whose pages are full of code.

// Sphinx ranks a word in any heading as high as one in the page's title.
const asked = new URLSearchParams(location.search).get("q")?.trim().toLowerCase();
Scorer.score = ([, title, anchor, , score]) =>
  score + (!anchor && title.toLowerCase().includes(asked) ? 100 : 0);

// An excerpt quotes the text alone.
const textOf = Search.htmlToText;
Search.htmlToText = (html, anchor) => {
  const page = new DOMParser().parseFromString(html, "text/html");
  const notText = ".bd-header-article, .onlyprint, .page-actions, .cell_input, pre, summary, footer";
  page.querySelectorAll(notText).forEach((element) => element.remove());
  for (const formula of page.querySelectorAll(".math")) {
    const symbols = formula.textContent.trim().slice(2, -2);
    formula.textContent = symbols.includes("\\") ? "…" : symbols;
  }
  return textOf(page.documentElement.outerHTML, anchor);
};
