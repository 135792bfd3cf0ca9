"""The user's own files that a problem or a plug-in needs. Installed packages do not count."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pisakit.problems.catalogue import is_simulator


def files_of(name: str) -> list[Path]:
    """Return the file that a name such as `model.py:problem` refers to, and those that it needs."""
    if is_simulator(name):
        return _simulator_files(Path(name))
    return _python_files(name.rpartition(":")[0]) if ":" in name else []


def files_in_options(options: Mapping[str, object], folder: Path) -> Iterator[Path]:
    # A plain word, such as "best", is a choice even if some file happens to have that name.
    words = [value for value in options.values() if isinstance(value, str) and {*value} & {*"./"}]
    return files_among(words, folder)


def loaded_files(folder: Path) -> list[Path]:
    """Return the files of the modules that this process has imported from `folder` itself."""
    files = []
    for name, module in list(sys.modules.items()):
        package = name.partition(".")[0]
        file = Path(getattr(module, "__dict__", {}).get("__file__") or "")
        if package != "pisakit" and _lies_in(file, package, folder) and file.is_file():
            files.append(file)
    return files


def stamp(path: Path) -> tuple[int, ...]:
    """Return numbers that change whenever the file does."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def files_among(words: Iterable[str], folder: Path) -> Iterator[Path]:
    for word in words:
        for part in {word, word.rpartition("=")[2]}:
            if os.path.isfile(folder / part):  # noqa: PTH113 (a long word must not raise)
                yield from _with_imports(folder / part)


def _simulator_files(path: Path) -> list[Path]:
    from pisakit.problems.simulators.description import needed_files

    return [file for name in needed_files(path) for file in _with_imports(path.parent / name)]


def _python_files(place: str) -> list[Path]:
    """Return a file or a local module, and what it imports."""
    if place.endswith(".py"):
        return _with_imports(Path(place))
    file = Path(getattr(sys.modules.get(place), "__file__", None) or "")
    return _imported(place, Path()) if _lies_in(file, place.partition(".")[0], Path.cwd()) else []


def _lies_in(file: Path, package: str, folder: Path) -> bool:
    return file.parent == folder or file.is_relative_to(folder / package)


def _with_imports(path: Path) -> list[Path]:
    return [path, *_imported(path, path.parent)] if path.suffix == ".py" else [path]


# By the working directory and what was asked for: the files found, and their stamps.
_found: dict[tuple[Path, str | Path], dict[Path, tuple[int, ...]]] = {}


def _imported(start: str | Path, folder: Path) -> list[Path]:
    """Follow the imports of a module or a script, as far as they stay in `folder`."""
    key = Path.cwd(), start
    with suppress(OSError):
        if key in _found and all(stamp(path) == then for path, then in _found[key].items()):
            return list(_found[key])
    from modulefinder import ModuleFinder

    finder = ModuleFinder([str(folder)], excludes=["pisakit"])
    # It stumbles over some files that Python runs. What it has found by then still counts.
    with suppress(SyntaxError, ImportError, AttributeError, ValueError):
        if isinstance(start, Path):
            finder.run_script(str(start))
        else:
            finder.import_hook(start)
    names = filter(None, (getattr(module, "__file__", None) for module in finder.modules.values()))
    paths = [folder / os.path.relpath(name, folder) for name in names]
    _found[key] = {path: stamp(path) for path in paths}
    return paths
