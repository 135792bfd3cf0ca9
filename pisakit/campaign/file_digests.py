"""Digests of the user's files on which a configuration depends."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from pisakit.errors import UsageError
from pisakit.evaluation.known import known_files
from pisakit.problems.source_files import files_among, files_in_options, files_of, stamp
from pisakit.system.processes import split_command


def source_digests(settings: Mapping[str, Any], further: Iterable[str]) -> dict[str, str]:
    """Return a digest for each file that whole settings name, by its path from here."""
    files = [Path(name) for name in further]
    for key in ("problem", "selector", "variator"):
        files += files_of(settings[key] or "")
    for key in ("selector_command", "variator_command"):
        files += files_among(split_command(settings[key]), Path()) if settings[key] else ()
    files += files_in_options(settings["options"], Path())
    files += known_files(Path(settings["known"])) if settings["known"] else ()
    return {str(path): digest(path) for path in sorted(set(files))}


def digest(path: Path) -> str:
    try:
        return _digest(path.absolute(), stamp(path))
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


@lru_cache(maxsize=4096)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
