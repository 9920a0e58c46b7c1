const KINDS = ["register", "memory", "value", "constant", "pointer"];
const KIND_NAMES = {
  register: "register", memory: "memory", value: "computed value", constant: "constant",
  pointer: "implicit pointer", unknown: "not evaluated", undefined: "no location",
};

const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const shortNumbers = new Intl.NumberFormat("en", { notation: "compact" });
const thousands = (n) => wholeNumbers.format(n);
const count = (n, noun) => `${thousands(n)} ${noun}${n === 1 ? "" : "s"}`;
const baseName = (path) => path.slice(path.lastIndexOf("/") + 1);
const sourcePlace = (file, line) => (file ?? "") + (line ? `:${line}` : "");

// percent never rounds to 0 or to 100, which mean nothing and everything.
function percent(n) {
  if (n == null) return "–";
  return n === 0 || n === 100 ? `${n}%` : `${clamp(n, 0.1, 99.9).toFixed(1)}%`;
}

function pointsChange(old, now) {
  const change = now - old, size = Math.abs(change).toFixed(Math.abs(change) < 0.1 ? 2 : 1);
  if (change === 0) return el("span.soft", "±0");
  return change < 0 ? el("span.bad", `−${size}`) : el("span.good", `+${size}`);
}

const badge = (word, text = word) => el(`span.badge.${word}`, text);
const swatch = (kind) => el(`i.swatch.${kind}`);

// bytesByKind divides scope bytes into [kind, bytes] pairs that add up to the whole.
function bytesByKind(totals) {
  const none = totals.scope_bytes - totals.covered_bytes - totals.unknown_bytes;
  return [...KINDS.map((kind) => [kind, totals.by_kind[kind]]), ["unknown", totals.unknown_bytes], ["undefined", none]];
}

function meter(totals) {
  const parts = bytesByKind(totals).filter(([, bytes]) => bytes > 0);
  const share = (bytes) => (100 * bytes) / totals.scope_bytes;
  const label = parts.map(([kind, bytes]) => `${KIND_NAMES[kind]} ${percent(share(bytes))}`).join(", ");
  return el("div.meter", { role: "img", "aria-label": label, title: label },
    parts.map(([kind, bytes]) => el(`i.${kind}`, { style: { "flex-grow": share(bytes) } })));
}

// href makes a link within the page. The fragment holds all the state that a link can share.
function href(parameters) {
  return "#" + new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
}

function functionHref(fn, place = {}) {
  return href({ function: fn.name, n: fn.ordinal > 1 && fn.ordinal, ...place });
}
