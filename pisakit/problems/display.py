"""A problem in a few lines of text, or as a table in a notebook."""

from pisakit.problems.outputs import Outputs
from pisakit.problems.schema import Schema
from pisakit.storage.notebook_html import html_paragraph, html_table

_MOST_ROWS = 20
_MOST_NAMES = 4


def as_text(title: str, schema: Schema, outputs: Outputs) -> str:
    rows = _rows(schema, outputs)
    width = max(len(names) for _, names, _ in rows)
    lines = [f"  {role:<10}  {names:<{width}}  {meaning}".rstrip() for role, names, meaning in rows]
    return "\n".join([title, *lines])


def as_html(title: str, schema: Schema, outputs: Outputs) -> str:
    return html_paragraph(title) + html_table(_rows(schema, outputs), align_left=True)


def _rows(schema: Schema, outputs: Outputs) -> list[tuple[str, str, str]]:
    """Return the role, names and meaning of each group of variables, objectives and constraints."""
    groups = schema.groups
    rows = [("variable", _some(names), repr(kind)) for names, kind, _ in groups[:_MOST_ROWS]]
    if rest := [name for group in groups[_MOST_ROWS:] for name in group.names]:
        rows.append(("variable", _some(rest), "…"))
    signs = list(zip(outputs.objective_names, outputs.signs, strict=True))
    split = outputs.constraints - outputs.equalities
    others = [
        ("minimize", [name for name, sign in signs if sign > 0], ""),
        ("maximize", [name for name, sign in signs if sign < 0], ""),
        ("constraint", outputs.constraint_names[:split], "at most 0"),
        ("constraint", outputs.constraint_names[split:], "equal to 0"),
    ]
    return rows + [(role, _some(names), meaning) for role, names, meaning in others if names]


def _some(names: list[str]) -> str:
    return ", ".join(names if len(names) <= _MOST_NAMES else [*names[:2], "…", names[-1]])
