// Making elements. Users' text only ever becomes a text node or the value of an attribute, and never markup.

/** An element with these attributes and children. An attribute that starts with `on` is a listener. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) {
      made.addEventListener(name.slice(2), value);
    } else {
      made.setAttribute(name, value);
    }
  }
  made.append(...children.filter((child) => child !== null));
  return made;
}

/** A line drawing, from a path in a square of 16. */
export function icon(outline) {
  const namespace = "http://www.w3.org/2000/svg";
  const drawing = document.createElementNS(namespace, "svg");
  drawing.setAttribute("viewBox", "0 0 16 16");
  drawing.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", outline);
  return drawing;
}

export function byId(id) {
  return document.getElementById(id);
}

/** Leaves an element alone if it has this text, so that a screen reader does not repeat it. */
export function setText(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

export function formatCount(count) {
  return count.toLocaleString("en");
}

/** With at most `digits` that count, and with an exponent only where the number is extreme. */
export function formatNumber(number, digits = 3) {
  const size = Math.abs(number);
  const notation = size >= 1e15 || (size > 0 && size < 1e-6) ? "scientific" : "standard";
  return (number + 0).toLocaleString("en", { maximumSignificantDigits: digits, notation });
}

export function formatMetres(metres) {
  return metres >= 1000 ? `${formatNumber(metres / 1000)} km` : `${formatNumber(metres)} m`;
}

/** A message of the server as a sentence. */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (text.endsWith(".") ? "" : ".");
}
