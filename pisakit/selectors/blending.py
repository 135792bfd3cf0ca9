"""Mix the objectives' mean into each.

A point that gains next to nothing in some objectives, at great cost in another, is then dominated.
"""

from typing import Any

from pisakit.arrays import Matrix
from pisakit.options import option


def blend_option(default: float) -> Any:
    help = "Share of the objectives' mean mixed into each, against extreme trade-offs"
    return option(default, help, at_least=0, at_most=1)


def with_mean(scaled: Matrix, blend: float) -> Matrix:
    mixed: Matrix = (1 - blend) * scaled + blend * scaled.mean(axis=-1, keepdims=True)
    return mixed
