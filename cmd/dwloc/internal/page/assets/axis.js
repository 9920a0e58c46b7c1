// An axis lays a build's positions out across the timeline, from 0 to 1.
//   project(spans)  where some spans of positions lie
//   placeAt(x)      the position there and its source line, if there is any code
//   steps           where each instruction or statement starts
//   slots           on the source line axis, each statement as [start, end, statement]
//   rulers          rows that label the axis: {title, strip, marks(from, to, width)}

const TICK_SPACING = 60, DIGIT_WIDTH = 7;

function addressAxis(build) {
  const scale = ([start, end]) => [start / build.size, end / build.size];
  const marksOf = (items, describe) => (from, to) => items
    .slice(partitionPoint(items, (i) => i[1] <= from * build.size), partitionPoint(items, (i) => i[0] < to * build.size))
    .map((item) => ({ span: scale(item), ...describe(item[2]) }));
  const lineMarks = marksOf(build.lines, (source) => lineMark(source, build.decl.file));
  const codeMarks = marksOf(build.instructions, ({ text, calls }) => ({ labels: [text, text?.split(" ")[0]], style: calls && "calls" }));
  return {
    build,
    units: build.size,
    project: (spans) => mergeSpans(spans).map(scale),
    placeAt(x) {
      const position = clamp(Math.floor(x * build.size), 0, build.size - 1);
      return { position, ...spanAt(build.lines, position)?.[2] };
    },
    steps: (build.instructions.length ? build.instructions : build.lines).map((item) => scale(item)[0]),
    rulers: [
      { title: "PC", marks: (from, to, width) => addressTicks(build, from * build.size, to * build.size, width) },
      build.lines.length > 0 && { title: "source line", marks: lineMarks, strip: true },
      build.instructions.length > 0 && { title: "instruction", marks: codeMarks, strip: true },
    ].filter(Boolean),
  };
}

function lineMark({ file, line }, ownFile) {
  if (!line) return { labels: [] };
  return { labels: file === ownFile ? [`${line}`] : [sourcePlace(baseName(file), line)] };
}

// addressTicks marks round addresses, and the start of each piece of the function.
function addressTicks(build, from, to, width) {
  const spacing = TICK_SPACING + DIGIT_WIDTH * build.address(build.size - 1).length;
  const room = ((to - from) * spacing) / width, step = 2 ** Math.max(0, Math.ceil(Math.log2(room)));
  const ticks = [];
  for (const [start, end, piece] of build.pieces.filter((p) => p[1] > from && p[0] < to)) {
    const add = (position, style, prefix = "") => ticks.push({
      span: [position / build.size, Math.min(end, position + 2 * step) / build.size],
      labels: [prefix + build.address(position)], style,
    });
    if (start >= from) add(start, start > 0 ? "tick.break" : "tick", piece.section ? `${piece.section}+` : "");
    const phase = Number(BigInt(piece.address) % BigInt(step)), first = Math.max(from, start + room * (piece.section ? 1.6 : 0.7));
    for (let at = start - phase + Math.ceil((first - start + phase) / step) * step; at < Math.min(end, to); at += step) add(at, "tick");
  }
  return ticks;
}

// lineAxes gives builds one axis each, on which a source line that all of them have is one column,
// shared among its statements. Lines count from the function's first, so that a function
// which moved in its file still lines up with the first build's.
function lineAxes(builds) {
  const home = builds[0].decl, columns = new Map();
  builds.forEach((build, side) => {
    for (const statement of build.statements) {
      const { file, line } = statement;
      const source = file === build.decl.file ? { file: home.file, line: line - build.decl.line + home.line } : { file, line };
      const key = sourcePlace(baseName(source.file), source.line);
      if (!columns.has(key)) columns.set(key, { ...source, statements: builds.map(() => []) });
      columns.get(key).statements[side].push(statement);
    }
  });
  const shared = [...columns.values()].filter((column) => column.statements.every((list) => list.length > 0));
  const sorted = (shared.length > 0 ? shared : [...columns.values()]).sort((a, b) =>
    (b.file === home.file) - (a.file === home.file) || a.file.localeCompare(b.file) || a.line - b.line);
  return builds.map((build, side) => lineAxis(build, sorted.map((c) => c.statements[side]), side === 0 && sorted));
}

function lineAxis(build, columns, sources) {
  const slots = columns.flatMap((statements, column) => statements.map((statement, i) =>
    [(column + i / statements.length) / columns.length, (column + (i + 1) / statements.length) / columns.length, statement]));
  const byPosition = slots.toSorted((a, b) => a[2].position - b[2].position);
  const before = (position) => partitionPoint(byPosition, (slot) => slot[2].position < position);
  return {
    build,
    units: slots.length + 8 * columns.length,
    project: (spans) => mergeSpans(spans.flatMap(([start, end]) => byPosition.slice(before(start), before(end)))),
    placeAt: (x) => spanAt(slots, x)?.[2],
    slots,
    steps: slots.map((slot) => slot[0]),
    rulers: sources ? [{ title: "source line", marks: (from, to, width) => lineTicks(sources, build.decl.file, from, to, width) }] : [],
  };
}

function lineTicks(sources, ownFile, from, to, width) {
  const n = sources.length, step = Math.ceil(((to - from) * n * 6 * DIGIT_WIDTH) / width), ticks = [];
  for (let i = Math.floor((from * n) / step) * step; i < Math.min(n, to * n); i += step) {
    ticks.push({ span: [i / n, (i + step) / n], style: "tick", ...lineMark(sources[i], ownFile) });
  }
  return ticks;
}
