"""`pisakit example`."""

import os
import shlex
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from pisakit.errors import UsageError, unknown_name

_FOLDER = Path(__file__).parents[1] / "examples"


class Example(NamedTuple):
    summary: str
    commands: tuple[str, ...]


# Each has a folder of its name in pisakit/examples.
EXAMPLES = {
    "function": Example(
        "A Python function with constraints: a welded beam, cheap and stiff",
        (
            "pisakit run --problem welded_beam.py:problem --evaluations 3000 --out beam",
            "pisakit explore beam",
        ),
    ),
    "mixed": Example(
        "A design with stepped, integer, listed and binary variables: a spring",
        ("python spring.py",),
    ),
    "simulator": Example(
        "A program that reads and writes rows of numbers: a heat sink",
        ("pisakit run --problem heat_sink.toml --evaluations 2000 --out heat-sink",),
    ),
    "ngspice": Example(
        "An amplifier with standard resistors, from a deck and a TOML file. It needs ngspice",
        ("pisakit run --problem amplifier.toml --evaluations 1000 --workers 2 --out amplifier",),
    ),
    "notebook": Example(
        "A Jupyter notebook, from a function to a chosen design",
        ("jupyter lab pipe.ipynb",),
    ),
    "campaign": Example(
        "Five algorithms on seven benchmarks with eight seeds each, and the report",
        ("pisakit campaign run campaign.toml --out study", "pisakit report study"),
    ),
    "gray-box": Example(
        "A problem of 501 variables that can be evaluated in parts",
        ("python gray_box.py",),
    ),
    "selector": Example(
        "A selector of your own, in Python",
        ("pisakit run --problem zdt1 --selector maximin_selector.py:Maximin",),
    ),
    "c-module": Example(
        "A selector in C",
        (
            "cc -O2 -o selector selector.c",
            "pisakit run --problem zdt1 --selector-command './selector selector_param.txt'",
        ),
    ),
    "javascript-module": Example(
        "A variator in JavaScript. It needs Node.js",
        ("pisakit run --variator-command 'node variator.js variator_param.txt' --objectives 2",),
    ),
}


def register(app: typer.Typer) -> None:
    app.command()(example)


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Leave it out to list the examples.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to put its files.", show_default="here")
    ] = Path(),
) -> None:
    """Copy an example's files here. No file of yours is overwritten."""
    if name is None:
        width = max(map(len, EXAMPLES))
        for key, found in EXAMPLES.items():
            print(f"{key:<{width}}  {found.summary}")
        print("\n`pisakit example NAME` copies one here.")
        return
    key = name.strip().lower().replace("_", "-")
    if key not in EXAMPLES:
        raise unknown_name("example", name, EXAMPLES)
    written = _copy(_FOLDER / key, out)
    print(f"Wrote {', '.join(map(str, written))}." if written else "Its files are there already.")
    print("Now try:")
    if out != Path():
        print(f"    cd {shlex.quote(str(out))}")
    for command in EXAMPLES[key].commands:
        print(f"    {command}")


def _copy(source: Path, out: Path) -> list[Path]:
    """Write the files that are missing, or none if a different file is in the way of any."""
    wanted = {out / path.name: path.read_bytes() for path in source.iterdir() if path.is_file()}
    missing = sorted(path for path in wanted if not os.path.lexists(path))
    for path in sorted(wanted.keys() - missing):
        is_alike = path.is_file() and path.stat().st_size == len(wanted[path])
        if not is_alike or path.read_bytes() != wanted[path]:
            raise UsageError(
                f"{path} exists and differs from the example, so nothing was written. Move it "
                "away, or choose another folder with --out."
            )
    out.mkdir(parents=True, exist_ok=True)
    for path in missing:
        with path.open("xb") as file:
            file.write(wanted[path])
    return missing
