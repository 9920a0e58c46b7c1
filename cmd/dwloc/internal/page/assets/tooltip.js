// describe says what holds in a row at a place on the axis: the location, the source line and the instruction.
function describe(row, build, place, comparing) {
  const title = row?.variable ? variableTitle(row.variable) : row?.call && [
    el("code", el("b", `${row.call.function}()`)), el("span.soft", ` inlined at ${sourcePlace(row.call.file, row.call.line)}`)];
  const heading = title && el("div", comparing && [badge("build", row.side ? "old" : "new"), " "], title);
  if (!place) return [heading, el("div.soft", "This build has no statement on this line.")];
  return [heading, row?.variable && [whereabouts(row.variable, build, place.position), describeState(row.variable, place), findingsAt(row.variable, place.position)], codeAt(build, place, row)];
}

function variableTitle(variable) {
  const facts = [variable.kind, variable.bits != null && count(variable.bits, "bit"),
    variable.line && sourcePlace(baseName(variable.file ?? ""), variable.line), !variable.no_entry && `DIE ${variable.die}`];
  const lines = [["line_percent", "lines"], ["defined_percent", "defined lines"], ["live_percent", "live lines"]]
    .map(([key, noun]) => variable[key] != null && `, ${percent(variable[key])} of ${noun}`);
  return [el("code", el("b", nameOf(variable)), " ", variable.type), el("div.soft", facts.filter(Boolean).join(" · ")),
    el("div.soft", `located for ${percent(variable.percent)} of bits`, lines)];
}

function whereabouts(variable, build, position) {
  if (!spanAt(variable.scope, position)) return el("div.soft", "Not in scope here.");
  const range = spanAt(variable.ranges, position);
  if (!range) {
    return el("div", swatch("undefined"), el("b.bad", "no location"), (variable.omitted || variable.no_entry) && ": this instance has no entry for the variable");
  }
  const map = build.maps[range[2]].filter((m) => !m.padding), shown = 12;
  if (map.length === 1 && !map[0].field) return el("div", describeMapping(map[0]));
  return el("dl",
    map.slice(0, shown).map((m) => [el("dt", el("code", m.field ?? bitsName(m.bits[0], endOf(m)))), el("dd", describeMapping(m))]),
    map.length > shown && el("dt", `and ${map.length - shown} more`));
}

function describeMapping(m) {
  const remarks = [
    m.symbol, m.reason, m.bit_offset && `from bit ${m.bit_offset}`,
    m.entry_value && "needs an entry value", m.uninitialized && "uninitialized", m.condition && `if ${m.condition}`,
    m.start && `starts at bit ${m.start}`, m.width && `${m.width} bits wide`, m.uncertain && "not counted",
  ];
  const kind = isLocated(m) ? KIND_NAMES[m.kind] : el("b.bad", KIND_NAMES[m.kind]);
  return [swatch(m.kind), kind, m.at && [" ", el("code", el("b", m.at))], el("span.soft", remarks.map((text) => text && `, ${text}`))];
}

const rangeAt = (variable, position) => spanAt(variable.ranges, position) ?? spanAt(gapsOf(variable), position);

// findingsAt shows the findings about the range under the cursor, and those about no range.
function findingsAt(variable, position) {
  const range = rangeAt(variable, position);
  const applies = (f) => f.at == null || (range && range[0] <= f.at && f.at < range[1]);
  const distance = (f) => Math.abs((f.at ?? position) - position);
  return (variable.findings ?? []).filter(applies).sort((a, b) => distance(a) - distance(b)).slice(0, 2)
    .map((f) => el("div", badge(f.severity, f.rule), " ", f.message));
}

function codeAt(build, { position, ...source }, row) {
  const instruction = spanAt(build.instructions, position);
  const range = row?.variable && rangeAt(row.variable, position);
  const fact = (name, ...value) => [el("dt", name), el("dd", el("code", value))];
  const line = (name, at) => at.line && [fact(name, sourcePlace(at.file, at.line)), at.text && [el("dt"), el("dd", el("code.quote", at.text))]];
  // On the source line axis, an inlined or a reordered instruction stands under another line than its own.
  const own = spanAt(build.lines, position)?.[2];
  const section = spanAt(build.pieces, position)[2].section, text = instruction?.[2].text;
  return el("dl",
    range && fact("range", `[${build.address(range[0])}, ${build.address(range[1], true)})`),
    line("source", source),
    own && (own.line !== source.line || own.file !== source.file) && line("code from", own),
    fact("PC", section && `${section}+`, build.address(text ? instruction[0] : position)),
    text && fact("instruction", text));
}

// placeTooltip puts it below a row, or else above, where it does not hide what it describes.
function placeTooltip(tooltip, x, top, bottom) {
  const margin = 8, { offsetWidth: width, offsetHeight: height } = tooltip;
  const below = bottom + height + 2 * margin <= innerHeight;
  tooltip.style.left = `${clamp(x + margin, margin, document.documentElement.clientWidth - width - margin)}px`;
  tooltip.style.top = `${Math.max(margin, below ? bottom + margin : top - height - margin)}px`;
}
