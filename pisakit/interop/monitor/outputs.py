"""The original monitor's output files: OUTBASE.txt, and OUTBASE.N for generation N."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import PisakitError
from pisakit.storage.text_files import read_text, write_atomically


class OfflineFront:
    """The non-dominated points among all that are added, equal ones too.

    The last member fills the place of one that leaves, which gives the original monitor's order.
    """

    def __init__(self, objectives: int) -> None:
        self._columns = np.empty((objectives, 64))
        self._size = 0

    def points(self) -> Matrix:
        return self._columns[:, : self._size].T

    def add(self, points: Matrix) -> None:
        for point in points:
            members = self._columns[:, : self._size]
            better = (members < point[:, None]).any(axis=0)
            worse = (members > point[:, None]).any(axis=0)
            if (better > worse).any():
                continue
            for place in np.flatnonzero(worse > better)[::-1]:
                self._size -= 1
                members[:, place] = members[:, self._size]
            if self._size == self._columns.shape[1]:
                self._columns = np.hstack((self._columns, self._columns))
            self._columns[:, self._size] = point
            self._size += 1


def write_block(path: Path, points: Matrix, *, first: bool) -> None:
    """Add one run's points to a generation's file, which the first run begins anew."""
    lines = ("%.9e " * points.shape[1] + "\n") * len(points) % tuple(points.ravel().tolist())
    try:
        with path.open("w" if first else "a", encoding="ascii") as file:
            file.write(lines + "\n")
    except OSError as error:
        raise PisakitError(f"Cannot write {path}: {error.strerror}.") from None


def write_description(path: Path, command_line: str, files: Mapping[str, Path]) -> None:
    """Echo the arguments and the configuration files, each under its section's name."""
    sections = {"commandLine": command_line} | {name: read_text(at) for name, at in files.items()}
    text = "\n\n".join(f"start {name}\n{body}\nend {name}" for name, body in sections.items())
    write_atomically(path, text.encode(errors="surrogateescape"))
