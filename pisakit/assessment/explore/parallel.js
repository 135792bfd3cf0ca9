// The parallel axes. A brush on an axis is a limit on its column.
//
// They are drawn on a plain canvas. plotly's own need WebGL, and where that runs in software they
// take seconds for each brush of a few hundred lines.

const AXES_AT_FIRST = 22;
// Lines times axes. Past this, a sample of the designs is drawn.
const MOST_SEGMENTS = 60_000;
const parallelPlot = byId("parallel");
const hasRange = (column) => allRows.some((row) => column.values[row] !== column.values[0]);
const onAxes = new Set(
  [
    ...objectives,
    ...withRole("constraint").slice(0, 6),
    ...withRole("variable")
      .filter((column) => column.group === column.name)
      .slice(0, 200)
      .filter(hasRange),
    ...withRole("variable")
      .slice(0, 200)
      .filter((column) => column.group !== column.name && hasRange(column)),
  ].slice(0, AXES_AT_FIRST),
);
let parallelAxes = [];
let parallelRows = [];

/** Return an axis at `x`, from `top` to `bottom`. Missing values get a place at its foot. */
function parallelAxis(column, x, top, bottom) {
  let [low, high] = span(column).map((end) => scaled(column, end));
  if (low === high) [low, high] = [low - Math.abs(low || 1), high + Math.abs(high || 1)];
  const lacksSome = state.shown.some((row) => !Number.isFinite(column.values[row]));
  const foot = lacksSome ? bottom - 20 : bottom;
  const yOf = (value) =>
    Number.isFinite(value)
      ? foot - ((scaled(column, value) - low) / (high - low)) * (foot - top)
      : bottom;
  const valueAt = (y) => {
    const value = low + ((foot - y) / (foot - top)) * (high - low);
    return column.log ? 10 ** value : value;
  };
  return { column, x, top, foot, bottom, yOf, valueAt, lacksSome };
}

const linePoints = (row) => parallelAxes.map(({ x, yOf, column }) => [x, yOf(column.values[row])]);

/** Return the stretches of an axis that its limit covers. */
function brushes({ column, yOf, top, foot }) {
  const limit = state.limits.get(column);
  if (!limit) return [];
  if (limit.among) return [...limit.among].map((at) => [yOf(at) - 6, yOf(at) + 6]);
  const end = (value, open) =>
    Number.isFinite(scaled(column, value)) ? Math.min(Math.max(yOf(value), top), foot) : open;
  return [[end(limit.high, top) - 1, end(limit.low, foot) + 1]];
}

/** Turn a stretch of an axis into a limit. Its ends are rounded, or open past the axis's. */
function limitOf({ column, yOf, valueAt, top, foot }, upper, lower) {
  if (column.labels)
    return {
      among: new Set(
        [...column.labels.keys()].filter((at) => yOf(at) >= upper - 3 && yOf(at) <= lower + 3),
      ),
    };
  const rounded = (y) => Number(valueAt(y).toPrecision(column.digits - 1));
  return {
    low: lower >= foot ? -Infinity : rounded(lower),
    high: upper <= top ? Infinity : rounded(upper),
  };
}

const brushShape = (x, [upper, lower]) =>
  svg("rect", {
    class: "brush",
    x: x - 5,
    y: upper,
    width: 10,
    height: Math.max(lower - upper, 0),
  });

function startBrush(axis, grip, press) {
  const yAt = (event) => event.clientY - parallelPlot.getBoundingClientRect().top;
  const stretchTo = (event) => [yAt(press), yAt(event)].sort((a, b) => a - b);
  const draft = svg("g", {});
  grip.before(draft);
  grip.setPointerCapture(press.pointerId);
  grip.onpointermove = (event) => draft.replaceChildren(brushShape(axis.x, stretchTo(event)));
  grip.onpointerup = (event) => {
    const [upper, lower] = stretchTo(event);
    setLimit(axis.column, lower - upper < 3 ? null : limitOf(axis, upper, lower));
  };
}

