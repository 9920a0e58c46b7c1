// el builds an element from "tag.class.class", optional attributes, and children. A string always
// becomes a text node, which is what keeps names from the binary inert.
function el(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") {
      for (const [property, setting] of Object.entries(value)) node.style.setProperty(property, setting);
    } else if (name.startsWith("on")) {
      node.addEventListener(name.slice(2), value);
    } else if (value != null) {
      node.setAttribute(name, value);
    }
  }
  return fill(node, rest);
}

// fill replaces a node's children. Lists may nest, and anything falsy is left out.
function fill(node, ...children) {
  node.replaceChildren();
  for (const child of children.flat(Infinity)) if (child) node.append(child instanceof Node ? child : legible(child));
  return node;
}

// legible spells out the characters that would hide, or would reorder the text around them.
const legible = (text) => String(text).replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u${c.codePointAt(0).toString(16).padStart(4, "0")}`);

const byId = (id) => document.getElementById(id);
const clamp = (n, low, high) => Math.max(low, Math.min(n, high));

// partitionPoint returns how many items at the start of a sorted list pass a test.
function partitionPoint(items, passes) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

// spanAt returns the one of some sorted, disjoint [start, end, ...] spans that holds a point.
function spanAt(spans, point) {
  const span = spans[partitionPoint(spans, (s) => s[1] <= point)];
  return span && span[0] <= point ? span : undefined;
}

// mergeSpans sorts [start, end] spans, and joins those that touch.
function mergeSpans(spans) {
  const merged = [];
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  return merged;
}
