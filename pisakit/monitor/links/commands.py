"""The command line of a foreign module."""

import re
import shutil
from pathlib import Path

from pisakit.errors import UsageError, excerpt
from pisakit.protocol.parameters import Dialect, has_seed, with_seed
from pisakit.storage.text_files import read_text
from pisakit.system.processes import split_command

# The original C modules abort at their first sleep if asked for less.
_SHORTEST_POLL = 0.01
# They read a seed into a C int.
_SEEDS = 2**31


class ForeignCommand:
    """A program and its arguments, checked. The last is its parameter file if it sets a seed."""

    def __init__(self, command: str, role: str) -> None:
        self._words = split_command(command)
        program = self._words[0]
        if shutil.which(program) is None:
            cause = "is not an executable file" if Path(program).exists() else "was not found"
            hint = f" Try ./{program}" if shutil.which(f"./{program}") else ""
            raise UsageError(f"The {role} {excerpt(program, 200)} {cause}.{hint}")
        self._parameters = _parameter_text(self._words[-1]) if len(self._words) > 1 else None
        scripts = self._words[1 : len(self._words) - (self._parameters is not None)]
        self.name = " ".join(Path(word).name for word in (program, *scripts))[:60]

    @property
    def dialect(self) -> Dialect:
        """Tell APISA's selectors by the `verbose` line that only their parameter files have."""
        verbose = re.search(r"^\s*verbose\s+(YES|NO)\b", self._parameters or "", re.MULTILINE)
        return "apisa" if verbose else "classic"

    def divert_output(self, path: Path) -> None:
        """Send the `outputfile` of its parameter file elsewhere, so that the user's is kept."""
        if self._parameters is not None:
            line = re.compile(r"^[^\S\n]*outputfile\b.*", re.MULTILINE | re.IGNORECASE)
            self._parameters = line.sub(lambda _: f"outputfile {path}", self._parameters)

    def words(self, base: str, poll: float, seed: int | None = None) -> list[str]:
        """Return the whole command line, with a private copy of the parameter file beside `base`.

        The copy carries the seed, is plain UTF-8, and has a short path without spaces.
        """
        words = list(self._words)
        if self._parameters is not None:
            text = self._parameters if seed is None else with_seed(self._parameters, seed % _SEEDS)
            words[-1] = base + "param.txt"
            Path(words[-1]).write_text(text, encoding="utf-8")
        return [*words, base, f"{max(poll, _SHORTEST_POLL):g}"]


def _parameter_text(word: str) -> str | None:
    try:
        text = read_text(Path(word)) if Path(word).is_file() else ""
    except (UsageError, OSError):
        return None
    return text if has_seed(text) else None
