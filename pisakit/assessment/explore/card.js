// The whole of the chosen design, beside that of the design under the pointer.

const SECTIONS = {
  objective: "Objectives (full bar: the best)",
  variable: "Variables",
  constraint: "Constraints (met at 0 or below)",
  extra: "Extras",
  record: "Evaluation",
};
const LONG_TEXT = 24;
const frontExtents = new Map(objectives.map((column) => [column, extent(column, frontRows)]));

/** Return the lines of a section, each a name and its columns. A long vector takes one line. */
function cardLines(role) {
  const groups = new Map();
  for (const column of withRole(role)) {
    if (!groups.has(column.group)) groups.set(column.group, []);
    groups.get(column.group).push(column);
  }
  return [...groups].flatMap(([name, group]) =>
    group.length > 4 ? [[name, group]] : group.map((column) => [heading(column), [column]]),
  );
}

function cardCell(group, row, style) {
  if (row === null) return element("td");
  const [column] = group;
  const text = group.map((each) => cellText(each, row)).join(" ");
  const cell = element("td", { className: isBroken(column, row) ? "broken" : style }, text);
  if (column.role === "objective" && Number.isFinite(column.values[row])) {
    const [low, high] = frontExtents.get(column);
    const shortfall = column.maximize ? high - column.values[row] : column.values[row] - low;
    const share = Math.max(1 - (shortfall && shortfall / (high - low)), 0);
    cell.append(
      element(
        "div",
        { className: "share" },
        element("div", { style: `width: ${100 * Math.min(share, 1)}%` }),
      ),
    );
  }
  return cell;
}

function cardRemarks(row) {
  if (row === null) return "Point at a design to compare it";
  return remarks(row) + (isSelected(row) ? "" : "; not selected");
}

const cardSections = Object.entries(SECTIONS).map(([role, title]) => [title, cardLines(role)]);
const cardTable = element("table");

const cardRow = (name, cells) => element("tr", {}, element("th", {}, name), ...cells);

/** Return the rows for one line. A long text, such as a failure's cause, gets the whole width. */
function cardRows([name, group], shown) {
  const cells = shown.map(([row, style]) => cardCell(group, row, style));
  const filled = cells.filter((cell) => cell.textContent);
  if (!filled.length) return [];
  const isLong = group.length === 1 && filled.some((cell) => cell.textContent.length > LONG_TEXT);
  if (!isLong) return [cardRow(name, cells)];
  return [
    cardRow(name, []),
    ...filled.map((cell) => element("tr", {}, Object.assign(cell, { colSpan: 3 }))),
  ];
}

function markCard() {
  const shown = [
    [state.chosen, "chosen"],
    [state.hovered, "hovered"],
  ];
  const titles = shown.map(([row, className]) =>
    element("th", { className }, row === null ? "" : `#${row + 1}`),
  );
  const notes = shown.map(([row]) =>
    element("td", { className: "quiet remarks" }, cardRemarks(row)),
  );
  const sections = cardSections.flatMap(([title, lines]) => {
    const rows = lines.flatMap((line) => cardRows(line, shown));
    return rows.length ? [element("tr", {}, element("th", { colSpan: 3 }, title)), ...rows] : [];
  });
  cardTable.replaceChildren(cardRow("design", titles), cardRow("", notes), ...sections);
}

const markButtons = data.marks.map(([name, row]) =>
  element("button", { onclick: () => choose(row) }, name),
);
byId("card").append(element("div", {}, ...markButtons), cardTable);
views.push({ mark: markCard });
