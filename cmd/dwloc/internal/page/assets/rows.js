// A row of the timeline is a variable's lane or an inlined call, in one build:
//   {variable | call, side, depth, parents, follows}
// Side 0 is the binary and side 1 its baseline. A row that follows is the baseline's half of a pair.

function rowsOf(calls, parents = []) {
  const both = (list, nameOf, lineOf) => pairUp(calls.map((call) => call?.[list] ?? []), nameOf, lineOf);
  const halves = (pair, key) => pair.flatMap((item, side) =>
    item ? [{ [key]: item, side, parents, follows: side > 0 && Boolean(pair[0]), alone: pair.some((other) => !other) }] : []);
  const rows = both("variables", (v) => v.key ?? v.name, (v) => v.line).flatMap((pair) => halves(pair, "variable"));
  return rows.concat(both("calls", (c) => c.function, (c) => c.line).flatMap((pair) => {
    const [heading] = halves(pair, "call");
    return [heading].concat(rowsOf(pair, [...parents, heading]));
  }));
}

// pairUp matches the items of two builds by name, and those of one name in source order.
function pairUp(sides, nameOf, lineOf) {
  const pairs = new Map();
  sides.forEach((items, side) => {
    const seen = new Map(), keys = new Map();
    for (const item of items.toSorted((a, b) => (lineOf(a) ?? 0) - (lineOf(b) ?? 0))) {
      seen.set(nameOf(item), (seen.get(nameOf(item)) ?? 0) + 1);
      keys.set(item, `${seen.get(nameOf(item))} ${nameOf(item)}`);
    }
    for (const item of items) {
      if (!pairs.has(keys.get(item))) pairs.set(keys.get(item), sides.map(() => undefined));
      pairs.get(keys.get(item))[side] = item;
    }
  });
  return [...pairs.values()];
}

const nameOf = (variable) => variable.name || "(unnamed)";
const onlyIn = (row) => row.alone && badge("only", row.side ? "old only" : "new only");

function callLabel(row) {
  const { call } = row;
  return [el("code", { title: call.function }, `${withoutTemplateArguments(call.function)}()`), onlyIn(row),
    el("small", call.line ? `inlined at line ${call.line}` : "inlined")];
}

function withoutTemplateArguments(name) {
  const shorter = name.replace(/(?<!operator<?)<[^<>]*>/g, "‹›");
  return shorter === name ? name.replaceAll("‹›", "<…>") : withoutTemplateArguments(shorter);
}

function variableLabel(row, builds) {
  const { variable, lane } = row, comparing = builds.length > 1;
  const own = builds[row.side].totals.defined_lines ? variable.live_percent : variable.percent;
  const share = variable.change?.[row.side ? "old_percent" : "new_percent"] ?? own;
  const figure = variable.kind === "static" ? el("span.number.soft", "static") : el(`span.number.${share < 50 ? "bad" : "soft"}`, percent(share));
  const build = comparing && !row.alone && el("span.build.soft", row.side ? "old" : "new");
  const named = lane.bands.length > 1 && lane.bands.every((band) => band.height >= STACKED_HEIGHT);
  return [
    !row.follows && el("code", { title: variable.name }, nameOf(variable)),
    !row.follows && variable.change?.status && badge(variable.change.status),
    variable.findings?.some((f) => f.severity !== "note") && el("span.bad", { title: "dwloc check has findings about it" }, "▼"),
    variable.omitted && badge("omitted"),
    variable.no_entry && badge("only", "no entry"),
    !row.parents.at(-1)?.alone && onlyIn(row),
    el("small", { title: variable.type }, !row.follows && variable.type), build, figure,
    named && el("div.fields", lane.bands.map((band) => el("code", { style: { top: `${lane.top + band.top}px` }, title: band.name }, band.name))),
  ];
}

// rowNode builds a row with an empty track, which is drawn when it scrolls into view.
function rowNode(row, builds) {
  const style = { "--depth": row.parents.length };
  const attributes = { tabindex: -1, role: "treeitem", "aria-level": row.parents.length + 1 };
  row.track = el("div.track");
  if (row.call) {
    return el("div.row.call", { ...attributes, "aria-expanded": true }, el("div.label", { style }, callLabel(row)), row.track);
  }
  const lane = (row.lane = layOutLane(row.variable, builds[row.side].maps));
  lane.top = lane.bands.length > 1 ? BAND_HEIGHT : 0; // a split variable's name has a line to itself
  const height = lane.top + lane.height + (row.variable.states ? STRIP_HEIGHT : 0);
  row.track.style.height = `${height}px`;
  attributes.style = { "--height": `${height + (row.follows ? 4 : 8)}px` };
  return el(`div.row.variable${row.follows ? ".baseline" : ""}`, attributes,
    el("div.label", { style }, variableLabel(row, builds)), row.track);
}

// marksOfRow returns what to draw in a row's track, as a ruler's marks does.
function marksOfRow(row, axis) {
  if (row.call) return axis.project(row.call.extent).map((span) => ({ span, style: "extent", labels: [] }));
  const marks = row.lane.pieces.flatMap((piece) =>
    axis.project(piece.spans).map((span) => ({ ...piece, span, top: row.lane.top + piece.top })));
  const flags = (row.variable.findings ?? []).filter((f) => f.at != null);
  return withStates(marks, row, axis).concat(flags.flatMap((f) => axis.project([[f.at, f.at + 1]]).map((span) => ({ span, flag: f.severity }))));
}

// stopsOfRow returns where anything in a row changes, from left to right.
function stopsOfRow(row, axis) {
  return [...new Set(marksOfRow(row, axis).map((mark) => mark.span[0]))].sort((a, b) => a - b);
}
