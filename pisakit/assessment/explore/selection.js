// What the user has selected. Every view draws from this, and calls update() after a change.

const state = {
  groups: new Set([frontRows.length ? 0 : status.values[0]]),
  // By column: { low, high } for numbers, or { among }, a set of indices, for labels.
  limits: new Map(),
  // The rows that were ringed in the scatter plot, if any were.
  ringed: null,
  colour: null,
  shown: [],
  selected: [],
  chosen: data.marks[0]?.[1] ?? 0,
  hovered: null,
};

// A view has draw(), for a new selection, and mark(), for a new chosen or hovered design.
const views = [];

function meets(limit, value) {
  return limit.among ? limit.among.has(value) : value >= limit.low && value <= limit.high;
}

function isSelected(row) {
  for (const [column, limit] of state.limits) if (!meets(limit, column.values[row])) return false;
  return state.groups.has(status.values[row]) && (state.ringed?.has(row) ?? true);
}

function update() {
  state.shown = allRows.filter((row) => state.groups.has(status.values[row]));
  state.selected = state.shown.filter(isSelected);
  for (const view of views) view.draw?.();
  markAll();
}

function markAll() {
  for (const view of views) view.mark?.();
}

function setLimit(column, limit) {
  if (limit) state.limits.set(column, limit);
  else state.limits.delete(column);
  update();
}

function hover(row) {
  if (row === state.hovered) return;
  state.hovered = row;
  markAll();
}

function choose(row) {
  state.chosen = row;
  markAll();
  for (const view of views) view.reveal?.(row);
}

/** Return the designs to mark, each with its style. */
function markedRows() {
  const marked = [
    [state.chosen, "chosen"],
    [state.hovered, "hovered"],
  ];
  return marked.filter(([row]) => row !== null && state.groups.has(status.values[row]));
}

const unselectedRows = () => state.shown.filter((row) => !isSelected(row));
