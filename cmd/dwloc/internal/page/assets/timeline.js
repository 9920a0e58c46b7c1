const CLOSEST_ZOOM = 8; // units of the axis across the whole track
const NUDGE = 1e-12; // keeps a cursor at the start of a mark from rounding into the one before

// A Timeline draws the rows of one function. Only tracks near the screen hold any elements, so a
// function with thousands of variables opens and zooms as fast as a small one.
class Timeline {
  from = 0;
  to = 1;
  cursor = 0;
  filter = "";
  #rowOf = new Map();
  #visible = new Set();

  constructor(builds) {
    this.builds = builds;
    this.rows = rowsOf(builds.map((build) => build.root));
    for (const row of this.rows) this.#rowOf.set((row.node = rowNode(row, builds)), row);
    this.rulers = el("div.rulers", { "aria-hidden": true });
    this.hairline = el("div.cursor", { hidden: "" });
    this.selection = el("div.selection", { hidden: "" });
    this.overlay = el("div.overlay", this.selection, this.hairline);
    this.tooltip = el("div.tooltip", { id: "tooltip", role: "tooltip", "aria-live": "polite", hidden: "" });
    this.node = el("div.timeline", this.rulers,
      el("div", { role: "tree", "aria-label": "Variables", "aria-describedby": "keys" }, this.rows.map((row) => row.node)),
      this.overlay, this.tooltip);
    this.tabStop = this.rows[0];
    this.tabStop.node.tabIndex = 0;
  }

