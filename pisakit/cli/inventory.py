"""`pisakit list`."""

import json
import shutil
import textwrap
from typing import Annotated, Any

import typer

_GROUPS = {
    "presets": "--algorithm NAME: a selector, a variator and their options",
    "selectors": "--selector NAME: decides which points survive and become parents",
    "variators": "--variator NAME: makes new points from the parents",
    "problems": "--problem NAME: benchmarks; or give your own, as model.py:problem",
}


def register(app: typer.Typer) -> None:
    app.command("list")(list_all)


def list_all(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME", help="One name; or presets, selectors, variators, problems."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Name the presets, modules and problems, or describe one."""
    from pisakit.api.inventory import inventory

    groups = inventory(name)
    if as_json:
        print(json.dumps(groups, indent=2, default=str))
        return
    if name is None:
        for title, entries in groups.items():
            print(f"{title.upper()} ({_GROUPS[title]})")
            _print_wrapped("  ".join(entry["name"] for entry in entries), "  ", "  ")
            print()
        print("`pisakit list presets` describes a group, and `pisakit list NAME` gives options.")
        return
    for title, entries in groups.items():
        print(title.upper())
        for entry in entries:
            _print_wrapped(entry["summary"] or "-", f"  {entry['name']:<20} ", " " * 23)
            if name.lower() != title:
                _print_options(entry)
        print()


def _print_options(entry: dict[str, Any]) -> None:
    details = entry.get("descriptions")
    lines = [f"{key}={_shown(value)}" for key, value in entry["options"].items()]
    if details is None:
        _print_wrapped("  ".join(lines), " " * 23, " " * 23)
        return
    for line, detail in zip(lines, details.values(), strict=True):
        _print_wrapped(detail, f"      {line:<27} ", " " * 34)


def _print_wrapped(text: str, first: str, rest: str) -> None:
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 60), 100)
    lines = textwrap.wrap(
        text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
    for line in lines:
        print(line)


def _shown(value: object) -> str:
    return (
        "auto" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
