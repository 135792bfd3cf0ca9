"""Users' text as HTML for a notebook, where it must stay text."""

from collections.abc import Iterable, Sequence
from html import escape

# These keep a notebook from reading a name between dollar signs as a formula.
_NO_FORMULAS = 'class="tex2jax_ignore mathjax_ignore"'


def html_paragraph(*lines: str, title: str = "") -> str:
    shown = [f"<b>{escape(title)}</b>"] if title else []
    return f"<p {_NO_FORMULAS}>{'<br>'.join([*shown, *map(escape, lines)])}</p>"


def html_table(
    rows: Iterable[Iterable[object]], header: Sequence[str] = (), *, align_left: bool = False
) -> str:
    style = ' style="text-align: left"' if align_left else ""

    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}{style}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    head = line("th", header) if header else ""
    return f"<table {_NO_FORMULAS}>{head}{''.join(line('td', row) for row in rows)}</table>"