  // start draws the timeline, and keeps it drawn until the signal says that it is gone.
  start(signal) {
    const scrolling = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) this.#setVisible(this.#rowOf.get(target), isIntersecting);
    }, { rootMargin: "400px" });
    const resizing = new ResizeObserver(() => this.draw());
    for (const row of this.rows) scrolling.observe(row.node);
    resizing.observe(this.overlay);
    signal.addEventListener("abort", () => [scrolling, resizing].forEach((observer) => observer.disconnect()));
  }

  #setVisible(row, visible) {
    if (visible) {
      this.#visible.add(row);
      this.#drawRow(row);
    } else if (this.#visible.delete(row)) {
      fill(row.track);
    }
  }

  rowAt(target) {
    return this.#rowOf.get(target.closest(".row"));
  }

  setAxis(byLine) {
    this.axes = byLine ? lineAxes(this.builds) : this.builds.map(addressAxis);
    for (const row of this.rows) row.marks = undefined;
    this.rulerRows = this.axes.flatMap((axis, side) => axis.rulers.slice(0, side ? 2 : 3).map((ruler) => {
      const track = el(ruler.strip ? "div.track.strip" : "div.track"), build = this.builds.length > 1 && !byLine ? ["new ", "old "][side] : "";
      return { ...ruler, track, node: el("div.row", { "data-side": side }, el("div.label", build + ruler.title), track) };
    }));
    fill(this.rulers, this.rulerRows.map((ruler) => ruler.node));
    this.show(0, 1);
  }

  // show zooms to a part of the axis.
  show(from, to) {
    const extent = clamp(to - from, Math.min(1, CLOSEST_ZOOM / this.axes[0].units), 1);
    this.from = clamp((from + to - extent) / 2, 0, 1 - extent);
    this.to = this.from + extent;
    this.hideCursor();
    this.draw();
  }

  zoom(factor, around = this.cursor) {
    if (around < this.from || around > this.to) around = (this.from + this.to) / 2;
    factor = Math.min(factor, ((this.to - this.from) * this.axes[0].units) / CLOSEST_ZOOM);
    this.show(around - (around - this.from) / factor, around + (this.to - around) / factor);
  }

  // zoomTo fits a row's scope, with a margin.
  zoomTo(row) {
    const spans = this.axes[row.side].project(row.call?.extent ?? row.variable.scope);
    if (spans.length === 0) return;
    const from = spans[0][0], to = spans.at(-1)[1], margin = (to - from) / 10;
    this.show(from - margin, to + margin);
  }

  draw() {
    this.width = this.overlay.clientWidth;
    if (this.width === 0) return;
    for (const ruler of this.rulerRows) this.#drawMarks(ruler.track, ruler.marks(this.from, this.to, this.width), 3);
    for (const row of this.#visible) this.#drawRow(row);
  }

  #drawRow(row) {
    this.#drawMarks(row.track, (row.marks ??= marksOfRow(row, this.axes[row.side])), 0);
  }

  // A mark thinner than the least width is left out, unless it is a call.
  #drawMarks(track, marks, leastWidth) {
    fill(track, marks.filter(({ span }) => span[1] > this.from && span[0] < this.to).map((mark) => {
      const left = this.pixelOf(Math.max(mark.span[0], this.from)), width = this.pixelOf(Math.min(mark.span[1], this.to)) - left;
      if (mark.flag) return el(`div.flag.${mark.flag === "note" ? "soft" : "bad"}`, { style: { left: `${left}px` } });
      return (width >= leastWidth || mark.style === "calls") && pieceNode(mark, left, width);
    }));
  }

  pixelOf(x) {
    return ((x - this.from) / (this.to - this.from)) * this.width;
  }

  xOf(event) {
    const share = clamp((event.clientX - this.overlay.getBoundingClientRect().left) / this.width, 0, 1);
    return this.from + share * (this.to - this.from);
  }

  // point puts the cursor at x, and describes what a row, or else a ruler, has there.
  point(x, row, node = row.node) {
    const axis = this.axes[row?.side ?? node.dataset.side], left = this.pixelOf(x);
    this.cursor = x;
    this.described = row;
    this.hairline.style.left = `${left}px`;
    fill(this.tooltip, describe(row, axis.build, axis.placeAt(x + NUDGE), this.builds.length > 1));
    this.hairline.hidden = this.tooltip.hidden = false;
    const last = node.nextElementSibling?.matches(".baseline") ? node.nextElementSibling : node;
    placeTooltip(this.tooltip, this.overlay.getBoundingClientRect().left + left, node.getBoundingClientRect().top, last.getBoundingClientRect().bottom);
  }

  hideCursor() {
    this.hairline.hidden = this.tooltip.hidden = true;
  }

  // focus moves the keyboard's cursor, and brings it into view.
  focus(row, x = this.cursor) {
    const half = (this.to - this.from) / 2;
    if (x < this.from || x >= this.to) this.show(x - half, x + half);
    this.tabStop.node.tabIndex = -1;
    (this.tabStop = row).node.tabIndex = 0;
    this.cursor = x;
    row.node.focus({ preventScroll: true });
    row.node.scrollIntoView({ block: "nearest" });
    this.point(x, row);
  }

  fold(row) {
    row.folded = !row.folded;
    row.node.ariaExpanded = !row.folded;
    this.refilter();
  }

  // refilter hides what is folded away, and what neither matches the filter nor holds a match.
  refilter() {
    const words = this.filter.trim().toLowerCase(), wanted = new Set();
    const matches = (row) => (row.variable?.name ?? row.call.function).toLowerCase().includes(words);
    for (const row of this.rows) {
      if (matches(row) || row.parents.some(matches)) for (const kept of [row, ...row.parents]) wanted.add(kept);
    }
    for (const row of this.rows) row.node.hidden = !wanted.has(row) || row.parents.some((call) => call.folded);
    this.tabStop.node.tabIndex = -1;
    if (this.tabStop.node.hidden) this.tabStop = this.rows.find((row) => !row.node.hidden) ?? this.tabStop;
    this.tabStop.node.tabIndex = 0;
  }
}

// pieceNode labels a mark with the first of its labels that fits. Only a location is worth cutting short.
function pieceNode({ style, labels, top, height }, left, width) {
  const box = { left: `${left}px`, width: `${width}px` }, room = (width - 5) / 6.6;
  let label = labels.find((text) => text?.length <= room);
  if (height !== undefined) {
    Object.assign(box, { top: `${top}px`, height: `${Math.max(1, height - 1)}px`, "line-height": `${height - 1}px` });
    label = height >= STACKED_HEIGHT && (label ?? (room >= 5 && labels[0]));
  }
  return el(["div.piece", style, width < 5 && "thin"].filter(Boolean).join("."), { style: box }, label);
}
