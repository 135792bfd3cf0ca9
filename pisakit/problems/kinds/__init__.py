"""The kinds of variable: real, integer, ordered, choice, binary and permutation."""

from collections.abc import Mapping
from typing import Any

from pisakit.problems.kinds.base import Kind
from pisakit.problems.kinds.binary import Binary
from pisakit.problems.kinds.listed import Choice, Listed, Ordered
from pisakit.problems.kinds.permutation import Permutation
from pisakit.problems.kinds.ranges import Integer, Real

__all__ = [
    "Binary",
    "Choice",
    "Integer",
    "Kind",
    "Listed",
    "Ordered",
    "Permutation",
    "Real",
    "described_kind",
]

_KINDS: dict[str, type[Kind]] = {
    kind.__name__.lower(): kind for kind in (Real, Integer, Ordered, Choice, Binary, Permutation)
}


def described_kind(description: Mapping[str, Any]) -> Kind:
    """Undo `Kind.description`. Values that are neither numbers nor text come back as text."""
    arguments = dict(description)
    return _KINDS[arguments.pop("kind")](**arguments)
