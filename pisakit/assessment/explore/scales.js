// What the scatter plot and the parallel axes share: ticks, colours, samples and marks.

const UNSELECTED = "#d9dde1";
const SHADES = ["#440154", "#3b528b", "#21918c", "#5ec962", "#e3c800"];
// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#332288",
  "#882255",
];
const STATUS_COLOURS = ["#0072b2", "#56b4e9", "#9aa4ad", "#e69f00", "#b3261e"];

const scaled = (column, value) => (column.log ? Math.log10(value) : value);
const span = (column) =>
  column.labels ? [0, column.labels.length - 1] : extent(column, state.shown);

/** Return about so many rows at most, evenly spread. */
function sample(rows, most) {
  const step = most / rows.length;
  return rows.filter((_, at) => step >= 1 || Math.floor(at * step) > Math.floor((at - 1) * step));
}

/** Return a sample in which the front is not crowded out by the other evaluations. */
function sampleByStatus(rows, most) {
  const others = rows.filter((row) => status.values[row] !== 0);
  const front = sample(
    rows.filter((row) => status.values[row] === 0),
    Math.max(most - others.length, most / 2),
  );
  return [...front, ...sample(others, most === Infinity ? most : most - front.length)];
}

function sampleNote(drawn) {
  if (drawn >= state.selected.length) return "";
  return `A sample of ${drawn.toLocaleString("en")} is drawn; selecting takes from all. `;
}

function linearTicks(low, high, whole) {
  if (low === high) return [low];
  const rough = (high - low) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(
    [1, 2, 5, 10].find((factor) => factor * power >= rough) * power,
    whole ? 1 : 0,
  );
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, at) => (first + at) * step,
  );
}

function logTicks(low, high) {
  const ticks = [];
  const decades = Math.log10(high / low);
  const step = Math.max(Math.ceil(decades / 8), 1);
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power += step) {
    for (const factor of decades > 3 ? [1] : [1, 2, 5]) ticks.push(Number(`${factor}e${power}`));
  }
  const inside = ticks.filter((tick) => tick >= low && tick <= high);
  return inside.length > 2 ? inside : linearTicks(low, high);
}

/** Return the ticks for a column, as pairs of a value and its text. */
function ticks(column) {
  if (column.labels)
    return sample([...column.labels.entries()], 16).map(([at, label]) => [
      at,
      shortened(label, 16),
    ]);
  const values = column.log
    ? logTicks(...span(column))
    : linearTicks(...span(column), column.whole);
  return values.map((value) => [value, numberText(value, column.digits)]);
}

function shade(share) {
  const place = share * (SHADES.length - 1);
  const first = Math.min(Math.floor(place), SHADES.length - 2);
  const part = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const mixed = (at) =>
    part(SHADES[first], at) * (first + 1 - place) + part(SHADES[first + 1], at) * (place - first);
  return `rgb(${[1, 3, 5].map((at) => Math.round(mixed(at)))})`;
}

/** Return the colours, and each row's index among them. The last colour is for no value. */
function colouring() {
  const column = state.colour;
  const palette = column === status ? STATUS_COLOURS : COLOURS;
  const count = column.labels?.length;
  const colours =
    count <= palette.length
      ? palette.slice(0, count)
      : Array.from({ length: 32 }, (_, at) => shade(at / 31));
  const [low, high] = column.labels
    ? [-0.5, count - 0.5]
    : span(column).map((end) => scaled(column, end));
  // From 0 to the number of colours.
  const place = (value) => ((scaled(column, value) - low) / (high - low || 1)) * colours.length;
  const indexOf = (row) =>
    Number.isFinite(column.values[row])
      ? Math.min(Math.floor(place(column.values[row])), colours.length - 1)
      : colours.length;
  return { colours: [...colours, "#777777"], indexOf, place };
}

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const entry of Object.entries(attributes)) made.setAttribute(...entry);
  made.append(...children);
  return made;
}

/** Mark designs in a layer above a plot. That is far quicker than drawing the plot again. */
function drawMarks(layer, tag, attributesOf) {
  const shapes = markedRows().flatMap(([row, style]) => {
    const attributes = attributesOf(row);
    return attributes
      ? ["halo", style].map((name) => svg(tag, { ...attributes, class: name }))
      : [];
  });
  layer.replaceChildren(...shapes);
}
