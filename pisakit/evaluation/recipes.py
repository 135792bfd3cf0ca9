"""How a new interpreter, here or on another machine, gets the same problem."""

import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

from pisakit.errors import UsageError, users_traceback
from pisakit.problems.catalogue import get_problem
from pisakit.problems.origins import origin_of
from pisakit.problems.problem import Problem
from pisakit.problems.source_files import files_in_options, files_of, loaded_files


class FromFile(NamedTuple):
    """The arguments of `get_problem`, and the working directory in which they hold."""

    name: str
    arguments: dict[str, Any]
    home: Path

    def load(self) -> Problem:
        os.chdir(self.home)
        return get_problem(self.name, **self.arguments)

    def files(self) -> list[Path]:
        return [*files_of(self.name), *files_in_options(self.arguments, self.home)]

    def below(self, root: Path) -> "FromFile":
        """Return the recipe for a copy of its files, whose absolute paths now begin at `root`."""
        name = f"{root}{self.name}" if self.name.startswith("/") else self.name
        return FromFile(name, self.arguments, Path(f"{root}{self.home}"))


class FromScript(NamedTuple):
    """A problem that only the calling script has, and the folder from which that imports."""

    code: bytes
    folder: Path
    home: Path

    def load(self) -> Problem:
        import cloudpickle

        os.chdir(self.home)
        sys.path.append(str(self.folder))
        try:
            problem: Problem = cloudpickle.loads(self.code)
        except Exception as error:
            raise UsageError(
                f"A worker could not load the problem.\n{users_traceback(error)}"
            ) from None
        return problem

    def files(self) -> list[Path]:
        return loaded_files(self.folder)

    def below(self, root: Path) -> "FromScript":
        return FromScript(self.code, Path(f"{root}{self.folder}"), Path(f"{root}{self.home}"))


Recipe = FromFile | FromScript


def recipe_for(problem: Problem, why: str) -> Recipe:
    """Return the recipe, or raise an error that begins with `why` one is needed."""
    if path := problem.simulator_file:
        return FromFile(str(path), {}, path.parent)
    if origin := origin_of(problem):
        return FromFile(origin.name, origin.arguments, origin.home)
    import cloudpickle

    try:
        # Only our own workers get these bytes. They are never stored.
        code = cloudpickle.dumps(problem)
    except Exception as error:
        raise UsageError(
            f"{why}, but the problem cannot be copied to another process: {error}. Put the problem "
            'in a file of its own, and give its name, as in "model.py:problem".'
        ) from None
    return FromScript(code, Path(sys.path[0]).absolute(), Path.cwd())
