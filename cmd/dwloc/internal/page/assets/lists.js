const numberColumn = (title, hint, key, spell, more) => ({ title, hint, key, style: "number", cell: (row) => spell(key(row)), ...more });
const ifCounted = (totals, figure) => (totals.scope_bytes ? figure : undefined);

// The columns that files and functions share.
function coverageColumns(page) {
  return [
    numberColumn("Variables", "Parameters and locals", (r) => r.variables, thousands, { descends: true, style: "number.optional" }),
    { title: "Where they are", style: "optional", cell: meter },
    numberColumn("Bits", "Share of data bits with a location, averaged over scope bytes", (r) => ifCounted(r, r.bit_percent), percent),
    numberColumn("Lines", "The same, averaged over source lines", (r) => r.line_percent, percent, { style: "number.optional" }),
    page.live && numberColumn("Defined", "The same, over the lines where the variable is set", (r) => r.defined_percent, percent, { style: "number.optional" }),
    page.live && numberColumn("Live", "The same, over the lines where its value is still needed", (r) => r.live_percent, percent),
    page.live && numberColumn("Stepping", "Share of the reference's lines that have a statement in this build", (r) => r.stepping_percent, percent, { style: "number.optional" }),
    numberColumn("Lost bytes", "Scope bytes without a location; half the bits count half", (r) => r.lost_bytes, thousands, { descends: true }),
  ];
}

function functionColumns(page, noteOf = () => "") {
  const alarm = (n) => n > 0 && el("span.bad", thousands(n));
  return [
    { title: "Function", style: "name", key: (fn) => fn.name, cell: (fn) => [functionLink(fn), el("small", whereDefined(page, fn), noteOf(fn), !fn.timeline && " · no timeline")] },
    ...coverageColumns(page),
    page.baseline && numberColumn("Regressions", "Variables that regressed or were lost", (fn) => fn.regressions ?? 0, alarm, { descends: true }),
    numberColumn("Findings", "Errors and warnings of dwloc check", (fn) => fn.findings ?? 0, alarm, { descends: true, style: "number.optional" }),
  ];
}

// whereDefined adds the unit if it may be all that tells two functions apart.
function whereDefined(page, fn) {
  return sourcePlace(fn.file, fn.line) + (fn.unit !== fn.file && page.byName.get(fn.name).length > 1 ? ` in ${fn.unit}` : "");
}

function functionLink(fn, place, text = fn.name) {
  const symbol = text === fn.name && fn.suffix && el("span.soft", fn.suffix);
  return el("a", { href: functionHref(fn, place) }, el("code", text || "(unnamed)", symbol));
}

function listView(title, remark, table) {
  return el("section.card", el("h2", title, el("small", remark)), table);
}

function functionsView(page, route) {
  const query = route.get("q") ?? "", file = route.get("file");
  let rows = page.worstFunctions;
  if (file !== null) {
    const wanted = page.names.indexOf(file);
    rows = rows.filter((fn) => fn.files?.includes(wanted));
  }
  const found = search(rows, query, (fn) => [fn.name + (fn.suffix ?? ""), fn.file]);
  const hosts = inlinersOf(page, query, rows, new Set(found));
  const note = (fn) => hosts.has(fn) && [" · inlines ", el("code", hosts.get(fn))];
  rows = found.concat([...hosts.keys()]);
  return [detailNotice(page), listView(count(rows.length, "function"),
    file === null ? "each with the calls that are inlined into it" : `with variables declared in ${file}`,
    sortableTable(functionColumns(page, note), rows, "function", route))];
}

// inlinersOf finds functions by the calls inlined into them, since many functions have no code of their own.
function inlinersOf(page, query, rows, skipped) {
  const word = query.trim().toLowerCase(), hosts = new Map();
  if (!word) return hosts;
  const matches = page.names.map((name) => name.toLowerCase().includes(word));
  for (const fn of rows) {
    const name = fn.inlines?.find((index) => matches[index]);
    if (name !== undefined && !skipped.has(fn)) hosts.set(fn, page.names[name]);
  }
  return hosts;
}

function filesView(page, route) {
  const link = (file) => el("a", { href: `#${new URLSearchParams({ view: "functions", file: file.name })}` }, el("code", file.name || "(unknown)"));
  const columns = [{ title: "File", style: "name", key: (file) => file.name, cell: link }, ...coverageColumns(page)];
  const rows = search(page.files, route.get("q") ?? "", (file) => [file.name]);
  return listView(count(rows.length, "file"), "each with the variables that it declares", sortableTable(columns, rows, "file", route));
}

// variableCell names the subject of a finding or a change, and links to its lane.
function variableCell(item) {
  const name = item.name || "(unnamed)", host = item.fn && item.fn.name !== item.function && `, inlined into ${item.fn.name}`;
  return [item.fn ? functionLink(item.fn, { die: item.die, at: item.at != null && `${item.at}`, name: item.name }, name) : el("code", name),
    item.function && el("span.soft", " in ", el("code", item.function)), el("small", sourcePlace(item.file, item.line), host)];
}

const SEVERITIES = ["error", "warning", "note"];

function findingColumns() {
  return [
    { title: "Rule", key: (f) => `${SEVERITIES.indexOf(f.severity)} ${f.rule}`, cell: (f) => badge(f.severity, f.rule) },
    { title: "Variable", style: "name", key: (f) => f.name, cell: variableCell },
    { title: "Evidence", style: "prose", cell: (f) => f.message },
  ];
}

function findingsView(page, route) {
  const { findings, total } = page.check;
  const rows = search(findings, route.get("q") ?? "", (f) => [f.rule, f.severity, f.name, f.function, f.file, f.message]);
  return [
    findings.length < total && el("p.notice", `This lists ${thousands(findings.length)} of ${count(total, "finding")}: the first of each rule. `,
      el("code", "dwloc check --format json"), " lists all."),
    listView(count(rows.length, "finding"), "locations that cannot be right", sortableTable(findingColumns(), rows, "finding", route)),
  ];
}

function changeColumns() {
  return [
    { title: "Variable", style: "name", key: (c) => c.name, cell: variableCell },
    { title: "Status", key: (c) => c.status, cell: (c) => badge(c.status) },
    numberColumn("Old", undefined, (c) => c.old_percent, percent),
    numberColumn("New", undefined, (c) => c.new_percent, percent),
    { title: "What happened", style: "prose", cell: storyOf },
  ];
}

// storyOf sets what the sentences of a change have between backticks as code.
function storyOf(change) {
  return change.story?.map((sentence) => el("div", sentence.split("`").map((part, i) => (i % 2 ? el("code", part) : part))));
}

function changesView(page, route) {
  const { changes, total, metric } = page.baseline;
  const rows = search(changes, route.get("q") ?? "", (c) => [c.name, c.function, c.file, c.status]);
  return [
    changes.length < total && el("p.notice", `This lists the largest ${thousands(changes.length)} of ${count(total, "change")}. `,
      el("code", "dwloc diff --format json"), " lists all."),
    listView(count(rows.length, "change"), `variables compared by ${metric}, worst first`, sortableTable(changeColumns(), rows, "change", route)),
  ];
}
