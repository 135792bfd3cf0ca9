// The designs, as columns. Users' text reaches the page only as text nodes, or through plotText.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("designs").textContent);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Float64Array(bytes.buffer);
}

// A column with `labels` holds indices into them. NaN is a missing value.
const columns = data.columns.map((column) => ({ ...column, values: decoded(column.values) }));
const withRole = (...roles) => columns.filter((column) => roles.includes(column.role));
const objectives = withRole("objective");
const [status] = withRole("status");
const allRows = [...status.values.keys()];
const frontRows = allRows.filter((row) => status.values[row] === 0);

// The knee and each objective's best, by row.
const marks = new Map();
for (const [name, row] of data.marks) marks.set(row, [...(marks.get(row) ?? []), name]);

const remarks = (row) => (marks.get(row) ?? [status.labels[status.values[row]]]).join(", ");
const heading = (column) =>
  column.name + (column.maximize ? " (max)" : column.tolerance === null ? "" : " (= 0)");
const shortened = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Tell whether a design breaks a constraint. Only an equality has a tolerance. */
function isBroken({ role, tolerance, values }, row) {
  return (
    role === "constraint" &&
    (tolerance === null ? values[row] > 0 : Math.abs(values[row]) > tolerance)
  );
}

function numberText(value, digits) {
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(value) < 1e-3 || Math.abs(value) >= 1e9
    ? rounded.toExponential()
    : String(rounded);
}

function cellText(column, row) {
  const value = column.values[row];
  if (Number.isNaN(value)) return "";
  return column.labels ? column.labels[value] : numberText(value, column.digits);
}

/** Return the least and the greatest finite value of a column in these rows. */
function extent(column, rows) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    const value = column.values[row];
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low <= high ? [low, high] : [column.log ? 1 : 0, 1];
}

/** Return these rows as a CSV file. Names and labels come quoted, and safe for a spreadsheet. */
function csvText(rows) {
  const cell = (column, value) => (Number.isNaN(value) ? "" : (column.csvLabels?.[value] ?? value));
  const lines = rows.map((row) => columns.map((column) => cell(column, column.values[row])).join());
  return [columns.map((column) => column.csvName).join(), ...lines, ""].join("\n");
}
