const PAGE_ROWS = 100;

// A column has a title and a cell(row), and may have a style, a hint, and a key(row) to sort by.
function plainTable(columns, rows, heading = (column) => column.title) {
  const cell = (tag, column) => (column.style ? `${tag}.${column.style}` : tag);
  columns = columns.filter(Boolean);
  return el("div.scroller", el("table",
    el("thead", el("tr", columns.map((c) => el(cell("th", c), { scope: "col", title: c.hint }, heading(c))))),
    el("tbody", { onkeydown: stepThroughRows }, rows.map((row) => el("tr", columns.map((c) => el(cell("td", c), c.cell(row))))))));
}

function stepThroughRows(event) {
  const step = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
  if (!step) return;
  event.preventDefault();
  let row = event.target.closest("tr")[step];
  while (row && !row.querySelector("a")) row = row[step];
  if (row) row.querySelector("a").focus();
  else if (event.key === "ArrowUp") byId("search").focus();
}

// search keeps the rows whose text has every word of the query. A row that the query names exactly comes first.
function search(rows, query, textsOf) {
  const whole = query.trim().toLowerCase(), words = whole.split(/\s+/);
  if (!whole) return rows;
  const exact = [], others = [];
  for (const row of rows) {
    const texts = textsOf(row), text = texts.join("\n").toLowerCase();
    if (words.every((word) => text.includes(word))) (texts[0].toLowerCase() === whole ? exact : others).push(row);
  }
  return exact.concat(others);
}

function sortRows(rows, key, direction) {
  const keyed = rows.map((row) => [key(row), row]);
  // A row with no figure goes last in either direction.
  keyed.sort(([a], [b]) => (a == null) - (b == null) || direction * (a < b ? -1 : a > b ? 1 : 0));
  return keyed.map(([, row]) => row);
}

// sortableTable shows rows a page at a time, in their given order until a heading is chosen. The
// route's "sort" is a column's title, after a minus sign if it descends.
function sortableTable(columns, rows, noun, route) {
  const node = el("div");
  columns = columns.filter(Boolean);
  let shown = PAGE_ROWS;

  function choose(column) {
    const [first, second] = column.descends ? ["-", ""] : ["", "-"];
    route.set("sort", (route.get("sort") === first + column.title ? second : first) + column.title);
    history.replaceState(null, "", `#${route}`);
    draw();
    node.querySelector("[aria-sort] button").focus();
  }

  function showMore() {
    const firstNew = shown;
    shown += 5 * PAGE_ROWS;
    draw();
    node.querySelector("tbody").rows[firstNew].querySelector("a")?.focus();
  }

  function draw() {
    const sort = route.get("sort") ?? "", descending = sort.startsWith("-");
    const index = columns.findIndex((c) => c.key && c.title === sort.slice(descending ? 1 : 0));
    const sorted = index < 0 ? rows : sortRows(rows, columns[index].key, descending ? -1 : 1);
    const heading = (c) => (c.key ? el("button", { type: "button", onclick: () => choose(c) }, c.title) : c.title);
    fill(node, plainTable(columns, sorted.slice(0, shown), heading), el("div.more", rows.length > shown && [
      el("button", { type: "button", onclick: showMore }, "Show more"), `${thousands(shown)} of ${count(rows.length, noun)}`]));
    node.querySelectorAll("th")[index]?.setAttribute("aria-sort", descending ? "descending" : "ascending");
  }

  if (rows.length === 0) return el("p.soft", route.get("q") ? `No ${noun} matches.` : `There are no ${noun}s.`);
  draw();
  return node;
}
