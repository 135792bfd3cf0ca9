// The menus, the limits and the buttons; and then the first drawing.

function checkbox(text, checked, change) {
  const box = element("input", { type: "checkbox", checked, onchange: () => change(box.checked) });
  return element("label", {}, box, " ", text);
}

function toggle(set, member, isIn) {
  if (isIn) set.add(member);
  else set.delete(member);
  update();
}

/** Fill a menu with the columns. `nothing` names an entry for none of them. */
function columnMenu(id, current, change, nothing) {
  const menu = byId(id);
  if (nothing) menu.append(new Option(nothing, -1));
  menu.append(...columns.map((column, at) => new Option(shortened(column.name, 60), at)));
  menu.value = columns.indexOf(current);
  menu.onchange = () => change(columns[menu.value] ?? null);
}

function limitInputs(column, limit) {
  if (limit.among) {
    const box = (at) =>
      checkbox(shortened(column.labels[at], 30), limit.among.has(at), (isIn) =>
        toggle(limit.among, at, isIn),
      );
    return [...column.labels.keys()].slice(0, 200).map(box);
  }
  const input = (end, open) =>
    element("input", {
      type: "number",
      step: "any",
      placeholder: "any",
      ariaLabel: `${column.name}, ${end}est`,
      value: Number.isFinite(limit[end]) ? limit[end] : "",
      onchange: ({ target }) => {
        limit[end] = target.value === "" ? open : target.valueAsNumber;
        update();
      },
    });
  return [input("low", -Infinity), "to", input("high", Infinity)];
}

function chip(name, inputs, remove) {
  const cross = element("button", { onclick: remove, title: "Lift this limit" }, "✕");
  return element("span", { className: "limit" }, shortened(name, 30), ...inputs, cross);
}

// A limit keeps its inputs while it is typed into, and so keeps the cursor.
const chips = new WeakMap();

function drawControls() {
  const wanted = [...state.limits].map(([column, limit]) => {
    if (!chips.has(limit))
      chips.set(
        limit,
        chip(column.name, limitInputs(column, limit), () => setLimit(column, null)),
      );
    return chips.get(limit);
  });
  if (state.ringed) wanted.push(ringChip);
  const present = [...byId("limits").children];
  if (wanted.length !== present.length || wanted.some((each, at) => each !== present[at])) {
    byId("limits").replaceChildren(...wanted);
  }
  byId("count").textContent =
    `${state.selected.length.toLocaleString("en")} of ${counted(state.shown.length, "design")}`;
  byId("save").textContent = `Save ${counted(state.selected.length, "design")} as CSV`;
  byId("save").disabled = !state.selected.length;
  byId("clear").disabled = !wanted.length;
  byId("axes").firstChild.textContent = `Axes: ${onAxes.size} of ${columns.length}`;
}

const ringChip = chip("picked in the scatter plot", [], () => {
  state.ringed = null;
  update();
});

byId("clear").onclick = () => {
  state.ringed = null;
  state.limits.clear();
  update();
};

byId("save").onclick = () => {
  // The byte-order mark tells a spreadsheet that the text is UTF-8.
  const text = csvText(tableRows);
  const file = new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" });
  const href = URL.createObjectURL(file);
  element("a", { href, download: "selection.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};

status.labels.forEach((label, group) => {
  const count = status.values.filter((value) => value === group).length;
  const text = `${label} (${count.toLocaleString("en")})`;
  const change = (isIn) => toggle(state.groups, group, isIn);
  if (count && count < allRows.length)
    byId("groups").append(checkbox(text, state.groups.has(group), change));
});

byId("axes").lastChild.append(
  ...columns.map((column) =>
    checkbox(shortened(column.name, 60), onAxes.has(column), (isIn) =>
      toggle(onAxes, column, isIn),
    ),
  ),
);
document.addEventListener("click", (event) => {
  if (!byId("axes").contains(event.target)) byId("axes").open = false;
});

for (const side of ["x", "y", "z"]) {
  const change = (column) => {
    scatterAxes[side] = column;
    update();
  };
  columnMenu(side, scatterAxes[side], change, side === "z" ? "none" : null);
}

state.colour =
  objectives[2] ??
  withRole("variable").find((column) => column.labels?.length <= 6) ??
  objectives[0];
columnMenu("colour", state.colour, (column) => {
  state.colour = column;
  update();
});

const addLimit = (column) => {
  byId("add-limit").value = -1;
  const open = column.labels
    ? { among: new Set(column.labels.keys()) }
    : { low: -Infinity, high: Infinity };
  setLimit(column, state.limits.get(column) ?? open);
};
columnMenu("add-limit", null, addLimit, "Add a limit…");

if (!webgl)
  Object.assign(byId("z"), {
    disabled: true,
    title: "Three dimensions need WebGL, which this browser lacks.",
  });

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(update, 200);
});

views.unshift({ draw: drawControls });
update();
revealInTable(state.chosen);
