// functionView shows one function. Its start runs once the nodes are in the document.
async function functionView(page, route) {
  const name = route.get("function"), fn = page.byName.get(name)?.[(Number(route.get("n")) || 1) - 1];
  if (!fn) {
    return { nodes: el("p.notice", "This page has no function ", el("code", name), ". ", el("a", { href: href({ view: "functions", q: name }) }, "Search for it")) };
  }
  if (!fn.timeline) return { nodes: [functionHeading(page, fn), detailNotice(page), listedItems(page, fn)] };
  const builds = await Promise.all([fn.timeline, fn.old_timeline].filter(Boolean).map(Build.load));
  const timeline = new Timeline(builds), hasLines = builds.every((build) => build.statements.length > 0);
  // Only source lines mean the same in two builds.
  const byLine = hasLines && (route.get("axis") ?? (builds.length > 1 && !route.has("at") ? "line" : "pc")) === "line";
  return {
    nodes: [functionHeading(page, fn, builds), toolbar(timeline, route, hasLines, byLine), timeline.node,
      page.baseline ? comparisonHelp(page.baseline) : builds[0].totals.defined_lines > 0 && el("p.keys", "The figure beside a lane is its coverage on live lines."),
      keyHelp(), markedItems(fn, timeline)],
    start(signal) {
      timeline.setAxis(byLine);
      timeline.start(signal);
      attachPointer(timeline, signal);
      attachKeyboard(timeline);
      goToLinkedRow(timeline, route);
    },
  };
}

function functionHeading(page, fn, builds) {
  const old = builds?.[1]?.totals;
  const figure = (key, noun) => ifCounted(fn, fn[key]) != null &&
    el("span", el("b", percent(fn[key])), ` of ${noun}`, old?.[key] != null && `, from ${percent(old[key])}`);
  const others = page.byName.get(fn.name).length > 1 && el("a", { href: href({ view: "functions", q: fn.name }) }, "others of this name");
  return el("div", el("h1", el("code", fn.name || "(unnamed)", el("span.soft", fn.suffix))),
    el("div.facts", fn.file && el("span", whereDefined(page, fn)),
      builds && el("span", `${count(builds[0].size, "byte")} at ${builds[0].address(0)}`), el("span", count(fn.variables, "variable")),
      figure("bit_percent", "bits"), figure("line_percent", "lines"),
      figure("defined_percent", "defined lines"), figure("live_percent", "live lines"), figure("stepping_percent", "lines to step on"),
      page.baseline && builds && !old && el("span", "no code of its own in the baseline"), others));
}

function comparisonHelp({ metric }) {
  return el("p.keys", "The figures beside the lanes are those of ", el("code", "dwloc diff"), `: by ${metric}, over all instances of a variable. `,
    "The source line axis has the lines that both builds have code for.");
}

function toolbar(timeline, route, hasLines, byLine) {
  const button = (text, label, onclick) => el("button", { type: "button", title: label, "aria-label": label, onclick }, text);
  const axisButtons = [["pc", "PC"], ["line", "Source line"]].map(([axis, text]) =>
    el("button", { type: "button", "aria-pressed": byLine === (axis === "line"), onclick: (event) => chooseAxis(axis, event.target) }, text));
  function chooseAxis(axis, chosen) {
    for (const other of axisButtons) other.ariaPressed = other === chosen;
    route.set("axis", axis);
    history.replaceState(null, "", `#${route}`);
    timeline.setAxis(axis === "line");
  }
  function filter(event) {
    timeline.filter = event.target.value;
    timeline.refilter();
  }
  return el("div.toolbar", legend(timeline),
    el("input", { type: "search", placeholder: "Filter lanes", "aria-label": "Filter lanes by variable or call", oninput: filter }),
    hasLines && el("div.buttons", { role: "group", "aria-label": "Axis" }, axisButtons),
    el("div.buttons", { role: "group", "aria-label": "Zoom" },
      button("−", "Zoom out", () => timeline.zoom(1 / ZOOM_STEP)), button("+", "Zoom in", () => timeline.zoom(ZOOM_STEP)),
      button("Fit", "Fit the whole function", () => timeline.show(0, 1))));
}

function legend(timeline) {
  const mappings = timeline.builds.flatMap((build) => build.maps.flat());
  const severities = timeline.rows.flatMap((row) => row.variable?.findings ?? []).map((f) => f.severity);
  const kinds = Object.keys(KIND_NAMES).filter((kind) => kind === "undefined" || mappings.some((m) => m.kind === kind));
  return el("div.legend", kinds.map((kind) => el("span", swatch(kind), KIND_NAMES[kind])), stateLegend(timeline),
    mappings.some((m) => m.entry_value) && el("span", swatch("value.entry"), "entry value"),
    mappings.some((m) => m.uncertain) && el("span", swatch("register.uncertain"), "may not hold"),
    timeline.builds[0].instructions.some(([, , i]) => i.calls) && el("span", swatch("calls"), "call"),
    severities.some((s) => s !== "note") && el("span", el("span.bad", "▼ "), "finding"),
    severities.includes("note") && el("span", "▼ note"));
}

// listedItems is what can be said of a function that has no timeline.
function listedItems(page, fn) {
  const own = (item) => item.fn === fn;
  return itemCards(page.baseline?.changes.filter(own) ?? [], page.check.findings.filter(own));
}

// markedItems spells out the changes and the findings that the lanes are marked with.
function markedItems(fn, timeline) {
  const changes = new Map(), findings = [];
  for (const { variable, parents } of timeline.rows.filter((row) => row.variable)) {
    const { name, file, line, die, key, change } = variable;
    const subject = { fn, name, file, line, die, function: parents.at(-1)?.call.function ?? fn.name };
    if (change?.status && !changes.has(`${subject.function} ${key}`)) changes.set(`${subject.function} ${key}`, { ...subject, ...change });
    for (const finding of variable.findings ?? []) findings.push({ ...subject, ...finding });
  }
  return itemCards([...changes.values()], findings);
}

function itemCards(changes, findings) {
  const card = (heading, columns, rows, noun) => rows.length > 0 && el("section.card", el("h2", heading),
    sortableTable(columns.map((column) => ({ ...column, key: undefined })), rows, noun, new URLSearchParams()));
  return [
    card("Changes", changeColumns(),
      sortRows(changes, (c) => c.new_percent - c.old_percent, 1), "change"),
    card("Findings", findingColumns(), sortRows(findings, (f) => SEVERITIES.indexOf(f.severity), 1), "finding"),
  ];
}

// goToLinkedRow puts the cursor on the variable, and at the position, that a link names.
function goToLinkedRow(timeline, route) {
  const at = route.has("at") ? Number(route.get("at")) : undefined;
  const named = timeline.rows.filter((row) => row.variable && row.variable.name === route.get("name"));
  const exact = named.filter((row) => row.side === 0 && row.variable.die === route.get("die"));
  const row = exact.find((r) => spanAt(r.variable.scope, at)) ?? exact[0] ?? named[0];
  if (!row) return;
  const axis = timeline.axes[row.side];
  if (row.parents.length > 0) timeline.zoomTo(row.parents[0].side === row.side ? row.parents[0] : row);
  timeline.draw();
  if (row.node.getBoundingClientRect().bottom > innerHeight) row.node.scrollIntoView({ block: "center" });
  timeline.focus(row, (at >= 0 ? axis.project([[at, at + 1]])[0]?.[0] : undefined) ?? stopsOfRow(row, axis)[0]);
}
