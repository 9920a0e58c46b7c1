// With a reference, each lane has a strip that says whether its variable is set and still needed.
const STATES = [undefined, "unset", "maybe", "live", "dead"];
const STATE_MEANINGS = { live: "set, and read again", dead: "set, and never read again", maybe: "set on some paths only", unset: "not set yet" };
const STRIP_HEIGHT = 8;

// statementsOf returns a variable's statements in order, as {position, line, state}.
function statementsOf(variable) {
  return (variable.statements ??= runs(variable.states, ([step]) => step, ([, line, state]) => ({ line, state: STATES[state] }))
    .map(([, position, statement]) => ({ position, ...statement })));
}

// stateAt returns the state of the last statement at or before a position. Of several at one
// position, a line picks its own.
function stateAt(variable, position, line) {
  const statements = statementsOf(variable), scope = spanAt(variable.scope, position);
  const end = partitionPoint(statements, (s) => s.position <= position);
  const here = statements.slice(partitionPoint(statements, (s) => s.position < position), end);
  const found = here.find((s) => s.line === line) ?? statements[end - 1];
  return scope && found?.position >= scope[0] ? found.state : undefined;
}

// stateSpans returns the sorted [start, end, state] of a variable on an axis.
function stateSpans(variable, axis) {
  const statements = statementsOf(variable);
  const spans = axis.slots?.map(([start, end, { position, line }]) => [start, end, stateAt(variable, position, line)]) ??
    statements.flatMap(({ position, state }, i) => {
      const end = Math.min(statements[i + 1]?.position ?? Infinity, spanAt(variable.scope, position)?.[1] ?? position);
      return end > position ? [[...axis.project([[position, end]])[0], state]] : [];
    });
  const joined = [];
  for (const span of spans.filter(([, , state]) => state)) {
    const last = joined.at(-1);
    if (last?.[2] === span[2] && last[1] >= span[0]) last[1] = span[1];
    else joined.push(span);
  }
  return joined;
}

// withStates adds the strip to a lane's marks, and tones down the gaps except where the variable is live.
function withStates(marks, row, axis) {
  if (!row.variable.states) return marks;
  const spans = stateSpans(row.variable, axis), live = spans.filter(([, , state]) => state === "live");
  const whereLive = (gap) => live
    .slice(partitionPoint(live, (s) => s[1] <= gap.span[0]), partitionPoint(live, (s) => s[0] < gap.span[1]))
    .map(([start, end]) => ({ ...gap, span: [Math.max(start, gap.span[0]), Math.min(end, gap.span[1])] }));
  const toned = marks.flatMap((mark) => (mark.style === "undefined" ? [{ ...mark, style: "harmless" }, ...whereLive(mark)] : [mark]));
  const top = row.lane.top + row.lane.height + 1;
  return toned.concat(spans.map(([start, end, state]) => ({ span: [start, end], style: `state.${state}`, labels: [], top, height: STRIP_HEIGHT - 1 })));
}

function stateLegend(timeline) {
  return timeline.rows.some((row) => row.variable?.states) && [
    el("span", swatch("harmless"), "no location, off live lines"),
    Object.entries(STATE_MEANINGS).map(([state, title]) => el("span", { title }, swatch(`state.${state}`), state))];
}

function describeState(variable, { position, line }) {
  const state = stateAt(variable, position, line);
  return state && el("div", swatch(`state.${state}`), el("b", state), el("span.soft", `: ${STATE_MEANINGS[state]}`));
}

// lineRuns spells sorted numbers as "3, 7–9".
function lineRuns(lines) {
  const runsOfLines = mergeSpans(lines.map((line) => [line, line + 1]));
  return runsOfLines.map(([start, end]) => (end - start > 1 ? `${start}–${end - 1}` : `${start}`));
}

function liveGapColumns(page) {
  function linesOf(gap) {
    const shown = 12, all = [...lineRuns(gap.lines), ...(gap.other_lines ?? []).map((l) => sourcePlace(l.file, l.line))];
    return el("span", { title: all.length > shown ? all.join(", ") : undefined }, all.slice(0, shown).join(", "), all.length > shown && ", …");
  }
  return [
    { title: "Variable", style: "name", key: (gap) => gap.name, cell: (gap) => variableCell({ ...gap, fn: page.byName.get(gap.example.function)?.[0] }) },
    numberColumn("Lost lines", "Live lines without a location, summed over copies", (gap) => gap.lost_lines, (n) => Math.max(n, 0.1).toFixed(1), { descends: true }),
    numberColumn("Live", "Share of data bits with a location, averaged over live lines", (gap) => gap.live_percent, percent),
    numberColumn("Copies", "Instances, inlined ones included", (gap) => gap.copies, thousands, { descends: true, style: "number.optional" }),
    { title: "Lines", style: "prose", cell: (gap) => [linesOf(gap), gap.no_entry === gap.copies && [" ", badge("only", "no entry")]] },
  ];
}

function liveGapsCard(page) {
  const { gaps, total } = page.live;
  return el("section.card", el("h2", "Live with no location", el("small", count(total, "variable")), total > 0 && el("a", { href: href({ view: "gaps" }) }, "see all")),
    total > 0 ? plainTable(liveGapColumns(page), gaps.slice(0, PREVIEW_ROWS)) : el("p.soft", "No variable lacks a location on a line where it is live."));
}

function liveGapsView(page, route) {
  const { gaps, total } = page.live;
  const rows = search(gaps, route.get("q") ?? "", (gap) => [gap.name, gap.function, gap.file]);
  return [
    gaps.length < total && el("p.notice", `This lists the worst ${thousands(gaps.length)} of ${count(total, "variable")}. `,
      el("code", "dwloc stats --reference FILE --format json"), " lists all."),
    listView(count(rows.length, "variable"), "with no location on lines where the program still needs the value, worst first",
      sortableTable(liveGapColumns(page), rows, "variable", route)),
  ];
}
