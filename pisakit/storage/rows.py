"""Which rows of a table were evaluated with success, and which of them are feasible."""

import re
import warnings

import numpy as np

from pisakit.arrays import Mask
from pisakit.storage.cells import as_number, has_digits
from pisakit.storage.columns import column_named
from pisakit.storage.result_files import ResultFile
from pisakit.storage.tables import Table

# The column of Optuna's list of constraints. One with a name has this, a colon, and the name.
OPTUNA_CONSTRAINTS = "system_attrs_constraints"
_OPTUNA_STATES = {"COMPLETE", "FAIL", "PRUNED", "RUNNING", "WAITING"}


def succeeded_rows(table: Table, objectives: list[int]) -> Mask:
    """Leave out the failures in our log, and the trials that Optuna did not complete."""
    done = np.ones(len(table), dtype=bool)
    if (column := _column_beside(objectives, table, "failure")) is not None:
        causes, values = table.cells([column, objectives[0]])
        done &= [
            not cause or has_digits(value) for cause, value in zip(causes, values, strict=True)
        ]
    if (column := _column_beside(objectives, table, "state")) is not None:
        states = [state.upper().removeprefix("TRIALSTATE.") for state in table.cells([column])[0]]
        if _OPTUNA_STATES.issuperset(states):
            done &= [state == "COMPLETE" for state in states]
    return done


def feasible_rows(table: Table, objectives: list[int]) -> Mask:
    """Go by our column `violation`, and by the constraints of Optuna and MOEA Framework."""
    met = np.ones(len(table), dtype=bool)
    if (column := _column_beside(objectives, table, "violation")) is not None:
        violations = table.numbers([column])[:, 0]
        met &= violations <= 0
        if np.isnan(violations).any():
            _warn_of_unknown(table, np.isnan(violations) & succeeded_rows(table, objectives))
    if (lists := optuna_constraints(table)) is not None:
        met &= [all(value <= 0 for value in values) for values in lists]
    names = enumerate(table.header or ())
    if named := [at for at, name in names if name.casefold().startswith(f"{OPTUNA_CONSTRAINTS}:")]:
        met &= ~(table.numbers(named) > 0).any(axis=1)
    declared = ResultFile(table.titles)
    for number in range(1, min(declared.constraints, table.width) + 1):
        if (column := column_named(table, f"constraint{number}")) is not None:
            met &= declared.is_met(number, table.numbers([column])[:, 0], table.source)
    return met


def optuna_constraints(table: Table) -> list[list[float]] | None:
    """Return each trial's constraints, if the table has the column in which Optuna lists them."""
    if (column := column_named(table, OPTUNA_CONSTRAINTS)) is None:
        return None
    # A list may show NumPy's type names.
    lists = (re.sub(r"np\.\w+|[\[\](),]", " ", at).split() for at in table.cells([column])[0])
    return [[as_number(word) or 0.0 for word in words] for words in lists]


def _warn_of_unknown(table: Table, rows: Mask) -> None:
    if rows.any():
        warnings.warn(
            f"{table.source}, line {table.lines[rows][0]}: a row without a violation counts as "
            "infeasible. Write 0 where it is feasible.",
            stacklevel=3,
        )


def _column_beside(objectives: list[int], table: Table, name: str) -> int | None:
    """An objective may have any name, and then that name has no other meaning."""
    column = column_named(table, name)
    return None if column in objectives else column
