"""The user's files on which a configuration depends. Paths are from the working directory."""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from modulefinder import ModuleFinder
from pathlib import Path
from typing import Any

from pisakit.errors import UsageError
from pisakit.problems.catalogue import is_simulator
from pisakit.storage.text_files import read_toml
from pisakit.system.processes import split_command


def source_digests(settings: Mapping[str, Any], further: Iterable[str]) -> dict[str, str]:
    """Return a digest for each file that whole settings name, directly or through another file."""
    files = [Path(name) for name in further]
    for key in ("problem", "selector", "variator"):
        name = settings[key] or ""
        if is_simulator(name):
            files += _simulator_files(Path(name))
        elif ":" in name:
            files += _python_files(name.rpartition(":")[0])
    for key in ("selector_command", "variator_command"):
        files += _files_among(split_command(settings[key]), Path()) if settings[key] else ()
    # A plain word, such as "best", is a choice even if some file happens to have that name.
    words = [at for at in settings["options"].values() if isinstance(at, str) and {*at} & {*"./"}]
    files += _files_among(words, Path())
    return {str(path): digest(path) for path in sorted(set(files))}


def digest(path: Path) -> str:
    try:
        return _digest(path.absolute(), _stamp(path))
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=4096)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _files_among(words: Iterable[str], folder: Path) -> Iterator[Path]:
    for word in words:
        for part in {word, word.rpartition("=")[2]}:
            if os.path.isfile(folder / part):  # noqa: PTH113 (a long word must not raise)
                yield from _with_imports(folder / part)


def _simulator_files(path: Path) -> list[Path]:
    command = {key.lower(): value for key, value in read_toml(path).items()}["command"]
    words = split_command(command) if isinstance(command, str) else command
    return [path, *_files_among((word.replace("{here}", ".") for word in words), path.parent)]


def _python_files(place: str) -> list[Path]:
    """Return a file or a local module, and what it imports. Installed packages do not count."""
    if place.endswith(".py"):
        return _with_imports(Path(place))
    file = Path(getattr(sys.modules.get(place), "__file__", None) or "")
    if file.is_relative_to(Path.cwd() / place.partition(".")[0]) or file.parent == Path.cwd():
        return _imported(place, Path())
    return []


def _with_imports(path: Path) -> list[Path]:
    return [path, *_imported(path, path.parent)] if path.suffix == ".py" else [path]


# By the working directory and what was asked for: the files found, and their stamps.
_found: dict[tuple[Path, str | Path], dict[Path, tuple[int, ...]]] = {}


def _imported(start: str | Path, folder: Path) -> list[Path]:
    """Follow the imports of a module or a script, as far as they stay in `folder`."""
    key = Path.cwd(), start
    with suppress(OSError):
        if key in _found and all(_stamp(path) == stamp for path, stamp in _found[key].items()):
            return list(_found[key])
    finder = ModuleFinder([str(folder)], excludes=["pisakit"])
    # It stumbles over some files that Python runs. What it has found by then still counts.
    with suppress(SyntaxError, ImportError, AttributeError, ValueError):
        if isinstance(start, Path):
            finder.run_script(str(start))
        else:
            finder.import_hook(start)
    names = filter(None, (getattr(module, "__file__", None) for module in finder.modules.values()))
    paths = [folder / os.path.relpath(name, folder) for name in names]
    _found[key] = {path: _stamp(path) for path in paths}
    return paths
