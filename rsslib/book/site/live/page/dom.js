// Text is only ever added as text nodes, so nothing that a reader or a link supplies becomes markup.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  // After Back, a browser refills fields by their position and fires no event, so an editor would
  // run other code than it shows.
  if (made.matches("input, select, textarea")) made.setAttribute("autocomplete", "off");
  made.append(...children);
  return made;
}

export const button = (text, onclick) =>
  element("button", { type: "button", className: "live-button", onclick }, text);

/** A part of the page's controls, in which MathJax looks for no maths. */
export const panel = (kind, ...children) =>
  element("div", { className: `${kind} live-controls mathjax_ignore tex2jax_ignore` }, ...children);
