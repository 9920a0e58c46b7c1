const PREVIEW_ROWS = 8;

function overviewView(page) {
  const { baseline } = page;
  return [
    binaryHeading(page),
    problemsNotice(page.binary, page.summary),
    baseline && problemsNotice(baseline.binary, baseline.summary),
    baseline?.notes?.map((note) => el("p.notice", note)),
    detailNotice(page),
    headlines(page),
    page.live && liveGapsCard(page),
    el("div.pair", histogramCard(page), kindsCard(page)),
    baseline && regressionsCard(baseline),
    findingsCard(page.check),
    el("section.card", el("h2", "Functions that lose the most", el("a", { href: href({ view: "functions" }) }, "see all")),
      plainTable(functionColumns(page), page.worstFunctions.slice(0, PREVIEW_ROWS))),
    el("p.soft", leftOutSentence(page.summary.left_out), ` Written by dwloc ${page.version}.`),
  ];
}

function binaryHeading({ binary, baseline, options }) {
  const facts = (b) => [
    el("span", b.path), el("span", b.arch),
    b.producers.length > 0 && el("span", { title: b.producers.slice(0, 20).join("\n") },
      b.producers[0].split(" -")[0], b.producers.length > 1 && ` (${count(b.producers.length, "compiler setting")})`),
    b.build_id && el("span", { title: b.build_id }, `build ${b.build_id.slice(0, 12)}`)];
  const filters = Object.entries(options).filter(([name]) => name !== "lines")
    .map(([name, value]) => el("code", `--${name.replaceAll("_", "-")}`, value !== true && ` ${value}`));
  return el("div", el("h1", baseName(binary.path)),
    el("div.facts", baseline && el("b", "new"), facts(binary), filters),
    baseline && el("div.facts", el("b", "old"), facts(baseline.binary)));
}

function problemsNotice(binary, summary) {
  const problems = summary.problems ?? [], shown = problems.slice(0, 5), more = problems.length - shown.length + (summary.more_problems ?? 0);
  return !summary.complete && el("div.notice.alarm",
    el("b", "The figures are incomplete: "), `part of ${binary.path} could not be read or evaluated.`,
    el("ul", shown.map((p) => el("li", p.message, p.name && ` (variable ${p.name})`)), more > 0 && el("li", `and ${thousands(more)} more`)));
}

function detailNotice(page) {
  const included = page.functions.filter((fn) => fn.timeline).length;
  return included < page.functions.length && el("p.notice",
    `To keep timelines within ${page.max_detail / 1e6} MB, only the worst ${thousands(included)} of ${count(page.functions.length, "function")} have one. `,
    "The figures and the tables cover all. For more, raise ", el("code", "--max-detail"), " or narrow down with ", el("code", "--unit"), " or ", el("code", "--function"), ".");
}

function headlines(page) {
  const now = page.figures.totals, old = page.baseline?.figures.totals;
  const figure = (title, key, meaning) => el("section.card", el("h2", title), el("strong", percent(ifCounted(now, now[key]))),
    old?.[key] != null && now[key] != null && el("span", pointsChange(old[key], now[key]), el("span.soft", ` from ${percent(old[key])}`)),
    el("small", meaning));
  const { parameters, locals } = page.figures;
  const withReference = page.live && el("div.figures",
    figure("Live coverage", "live_percent", "of data bits have a location on the lines where the program still needs the value"),
    figure("Defined coverage", "defined_percent", "of data bits have a location on the lines where the variable is set"),
    figure("Stepping", "stepping_percent", "of the reference's lines have a statement in this build"));
  return [el("div.figures",
    figure("Bit coverage", "bit_percent", "of data bits have a location, averaged over scope bytes"),
    figure("Line coverage", "line_percent", "of data bits have a location, averaged over source lines"),
    figure("Mean coverage", "mean_percent", "is the mean bit coverage, in which all variables weigh alike"),
    el("section.card", el("h2", "Variables"), el("strong", thousands(now.variables)),
      old && el("span.soft", `from ${thousands(old.variables)}`),
      [[parameters, "parameter"], [locals, "local"]].map(([totals, noun]) =>
        el("small", count(totals.variables, noun), totals.scope_bytes > 0 && ` at ${percent(totals.bit_percent)}`)))), withReference];
}

