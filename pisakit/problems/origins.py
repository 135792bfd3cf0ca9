"""Where each problem from a user's module was loaded from, so that a worker can load it too."""

import sys
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pisakit.problems.problem import Problem


class Origin(NamedTuple):
    """The arguments of `get_problem`, its working directory, and the module's file at that time."""

    name: str
    arguments: dict[str, Any]
    home: Path
    file: str
    contents: bytes

    def is_unedited(self) -> bool:
        """An edit during a run must not change the function, so an edited file is not run again."""
        return _contents(self.file) == self.contents


# By the `id` of the problem, for as long as it lives.
_ORIGINS: dict[int, Origin] = {}


def record_origin(problem: Problem, name: str, arguments: dict[str, Any], home: Path) -> None:
    place = name.rpartition(":")[0]
    in_file = place.endswith(".py")
    file = str(Path(place).resolve()) if in_file else getattr(sys.modules[place], "__file__", "")
    contents = _contents(file)
    if place == "__main__" or contents is None:  # the main program must not run twice
        return
    if id(problem) not in _ORIGINS:
        weakref.finalize(problem, _ORIGINS.pop, id(problem), None)
    _ORIGINS[id(problem)] = Origin(name, arguments, home, file, contents)


def origin_of(problem: Problem) -> Origin | None:
    """Return how to load the problem again, if it came from a file that is still as it was."""
    origin = _ORIGINS.get(id(problem))
    return origin if origin is not None and origin.is_unedited() else None


def _contents(file: str | None) -> bytes | None:
    with suppress(OSError):
        return Path(file or "").read_bytes()
    return None
