// unpack reverses the page writer's pack: base64 of deflated JSON.
async function unpack(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw"))).json();
}

async function loadOverview() {
  const page = await unpack(byId("overview").textContent);
  page.names ??= [];
  page.byName = new Map();
  for (const fn of page.functions) {
    [fn.file, fn.unit] = [page.names[fn.file], page.names[fn.unit]];
    if (!page.byName.has(fn.name)) page.byName.set(fn.name, []);
    fn.ordinal = page.byName.get(fn.name).push(fn);
  }
  for (const item of [...page.check.findings, ...(page.baseline?.changes ?? [])]) item.fn = page.functions[item.row];
  page.worstFunctions = page.functions.toSorted((a, b) => b.lost_bytes - a.lost_bytes);
  return page;
}

// The timelines come last in the file, so that the overview shows while they are still being read.
const packedTimelines = new Promise((resolve) => {
  const read = () => resolve(byId("timelines")?.textContent ?? "");
  if (document.readyState === "loading") addEventListener("DOMContentLoaded", read);
  else read();
});

// A Build is one function's code and variables in one binary. Everything in it is placed by
// position: a count of bytes into the function's pieces laid end to end. Only BigInts hold addresses.
class Build {
  static async load([start, end]) {
    return new Build(await unpack((await packedTimelines).slice(start, end)));
  }

  constructor(data) {
    Object.assign(this, { root: data.root, maps: data.maps, decl: data.decl, totals: data.totals });
    const place = ([, file, line]) => ({ file: data.files[file], line, text: data.quotes?.[file]?.[line] });
    this.pieces = runs(data.pieces, (piece) => piece.size, (piece) => piece);
    this.instructions = runs(data.instructions, (i) => i.n, (i) => ({ text: i.text, calls: i.call }));
    this.lines = runs(data.lines, ([size]) => size, place);
    this.statements = runs(data.statements, ([step]) => step, place).map(([, position, source]) => ({ position, ...source }));
    this.size = this.pieces.at(-1)?.[1] ?? 0;
  }

  // address spells a position. The end of a piece is also the start of the next, so an end must say so.
  address(position, isEnd = false) {
    const [start, , piece] = spanAt(this.pieces, isEnd ? position - 1 : position);
    return "0x" + (BigInt(piece.address) + BigInt(position - start)).toString(16);
  }
}

// runs lays items of given sizes end to end, as [start, end, value].
function runs(items, sizeOf, valueOf) {
  let end = 0;
  return (items ?? []).map((item) => [end, (end += sizeOf(item)), valueOf(item)]);
}
