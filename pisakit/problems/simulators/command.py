"""A simulator's command: its program, its words, and their placeholders."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any

from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.problems.simulators.call_folder import CallFolder
from pisakit.problems.simulators.variables import placeholder_text
from pisakit.system.processes import split_command

RESERVED = ("input", "output", "here", "python")
# `${NAME}` belongs to a shell that the user has asked for.
_PLACEHOLDER = re.compile(r"(?<!\$)\{([^{}]+)\}")
_DOUBLED = re.compile(r"\{\{\s*([^{}]+?)\s*\}\}")
_WHOLE_VALUE = re.compile(r"(?:^|=)\{([^\W\d][\w\[\]]*)\}$")
_SHELLS = ("sh", "bash", "dash", "zsh", "ksh")
# Options of a shell, which may be run together, as in `bash -euo pipefail -xc`.
_TAKES_A_SCRIPT = re.compile(r"-\w*c\w*")
_TAKES_A_VALUE = re.compile(r"[-+]\w*[oO]")


def read_words(command: str | Sequence[str], takes_doubled: bool) -> list[str]:
    """Split the command. With `takes_doubled`, a template's {{name}} is read as {name}."""
    if not command:
        raise UsageError('It needs a command above the tables, as in: command = "./model {input}"')
    words = split_command(command) if isinstance(command, str) else list(command)
    if any("\0" in word for word in words):
        raise UsageError("The command holds a null character.")
    if isinstance(command, str) and {"|", "<", ">", ">>", "&&", "2>&1"} & set(words):
        raise UsageError(
            "The command runs without a shell. Put pipes and redirections in a script."
        )
    return [_DOUBLED.sub(r"{\1}", word) for word in words] if takes_doubled else words


def placeholders_in(words: Sequence[str]) -> set[str]:
    return {name for word in words for name in _PLACEHOLDER.findall(word)}


def check_placeholders(
    words: Sequence[str], mode: str, variables: Collection[str], is_strict: bool
) -> None:
    """Refuse those that are misspelt, or mean nothing in this mode. Other braces are the program's.

    With `is_strict`, also refuse any unknown name that makes up a whole word or an option's value.
    """
    known = {*RESERVED, *variables}
    allowed = {"point": known, "batch": RESERVED, "persistent": ("here", "python")}[mode]
    for word in words:
        for name in _PLACEHOLDER.findall(word):
            if name in RESERVED and name in variables:
                raise UsageError(
                    f"{{{name}}} has a meaning of its own. Rename the variable '{name}'."
                )
            if name in known and name not in allowed:
                raise UsageError(f'The command cannot use {{{name}}} with mode = "{mode}".')
            if name not in known and (
                (is_strict and name in _WHOLE_VALUE.findall(word))
                or get_close_matches(name.lower(), known, n=1, cutoff=0.75)
            ):
                raise unknown_name("placeholder", name, known)


def check_shell_script(words: Sequence[str], texts: Mapping[str, Sequence[str]]) -> None:
    """Refuse to put text that a shell would split or run into the script of `sh -c`."""
    for name in sorted(placeholders_in(list(_shell_scripts(words)))):
        if odd := [text for text in texts.get(name, ()) if shlex.quote(text) != text]:
            raise UsageError(
                f"The shell would not keep {excerpt(odd[0])} as one piece of text. Pass it as an "
                f"""argument, as in: sh -c './model "$1"' sh {{{name}}}"""
            )


def _shell_scripts(words: Sequence[str]) -> Iterator[str]:
    """Yield the first word after a shell's options, if -c is among them."""
    for start in (place for place, word in enumerate(words) if Path(word).name in _SHELLS):
        has_script = False
        for before, word in pairwise(words[start:]):
            if not (word.startswith(("-", "+")) or _TAKES_A_VALUE.fullmatch(before)):
                if has_script:
                    yield word
                break
            has_script |= bool(_TAKES_A_SCRIPT.fullmatch(word))


def files_named(words: Sequence[str], here: Path, folder: CallFolder) -> list[Path]:
    """Return the files that the words name, from `here`. Programs on the PATH are left out."""
    parts = (part for word in words for part in (word, word.rpartition("=")[2]))
    named = {part.replace("{here}", ".") for part in parts if not folder.has(part)}
    return [Path(name) for name in named if os.path.isfile(here / name)]  # noqa: PTH113


class Command:
    """The words to run in a call's folder, in which files beside the TOML file have full paths."""

    def __init__(self, words: Sequence[str], here: Path, folder: CallFolder) -> None:
        self.constants = {"here": [str(here)], "python": [sys.executable]}
        for word in words:
            path = _fill(word.rpartition("=")[2], self.constants)
            if Path(path) in (here / source for source in folder.template_sources.values()):
                raise UsageError(
                    f"The command has {excerpt(word)}, which is the template with its placeholders "
                    "still in it. Name it without its folder, to get the filled copy."
                )
        program = _fill(words[0], self.constants)
        located = _locate(program, here)
        is_brought = folder.has(program) and Path(located) == here / program
        # A long word must not raise, as it does with Path.is_file.
        self._words = (
            [f"./{os.path.normpath(program)}" if is_brought else located]
            + [
                str(here / word) if os.path.isfile(here / word) and not folder.has(word) else word  # noqa: PTH113
                for word in words[1:]
            ]
        )

    @property
    def program(self) -> str:
        return self._words[0]

    def words(self, values: Mapping[str, list[Any]]) -> list[str]:
        return [_fill(word, values) for word in self._words]


def _fill(word: str, values: Mapping[str, list[Any]]) -> str:
    return _PLACEHOLDER.sub(
        lambda found: placeholder_text(values[found[1]]) if found[1] in values else found[0], word
    )


def _locate(program: str, here: Path) -> str:
    located = (None if "/" in program else shutil.which(program)) or shutil.which(here / program)
    if located is None:
        cause = "is not executable" if os.path.lexists(here / program) else "was not found"
        raise UsageError(
            f"The program {excerpt(program, 200)} {cause}. Give a name on the PATH, or the path of "
            "an executable file. Run a Python script as: {python} script.py"
        )
    return str(Path(located).absolute())