function histogramCard({ figures, baseline }) {
  const series = [baseline && ["old", baseline.figures.histogram], ["new", figures.histogram]].filter(Boolean);
  const tallest = Math.max(1, ...series.flatMap(([, buckets]) => buckets.map((b) => b.variables)));
  const bucket = ({ range }, i) => {
    const label = `${range}: ` + series.map(([name, buckets]) => (baseline ? `${name} ` : "") + count(buckets[i].variables, "variable")).join(", ");
    const bars = series.map(([name, buckets]) => el(`i.${name}-build`, { style: { height: `${(100 * buckets[i].variables) / tallest}%` } },
      el("b", shortNumbers.format(buckets[i].variables))));
    return el("div.bucket", { role: "img", "aria-label": label, title: label }, el("div.column", bars), el("span", range.replace(/^.*,(\d+)%\)$/, "<$1")));
  };
  return el("section.card",
    el("h2", "Variables by bit coverage", baseline && series.map(([name]) => el("small", swatch(`${name}-build`), name))),
    el("div.histogram", figures.histogram.map(bucket)));
}

function kindsCard({ figures, baseline }) {
  const now = figures.totals, old = baseline?.figures.totals;
  const share = (totals, bytes) => percent(ifCounted(totals, (100 * bytes) / totals.scope_bytes));
  const rows = bytesByKind(now).map(([kind, bytes], i) => ({ kind, bytes, old: old && bytesByKind(old)[i][1] }))
    .filter((row) => row.kind !== "unknown" || row.bytes || row.old);
  return el("section.card", el("h2", "Where variables are"), meter(now),
    plainTable([
      { title: "Kind of place", cell: (row) => [swatch(row.kind), KIND_NAMES[row.kind]] },
      { title: "Scope bytes", style: "number", cell: (row) => thousands(row.bytes) },
      old && { title: "Old share", style: "number.soft", cell: (row) => share(old, row.old) },
      { title: "Share", style: "number", cell: (row) => share(now, row.bytes) },
    ], rows),
    now.entry_value_bytes > 0 && el("p.soft", `${share(now, now.entry_value_bytes)} of scope bytes rest on an entry value.`));
}

function regressionsCard(baseline) {
  const { changes, counts, metric } = baseline;
  const worse = changes.filter((c) => c.status === "regressed" || c.status === "lost").slice(0, PREVIEW_ROWS);
  const tally = ["regressed", "lost", "improved", "gained"].map((status) => `${thousands(counts[status])} ${status}`).join(", ");
  return el("section.card",
    el("h2", "Regressions", el("small", tally), changes.length > 0 && el("a", { href: href({ view: "changes" }) }, "see all")),
    worse.length > 0 ? plainTable(changeColumns(), worse) : el("p.soft", counts.matched > 0 ? "No variable got worse." : "No variable is in both builds."),
    counts.matched > 0 && el("p.soft", `${count(counts.matched, "source variable")} matched. By ${metric}, on what both builds have code for, coverage went from `,
      `${percent(baseline.old_percent)} to ${percent(baseline.new_percent)}. `,
      baseline.only_old + baseline.only_new > 0 &&
        `Not compared: ${count(baseline.only_old, "function")} with code in the old build only, and ${thousands(baseline.only_new)} in the new.`));
}

function findingsCard({ rules, caveats }) {
  return el("section.card", el("h2", "Findings of ", el("code", "dwloc check")),
    rules.length === 0 ? el("p.soft", "No findings.") : plainTable([
      { title: "Rule", cell: (r) => el("a", { href: href({ view: "findings", q: `${r.rule} ${r.severity}` }) }, el("code", r.rule)) },
      { title: "Severity", cell: (r) => badge(r.severity) },
      { title: "Meaning", style: "optional", cell: (r) => r.meaning },
      { title: "Findings", style: "number", cell: (r) => thousands(r.count) },
    ], rules),
    caveats?.map((caveat) => el("p.soft", caveat)));
}

function leftOutSentence(leftOut) {
  const parts = [
    leftOut.statics && count(leftOut.statics, "static"), leftOut.globals && count(leftOut.globals, "global"),
    leftOut.discarded && `${count(leftOut.discarded, "variable")} that the linker discarded`,
    leftOut.no_scope && `${count(leftOut.no_scope, "variable")} of blocks without code`,
    leftOut.unreadable_units && count(leftOut.unreadable_units, "unreadable unit"),
  ].filter(Boolean);
  return parts.length > 0 && `Not in the figures: ${parts.join(", ")}.`;
}
