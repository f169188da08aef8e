// Making elements and spelling numbers. Text enters the page only as text
// nodes and attribute values, never as markup.

const $ = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value); // the policy forbids a style attribute
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS($("map").namespaceURI, tag), attributes, children);

// A name's own writing direction must not reorder the text around it.
const isolated = (name) => html("bdi", {}, name);
const joined = (items, separator) => items.flatMap((item, i) => (i ? [separator, item] : [item]));
const isNumber = (name) => /^-?\d+$/.test(name);
const range = (n) => Array.from({ length: n }, (_, i) => i);

const commas = (n) => n.toLocaleString("en-US");
const counted = (n, one, many = one + "s") => `${commas(n)} ${n === 1 ? one : many}`;
const decimal = (x) => (x > 0 && x < 0.0005 ? x.toExponential(1) : x.toFixed(3));
const compact = (n) =>
  n.toLocaleString("en-US", { notation: n > 1e14 || (n > 0 && n < 1e-4) ? "scientific" : "compact", maximumSignificantDigits: 3 });

function percent(share) {
  if (share > 0 && share < 0.005) return "under 1%";
  if (share < 1 && share >= 0.995) return "over 99%";
  return Math.round(100 * share) + "%";
}

function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? characters.slice(0, most - 1).join("") + "…" : text;
}
