const ZOOM_STEP = 2, LEAST_DRAG = 6;

function attachPointer(timeline, signal) {
  const { node, selection } = timeline;
  let dragStart;
  const dragged = (event) => dragStart !== undefined && [dragStart, timeline.xOf(event)].sort((a, b) => a - b);
  const isDrag = (span) => span && timeline.pixelOf(span[1]) - timeline.pixelOf(span[0]) >= LEAST_DRAG;
  const endDrag = () => {
    dragStart = undefined;
    selection.hidden = true;
  };

  node.addEventListener("pointerdown", (event) => {
    if (event.button === 0 && event.target.closest(".track")) timeline.cursor = dragStart = timeline.xOf(event);
  });
  node.addEventListener("pointermove", (event) => {
    const span = dragged(event);
    if (isDrag(span)) {
      const [left, right] = span.map((x) => timeline.pixelOf(x));
      Object.assign(selection.style, { left: `${left}px`, width: `${right - left}px` });
      selection.hidden = false;
      timeline.hideCursor();
    } else if (event.target.closest(".track")) {
      timeline.point(timeline.xOf(event), timeline.rowAt(event.target), event.target.closest(".row"));
    } else {
      timeline.hideCursor();
    }
  });
  node.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && timeline.hideCursor());
  node.addEventListener("click", (event) => {
    const row = timeline.rowAt(event.target);
    if (row?.call && event.target.closest(".label")) timeline.fold(row);
  });
  node.addEventListener("dblclick", (event) => {
    const row = timeline.rowAt(event.target);
    if (row && event.target.closest(".track") && timeline.to - timeline.from === 1) timeline.zoomTo(row);
    else if (event.target.closest(".track")) timeline.show(0, 1);
  });
  node.addEventListener("wheel", (event) => turnWheel(timeline, event), { passive: false });
  addEventListener("pointercancel", endDrag, { signal });
  addEventListener("pointerup", (event) => {
    const span = dragged(event);
    if (isDrag(span)) timeline.show(...span);
    endDrag();
  }, { signal });
  addEventListener("scroll", () => {
    const row = timeline.rowAt(document.activeElement);
    const top = row?.node.getBoundingClientRect().top, onScreen = top > 0 && top < innerHeight;
    if (onScreen && row === timeline.described && !timeline.tooltip.hidden) timeline.point(timeline.cursor, row);
    else timeline.hideCursor();
  }, { signal });
}

// A plain turn of the wheel is left to scroll the page.
function turnWheel(timeline, event) {
  const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
  if (event.ctrlKey || event.metaKey) {
    timeline.zoom(ZOOM_STEP ** clamp(-event.deltaY / 100, -1, 1), timeline.xOf(event));
  } else if (sideways) {
    const shift = (sideways / timeline.width) * (timeline.to - timeline.from);
    timeline.show(timeline.from + shift, timeline.to + shift);
  } else {
    return;
  }
  event.preventDefault();
}

function attachKeyboard(timeline) {
  timeline.node.addEventListener("focusin", (event) => timeline.focus(timeline.rowAt(event.target)));
  timeline.node.addEventListener("focusout", () => timeline.hideCursor());
  timeline.node.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const action = keyActions(timeline, timeline.rowAt(event.target), event.shiftKey)[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
}

function keyActions(timeline, row, byInstruction) {
  const axis = timeline.axes[row.side];
  const stops = () => (byInstruction ? axis.steps : stopsOfRow(row, axis));
  const moveTo = (x) => timeline.focus(row, x);
  const moveBy = (step) => {
    const shown = timeline.rows.filter((other) => !other.node.hidden);
    timeline.focus(shown[clamp(shown.indexOf(row) + step, 0, shown.length - 1)]);
  };
  const zoom = (factor) => () => {
    timeline.zoom(factor);
    timeline.focus(row);
  };
  const zoomToRow = () => {
    timeline.zoomTo(row);
    moveTo(stops()[0]);
  };
  const fold = () => row.call && timeline.fold(row);
  return {
    ArrowUp: () => moveBy(-1),
    ArrowDown: () => moveBy(1),
    PageUp: () => moveBy(-15),
    PageDown: () => moveBy(15),
    ArrowLeft: () => moveTo(stops().findLast((x) => x < timeline.cursor)),
    ArrowRight: () => moveTo(stops().find((x) => x > timeline.cursor)),
    Home: () => moveTo(stops()[0]),
    End: () => moveTo(stops().at(-1)),
    "+": zoom(ZOOM_STEP),
    "=": zoom(ZOOM_STEP),
    "-": zoom(1 / ZOOM_STEP),
    0: zoom(timeline.to - timeline.from),
    z: zoomToRow,
    Enter: fold,
    " ": fold,
    Escape: () => timeline.hideCursor(),
  };
}

function keyHelp() {
  const help = [
    [["↑", "↓"], "lane"], [["←", "→"], "next change"], [["Shift", "←", "→"], "next instruction"],
    [["+", "-", "0"], "zoom, or drag across the lanes"], [["z"], "zoom to scope"], [["Enter"], "fold a call"], [["/"], "search"],
  ];
  return el("p.keys", { id: "keys" }, help.map(([keys, meaning], i) => [i > 0 && " · ", keys.map((key) => [el("kbd", key), " "]), meaning]));
}
