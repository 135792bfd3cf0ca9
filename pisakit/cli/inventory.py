"""`pisakit list`."""

import json
import textwrap
from typing import Annotated, Any

import typer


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
    """Show presets, modules and problems, with their options."""
    from pisakit.api.inventory import inventory

    groups = inventory(name)
    if as_json:
        print(json.dumps(groups, indent=2, default=str))
        return
    for title, entries in groups.items():
        print(title.upper())
        for entry in entries:
            _print_entry(entry)
        print()


def _print_entry(entry: dict[str, Any]) -> None:
    print(f"  {entry['name']:<20} {entry['summary']}")
    details = entry.get("descriptions")
    lines = [f"{key}={_shown(value)}" for key, value in entry["options"].items()]
    if details is None:
        _print_wrapped("  ".join(lines), " " * 23, " " * 23)
        return
    for line, detail in zip(lines, details.values(), strict=True):
        _print_wrapped(detail, f"      {line:<27} ", " " * 34)


def _print_wrapped(text: str, first: str, rest: str) -> None:
    for line in textwrap.wrap(
        text, 100, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    ):
        print(line)


def _shown(value: object) -> str:
    return (
        "auto" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
