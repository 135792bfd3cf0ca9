// The table of the selected designs. Only the rows in view exist, so any number of them is quick.

const ROW_HEIGHT = 22;
const MOST_TABLE_COLUMNS = 200;
const tableBox = byId("table");
const tableColumns = columns.filter((column) => column !== status).slice(0, MOST_TABLE_COLUMNS);
const sorting = { column: null, sign: 1 };
let tableRows = [];

function sortBy(column) {
  sorting.sign = column === sorting.column ? -sorting.sign : column?.maximize ? -1 : 1;
  sorting.column = column;
  tableBox.scrollTop = 0;
  drawTable();
}

function headerCell(column, name) {
  const isSorted = column === sorting.column;
  const text = name + (isSorted ? (sorting.sign > 0 ? " ▲" : " ▼") : "");
  const className = `${column?.role ?? ""} ${column?.labels ? "text" : ""}`;
  const ariaSort = isSorted ? (sorting.sign > 0 ? "ascending" : "descending") : null;
  return element(
    "th",
    { className, ariaSort, title: name, onclick: () => sortBy(column) },
    element("button", {}, text),
  );
}

function tableRow(row) {
  const cells = tableColumns.map((column) => {
    const className = column.labels ? "text" : isBroken(column, row) ? "broken" : "";
    return element("td", { className }, cellText(column, row));
  });
  const line = element(
    "tr",
    {},
    element("td", {}, row + 1),
    element("td", { className: "text remarks" }, remarks(row)),
    ...cells,
  );
  line.dataset.row = row;
  return line;
}

function fillTable() {
  const inView = Math.ceil(tableBox.clientHeight / ROW_HEIGHT) + 2;
  const first = Math.max(
    Math.min(Math.floor(tableBox.scrollTop / ROW_HEIGHT), tableRows.length - inView),
    0,
  );
  const rows = tableRows.slice(first, first + inView);
  const gap = (count) => element("tr", { style: `height: ${count * ROW_HEIGHT}px` });
  const below = tableRows.length - first - rows.length;
  tableBox.querySelector("tbody").replaceChildren(gap(first), ...rows.map(tableRow), gap(below));
  markTable();
}

function drawTable() {
  const { column, sign } = sorting;
  const key = (row) => (column ? column.values[row] : row);
  // Missing values come last, whichever way the sorting goes.
  tableRows = state.selected.toSorted(
    (a, b) => Number.isNaN(key(a)) - Number.isNaN(key(b)) || sign * (key(a) - key(b)),
  );
  const names = tableColumns.map((each) => headerCell(each, heading(each)));
  tableBox
    .querySelector("thead")
    .replaceChildren(
      element("tr", {}, headerCell(null, "#"), headerCell(status, status.name), ...names),
    );
  fillTable();
}

function markTable() {
  for (const line of tableBox.querySelectorAll("tr[data-row]")) {
    line.classList.toggle("chosen", Number(line.dataset.row) === state.chosen);
    line.classList.toggle("hovered", Number(line.dataset.row) === state.hovered);
  }
}

function revealInTable(row) {
  const top = tableRows.indexOf(row) * ROW_HEIGHT;
  const isInView =
    top >= tableBox.scrollTop && top <= tableBox.scrollTop + tableBox.clientHeight - 2 * ROW_HEIGHT;
  if (top >= 0 && !isInView)
    tableBox.scrollTop = top - ROW_HEIGHT * Math.floor(tableBox.clientHeight / ROW_HEIGHT / 2);
}

function rowUnder(event) {
  const line = event.target.closest("tr[data-row]");
  return line && Number(line.dataset.row);
}

tableBox.addEventListener("scroll", fillTable);
tableBox.addEventListener("mousemove", (event) => hover(rowUnder(event)));
tableBox.addEventListener("mouseleave", () => hover(null));
tableBox.addEventListener("click", (event) => rowUnder(event) !== null && choose(rowUnder(event)));
views.push({ draw: drawTable, mark: markTable, reveal: revealInTable });
