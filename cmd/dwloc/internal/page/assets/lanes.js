const BAND_HEIGHT = 20, STACKED_HEIGHT = 17, TALLEST_LANE = 400;

const isLocated = (mapping) => mapping.kind !== "undefined";

// layOutLane divides a variable's lane into bands, one for each run of bits that is ever placed on
// its own, and cuts it into pieces. A piece has a look, a height, and the positions where it holds.
function layOutLane(variable, maps) {
  const used = new Map(variable.ranges.map(([, , index]) => [index, maps[index]]));
  const bands = bandsOf(variable, [...used.values()]);
  const shapes = new Map([...used].map(([index, map]) => [index, shapesOf(map, bands)]));
  const pieces = new Map();
  const add = (shape, span) => {
    const key = [shape.top, shape.height, shape.style, shape.labels[0]].join("\n");
    if (!pieces.has(key)) pieces.set(key, { ...shape, spans: [] });
    pieces.get(key).spans.push(span);
  };
  for (const range of variable.ranges) for (const shape of shapes.get(range[2])) add(shape, range);
  const nowhere = shapesOf([], bands);
  for (const gap of gapsOf(variable)) for (const shape of nowhere) add(shape, gap);
  return { bands, pieces: [...pieces.values()], height: bands.at(-1).top + bands.at(-1).height };
}

// gapsOf returns the parts of a variable's scope that no range covers.
function gapsOf({ scope, ranges }) {
  const gaps = [];
  let next = 0;
  for (let [at, end] of scope) {
    for (; next < ranges.length && ranges[next][0] < end; next++) {
      if (ranges[next][0] > at) gaps.push([at, ranges[next][0]]);
      at = ranges[next][1];
    }
    if (at < end) gaps.push([at, end]);
  }
  return gaps;
}

// A mapping that ends at 0 goes on to the end of a variable whose size is unknown.
const endOf = (mapping) => mapping.bits[1] || Infinity;
const holds = (mapping, band) => mapping.bits[0] <= band.start && band.start < endOf(mapping);
const bitsName = (start, end) => (end === Infinity ? `bits from ${start}` : `bits ${start}–${end - 1}`);

function bandsOf(variable, maps) {
  const mappings = maps.flat();
  const edges = [...new Set([0, ...mappings.flatMap((m) => [m.bits[0], endOf(m)])])].sort((a, b) => a - b);
  const fields = new Map(mappings.filter((m) => m.field).map((m) => [`${m.bits[0]} ${endOf(m)}`, m.field]));
  const padding = mappings.filter((m) => m.padding);
  const bands = edges.slice(1).map((end, i) => ({ start: edges[i], end })).filter((band) => !padding.some((m) => holds(m, band)));
  if (bands.length === 0) bands.push({ start: 0, end: variable.bits || Infinity });
  for (const band of bands) {
    const depth = maps.reduce((most, map) => Math.max(most, map.filter((m) => isLocated(m) && holds(m, band)).length), 1);
    band.height = depth > 1 ? depth * STACKED_HEIGHT : BAND_HEIGHT;
    band.name = fields.get(`${band.start} ${band.end}`) ?? bitsName(band.start, band.end);
  }
  const squeeze = Math.min(1, TALLEST_LANE / bands.reduce((sum, band) => sum + band.height, 0));
  for (const [top, bottom, band] of runs(bands, (b) => b.height * squeeze, (b) => b)) Object.assign(band, { top, height: bottom - top });
  return bands;
}

// shapesOf draws one map. Mappings of the same bits are stacked within their band, and one that has
// several bands to itself is a single shape.
function shapesOf(map, bands) {
  const shapes = [];
  let alone; // the mapping that had the band above to itself
  for (const band of bands) {
    const here = map.filter((m) => isLocated(m) && holds(m, band)), height = band.height / here.length;
    if (here.length === 0) shapes.push({ top: band.top, height: band.height, style: "undefined", labels: [] });
    else if (here.length === 1 && here[0] === alone) shapes.at(-1).height += height;
    else here.forEach((m, i) => shapes.push({ top: band.top + i * height, height, style: styleOf(m), labels: [labelOf(m)] }));
    alone = here.length === 1 ? here[0] : undefined;
  }
  return shapes;
}

// Brackets tell the memory at an address from the address itself, without the help of colour.
function labelOf(mapping) {
  return mapping.kind === "memory" ? `[${mapping.symbol ?? mapping.at}]` : mapping.at ?? "?";
}

function styleOf(mapping) {
  return mapping.kind + (mapping.entry_value ? ".entry" : "") + (mapping.uncertain ? ".uncertain" : "");
}
