"""What a call's folder holds when the program starts: files as they are, and filled templates."""

import glob
import os
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pisakit import limits
from pisakit.errors import UsageError, excerpt
from pisakit.problems.simulators.templates import Template


class CallFolder:
    """`files` and `templates` are named from the folder `here`.

    They keep their path in the call's folder. One from outside `here` keeps only its last part.
    `results` are the files that the program writes. Old ones are never copied in.
    """

    def __init__(
        self, here: Path, files: Sequence[str], templates: Sequence[str], results: Collection[Path]
    ) -> None:
        self._here = here
        # By their path in the call's folder, the paths from `here`.
        self.template_sources = _listed(here, templates, "templates")
        self._copies = {
            target: source
            for target, source in _listed(here, files, "files").items()
            if target not in self.template_sources and target not in results
        }
        self._own = {*self._copies, *self.template_sources, *results}
        self._templates: dict[Path, Template] = {}
        self.input_name = "input.txt" if Path("input.txt") not in self._copies else "points.txt"

    @property
    def sources(self) -> list[Path]:
        """The paths, from `here`, of all the files that a call gets."""
        named = (*self._copies.values(), *self.template_sources.values())
        return [source for source in named if (self._here / source).is_file()]

    def has(self, word: str) -> bool:
        """Tell whether a word of the command names something in the call's folder."""
        return Path(os.path.normpath(word)) in self._own

    def read_templates(self, sample: Mapping[str, list[Any]]) -> set[str]:
        """Read and check them, and return the names of their placeholders."""
        for target, source in self.template_sources.items():
            self._templates[target] = template = Template(self._here / source, sample)
            if not template.names:
                *_, name = sample
                raise UsageError(
                    f"The template {source} has no placeholder, such as "
                    f"{{{{{name}}}}}. A file to copy as it is belongs in 'files'."
                )
        return {name for template in self._templates.values() for name in template.names}

    def fill(self, folder: Path, values: Mapping[str, list[Any]]) -> None:
        for target in (*self._copies, *self._templates):
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
        for target, source in self._copies.items():
            if (self._here / source).is_dir():
                (folder / target).mkdir(exist_ok=True)
            else:
                shutil.copy2(self._here / source, folder / target)
        for target, template in self._templates.items():
            template.write(folder / target, values)

    def missing_files(self, complaint: str, known: Collection[Path]) -> list[str]:
        """Return the files in `here` that a program's complaint names, and it was not given."""
        brought = {path.parts[0] for path in (*self._own, *known) if path.parts}
        words = {word.strip("'\"`‘’:,.;()[]<>=") for word in complaint.split()}
        parts = {part for word in words for part in (word.split("/")[0], word.split("/")[-1])}
        likely = {part for part in parts - brought if "." in part or f"{part}/" in complaint}
        return sorted(
            part for part in likely if part.strip(".") and os.path.lexists(self._here / part)
        )


def _listed(here: Path, entries: Sequence[str], key: str) -> dict[Path, Path]:
    found: dict[Path, Path] = {}
    for entry in entries:
        for source in _matches(here, entry, key):
            is_outside = source.is_absolute() or source.parts[0] == ".."
            for path in _contents(here, source, key):
                target = path.relative_to(source.parent) if is_outside else path
                if found.setdefault(target, path) != path:
                    raise UsageError(f"'{key}' has both {found[target]} and {path} as {target}.")
                if len(found) > limits.SIMULATOR_FILES:
                    raise UsageError(f"'{key}' has more than {limits.SIMULATOR_FILES:,} files.")
    return found


def _matches(here: Path, entry: str, key: str) -> list[Path]:
    name = os.path.normpath(entry.replace("{here}", ".")) if "\0" not in entry else ""
    exists = name and os.path.exists(here / name)  # noqa: PTH110 (a long name must not raise)
    names = [name] if exists else sorted(glob.glob(name, root_dir=here, recursive=True))  # noqa: PTH207
    if not names:
        raise UsageError(f"'{key}' has {excerpt(entry, 200)}, which is not in {here}.")
    if any(here.resolve().is_relative_to((here / name).resolve()) for name in names):
        raise UsageError(
            f"'{key}' has {excerpt(entry)}, which holds the TOML file and would hold the runs too. "
            "List the files and folders that the program needs."
        )
    return [Path(name) for name in names]


def _contents(here: Path, source: Path, key: str, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield a file, or a folder and all that it holds. Links are followed."""
    path = here / source
    if not path.is_file() and not (path.is_dir() and key == "files"):
        raise UsageError(f"'{key}' has {source}, which is not an ordinary file.")
    if not os.access(path, os.R_OK):
        raise UsageError(f"'{key}' has {source}, which cannot be read.")
    if path.resolve() in above:
        raise UsageError(f"'{key}' has {source}, which links to a folder that holds it.")
    yield source
    for child in sorted(path.iterdir()) if path.is_dir() else ():
        if child.name != "__pycache__":
            yield from _contents(here, source / child.name, key, (*above, path.resolve()))
