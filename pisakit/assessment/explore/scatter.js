// The scatter plot of two or three columns, drawn by plotly.

const MOST_SVG_POINTS = 2000;
const scatterPlot = byId("scatter");
const scatterAxes = { x: objectives[0], y: objectives[1] ?? columns[1], z: null };

// "hardware", "software" or null.
const webgl = (() => {
  const context = document.createElement("canvas").getContext("webgl");
  if (!context) return null;
  const names = context.getExtension("WEBGL_debug_renderer_info");
  const renderer = names ? context.getParameter(names.UNMASKED_RENDERER_WEBGL) : "";
  return /swiftshader|llvmpipe|software|basic render/i.test(renderer) ? "software" : "hardware";
})();

/** Make a user's text inert for plotly, which reads tags, entities and %{templates}. */
function plotText(text) {
  const line = text.replace(/\s+/g, " ").replaceAll("%{", "%\u200b{");
  // In three dimensions plotly strips tags after it has decoded entities.
  if (scatterAxes.z) return line.replaceAll("<", "‹").replaceAll(">", "›").replaceAll("&", "&amp;");
  return line.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function plotTicks(column, place = (value) => value) {
  const pairs = ticks(column);
  return {
    tickvals: pairs.map(([value]) => place(value)),
    ticktext: pairs.map(([, text]) => plotText(text)),
  };
}

function pointsTrace(rows, marker, more = {}) {
  const flat =
    webgl === "hardware" && state.shown.length > MOST_SVG_POINTS ? "scattergl" : "scatter";
  const trace = { type: scatterAxes.z ? "scatter3d" : flat, mode: "markers", customdata: rows };
  for (const [side, column] of Object.entries(scatterAxes)) {
    if (column) trace[side] = Float64Array.from(rows, (row) => column.values[row]);
  }
  return { ...trace, marker, hoverinfo: "none", showlegend: false, ...more };
}

/** Return the key, and a trace for each colour, which is quicker than a colour for each point. */
function colouredTraces(rows, size) {
  const { colours, indexOf, place } = colouring();
  const count = colours.length - 1;
  const colorscale = colours.slice(0, count).flatMap((colour, at) => [
    [at / count, colour],
    [(at + 1) / count, colour],
  ]);
  const title = { text: plotText(shortened(state.colour.name, 14)) };
  const colorbar = { title, thickness: 10, outlinewidth: 0, ...plotTicks(state.colour, place) };
  const key = pointsTrace(
    [0],
    { color: [0], opacity: 0, cmin: 0, cmax: count, colorscale, colorbar },
    { hoverinfo: "skip" },
  );
  for (const side of "xyz") key[side] &&= [null];
  // Whatever is not on the front is smaller, and lies beneath it.
  const layer = (isFront) =>
    colours.map((color, at) => {
      const some = rows.filter(
        (row) => indexOf(row) === at && (status.values[row] === 0) === isFront,
      );
      return pointsTrace(some, {
        color,
        size: isFront ? size : 0.6 * size,
        opacity: isFront ? 1 : 0.6,
      });
    });
  return [key, ...[...layer(false), ...layer(true)].filter((trace) => trace.x.length)];
}

function markTraces() {
  const inSpace = Boolean(scatterAxes.z);
  const rowsOf = (some) => (state.groups.has(0) ? some.map(([, row]) => row) : []);
  const line = { color: "#111", width: 1.3 };
  const best = { symbol: "diamond-open", size: inSpace ? 7 : 13, color: "#111", line };
  const knee = {
    symbol: inSpace ? "diamond" : "star",
    size: inSpace ? 8 : 16,
    color: "#ffd23f",
    line,
  };
  return [
    pointsTrace(rowsOf(data.marks.slice(1)), best, {
      showlegend: true,
      name: "best in an objective",
    }),
    pointsTrace(rowsOf(data.marks.slice(0, 1)), knee, { showlegend: true, name: "knee" }),
  ];
}

function scatterAxis(column) {
  return {
    title: { text: plotText(shortened(heading(column), 40)) },
    type: column.log ? "log" : "linear",
    gridcolor: "#e8eaec",
    zeroline: column.role === "constraint",
    exponentformat: "e",
    automargin: true,
    showspikes: false,
    ...(scatterAxes.z ? { nticks: 6 } : {}),
    uirevision: column.name,
    ...(column.labels ? plotTicks(column) : {}),
  };
}

function scatterLayout() {
  const { x, y, z } = scatterAxes;
  const layout = {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1d2329" },
    width: scatterPlot.clientWidth,
    height: scatterPlot.clientHeight,
    legend: {
      orientation: "h",
      x: 0,
      y: 1,
      yanchor: "bottom",
      itemclick: false,
      itemdoubleclick: false,
    },
    hovermode: "closest",
    uirevision: Boolean(z) + "",
  };
  const axes = { xaxis: scatterAxis(x), yaxis: scatterAxis(y) };
  if (!z)
    return {
      ...layout,
      ...axes,
      dragmode: "select",
      selections: [],
      margin: { l: 60, r: 20, t: 26, b: 42 },
    };
  const camera = { eye: { x: 1.65, y: 1.35, z: 0.7 }, center: { z: -0.2 } };
  const scene = { ...axes, zaxis: scatterAxis(z), aspectmode: "cube", camera };
  return { ...layout, scene, dragmode: "turntable", margin: { l: 0, r: 0, t: 26, b: 0 } };
}

/** Tell whether a point is inside a polygon, by counting the edges that a ray from it crosses. */
function isInside([x, y], corners) {
  let inside = false;
  corners.forEach(([x1, y1], at) => {
    const [x2, y2] = corners.at(at - 1);
    if (y1 > y !== y2 > y && x < x1 + ((x2 - x1) * (y - y1)) / (y2 - y1)) inside = !inside;
  });
  return inside;
}

/** Narrow the selection to a box or a lasso. It takes from all rows, also those not drawn. */
function ring(event) {
  if (!event?.range && !event?.lassoPoints) return;
  const { x, y } = scatterAxes;
  const point = (across, up) => [scaled(x, across), scaled(y, up)];
  const corners = event.range
    ? [
        [0, 0],
        [0, 1],
        [1, 1],
        [1, 0],
      ].map(([i, j]) => point(event.range.x[i], event.range.y[j]))
    : event.lassoPoints.x.map((across, at) => point(across, event.lassoPoints.y[at]));
  state.ringed = new Set(
    state.shown.filter((row) => isInside(point(x.values[row], y.values[row]), corners)),
  );
  setTimeout(update); // once plotly has finished with the gesture
}

function markScatter() {
  const { x, y, z } = scatterAxes;
  const { xaxis, yaxis } = scatterPlot._fullLayout ?? {};
  drawMarks(byId("scatter-marks"), "circle", (row) => {
    if (z || !xaxis) return null;
    const [across, down] = [xaxis.d2p(x.values[row]), yaxis.d2p(y.values[row])];
    const inView = across >= 0 && across <= xaxis._length && down >= 0 && down <= yaxis._length;
    return inView ? { cx: xaxis._offset + across, cy: yaxis._offset + down, r: 11 } : null;
  });
}

function scatterHint(drawn) {
  const onPlot = Object.values(scatterAxes).filter(Boolean);
  const lacking = state.selected.filter((row) =>
    onPlot.some((column) => Number.isNaN(column.values[row])),
  ).length;
  const lackingNote = lacking ? `No value on these axes: ${counted(lacking, "design")}. ` : "";
  const drag = scatterAxes.z ? "Drag to turn." : "Drag to select.";
  return `${lackingNote}${sampleNote(drawn)}${drag} Click a design to choose it.`;
}

function drawScatter() {
  const isFirst = !scatterPlot.data;
  const size = (state.shown.length > MOST_SVG_POINTS ? 5 : 8) / (scatterAxes.z ? 2 : 1);
  const most = webgl === "hardware" ? Infinity : MOST_SVG_POINTS;
  const rows = sampleByStatus(state.selected, most);
  const others = pointsTrace(sample(unselectedRows(), most / 2), {
    size: 0.8 * size,
    color: UNSELECTED,
  });
  const tools = scatterAxes.z
    ? ["resetCameraDefault3d"]
    : ["select2d", "lasso2d", "zoom2d", "pan2d", "autoScale2d"];
  const config = {
    displaylogo: false,
    displayModeBar: true,
    modeBarButtons: [[...tools, "toImage"]],
  };
  // The hint comes first, as the plot takes the room that it leaves.
  byId("scatter-hint").textContent = scatterHint(rows.length);
  Plotly.react(
    scatterPlot,
    [others, ...colouredTraces(rows, size), ...markTraces()],
    scatterLayout(),
    config,
  );
  if (!isFirst) return;
  scatterPlot.on("plotly_hover", (event) => hover(event.points[0].customdata));
  scatterPlot.on("plotly_unhover", () => hover(null));
  scatterPlot.on("plotly_click", (event) => choose(event.points[0].customdata));
  scatterPlot.on("plotly_selected", ring);
  scatterPlot.on("plotly_afterplot", markScatter);
  scatterPlot.addEventListener("mouseleave", () => hover(null));
}

views.push({ draw: drawScatter, mark: markScatter });
