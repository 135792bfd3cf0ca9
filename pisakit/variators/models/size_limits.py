"""Refuse a model that would take too long to build, or too much memory."""

from pisakit import limits
from pisakit.errors import UsageError

# Arithmetic steps in one generation: up to a quarter of an hour.
MOST_STEPS = 10**12


def check_workload(name: str, steps: float, way_out: str) -> None:
    if steps > MOST_STEPS:
        raise UsageError(
            f"At these sizes the {name} variator needs about {steps:.1e} arithmetic steps for "
            f"each generation; the limit is {MOST_STEPS:.0e}. {way_out}."
        )


def check_archive(target: int, spare_rows: int, variables: int) -> None:
    """An elitist archive grows to 1.25 times its target."""
    if (target * 5 // 4 + spare_rows) * variables > limits.ARCHIVE_CELLS:
        raise UsageError(
            f"An elitist archive of {target:,} solutions with {variables:,} variables takes too "
            f"much memory. Lower variator.archive_size{', or the population' * bool(spare_rows)}."
        )