function axisShape(axis, slanted) {
  const { column, x, top, bottom, yOf } = axis;
  const labelled = [
    ...ticks(column).map(([value, text]) => [yOf(value), text]),
    ...(axis.lacksSome ? [[bottom, "none"]] : []),
  ];
  const tickShapes = labelled.flatMap(([y, text]) => [
    svg("line", { x1: x - 4, x2: x, y1: y, y2: y }),
    svg("text", { class: "tick", x: x - 7, y }, text),
  ]);
  const place = slanted
    ? { transform: `translate(${x - 6} ${top - 12}) rotate(-25)` }
    : { x, y: top - 14, "text-anchor": "middle" };
  const name = svg(
    "text",
    { class: `name ${column.role}`, ...place },
    shortened(heading(column), 20),
    svg("title", {}, column.name),
  );
  const grip = svg("rect", {
    class: "grip",
    x: x - 10,
    y: top - 9,
    width: 20,
    height: bottom - top + 18,
  });
  grip.onpointerdown = (press) => startBrush(axis, grip, press);
  const covered = brushes(axis).map((stretch) => brushShape(x, stretch));
  return svg(
    "g",
    {},
    svg("line", { x1: x, x2: x, y1: top, y2: bottom }),
    ...covered,
    ...tickShapes,
    name,
    grip,
  );
}

function drawLines(width, height) {
  const canvas = byId("parallel-lines");
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  // This option keeps the drawing off the graphics card, which may be a slow imitation.
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  const most = Math.floor(MOST_SEGMENTS / parallelAxes.length);
  const draw = (row, colour) => {
    pen.strokeStyle = colour;
    pen.beginPath();
    for (const [x, y] of linePoints(row)) pen.lineTo(x * devicePixelRatio, y * devicePixelRatio);
    pen.stroke();
  };
  for (const row of sample(unselectedRows(), most / 2)) draw(row, UNSELECTED);
  parallelRows = sampleByStatus(state.selected, most);
  const { colours, indexOf } = colouring();
  pen.globalAlpha = Math.min(Math.max(9 / Math.sqrt(parallelRows.length), 0.22), 0.9);
  pen.lineWidth = parallelRows.length > 300 ? 1 : devicePixelRatio;
  // Rows are sorted by the first objective, so drawing them in order would bury its best.
  const mixed = (row) => (row * 0.618034) % 1;
  const inLayers = parallelRows.toSorted(
    (a, b) => status.values[b] - status.values[a] || mixed(a) - mixed(b),
  );
  for (const row of inLayers) draw(row, colours[indexOf(row)]);
}

function drawParallel() {
  const { clientWidth: width, clientHeight: height } = parallelPlot;
  const chosen = columns.filter((column) => onAxes.has(column));
  const widestTick = Math.max(
    ...chosen
      .slice(0, 1)
      .flatMap(ticks)
      .map(([, text]) => text.length),
    6,
  );
  const left = 16 + 7 * widestTick;
  const gap = (width - left - 76) / Math.max(chosen.length - 1, 1);
  const longest = Math.min(Math.max(...chosen.map((column) => heading(column).length)), 20);
  const slanted = 7.5 * longest > Math.min(gap, 140);
  const top = slanted ? 24 + 3 * longest : 30;
  parallelAxes = chosen.map((column, at) =>
    parallelAxis(column, left + at * gap, top, height - 16),
  );
  drawLines(width, height);
  byId("parallel-axes").replaceChildren(...parallelAxes.map((axis) => axisShape(axis, slanted)));
  byId("parallel-hint").textContent =
    sampleNote(parallelRows.length) +
    "Drag along an axis to set a limit. Click the axis to lift it.";
}

/** Return the selected line under the pointer, if there is one. */
function lineAt(event) {
  const box = parallelPlot.getBoundingClientRect();
  const [x, y] = [event.clientX - box.left, event.clientY - box.top];
  const next = parallelAxes.findIndex((axis) => axis.x > x);
  if (next < 1 || event.target.matches(".grip")) return null;
  const [left, right] = parallelAxes.slice(next - 1);
  const share = (x - left.x) / (right.x - left.x);
  const heightOf = ({ yOf, column }, row) => yOf(column.values[row]);
  let [nearest, least] = [null, 6];
  for (const row of parallelRows) {
    const distance = Math.abs((1 - share) * heightOf(left, row) + share * heightOf(right, row) - y);
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

parallelPlot.addEventListener("mousemove", (event) => hover(lineAt(event)));
parallelPlot.addEventListener("mouseleave", () => hover(null));
parallelPlot.addEventListener("click", () => state.hovered !== null && choose(state.hovered));
const markParallel = () =>
  drawMarks(byId("parallel-marks"), "polyline", (row) => ({ points: linePoints(row).join(" ") }));
views.push({ draw: drawParallel, mark: markParallel });
