"""How a new interpreter, which shares nothing with this one, gets the same problem."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from pisakit.errors import UsageError, users_traceback
from pisakit.problems.catalogue import get_problem
from pisakit.problems.origins import origin_of
from pisakit.problems.problem import Problem


class FromFile(NamedTuple):
    """The arguments of `get_problem`, and the working directory in which they hold."""

    name: str
    arguments: dict[str, Any]
    home: Path

    def load(self) -> Problem:
        os.chdir(self.home)
        return get_problem(self.name, **self.arguments)


class FromScript(NamedTuple):
    """A problem that only the calling program has. These bytes are never stored."""

    code: bytes

    def load(self) -> Problem:
        import cloudpickle

        try:
            problem: Problem = cloudpickle.loads(self.code)
        except Exception as error:
            raise UsageError(
                f"A worker could not load the problem.\n{users_traceback(error)}"
            ) from None
        return problem


Recipe = FromFile | FromScript


def recipe_for(problem: Problem, why: str) -> Recipe:
    """`why` begins the error if there is none: it says why a new interpreter is needed."""
    if origin := origin_of(problem):
        return FromFile(origin.name, origin.arguments, origin.home)
    import cloudpickle

    try:
        return FromScript(cloudpickle.dumps(problem))
    except Exception as error:
        raise UsageError(
            f"{why}, but the problem cannot be copied to another process: {error}. Put the problem "
            'in a file of its own, and give its name, as in "model.py:problem".'
        ) from None
