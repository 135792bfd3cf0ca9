"""From samples to a verdict: a test for each comparison, Holm's correction, and a majority rule."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats

LEVEL = 0.05
HOLDS, FAILS, NOT_SEEN = "holds", "does not hold", "not seen at this size"


class Sample(NamedTuple):
    """Smaller values are better. A run that a limit has `cut` needs at least its value."""

    values: np.ndarray
    cut: np.ndarray | bool = False

    def at_worst(self):
        return np.where(self.cut, np.inf, self.values)


class Comparison(NamedTuple):
    """A two-sided test, and whether the data lean the claim's way.

    `part` names what the claim must be true of, such as one rival.
    """

    part: str
    p: float
    supports: bool


class Tally(NamedTuple):
    """How many comparisons are significant for a claim, are not, and are significant against it."""

    won: int
    undecided: int
    lost: int

    def __str__(self):
        return "–".join(map(str, self))


def compare(part, claimed, rival):
    """Test by Mann–Whitney's U. A cut run counts as badly as it can for the side being tested."""
    better, worse = (
        _p_of_less(first.at_worst(), second.values)
        for first, second in ((claimed, rival), (rival, claimed))
    )
    return Comparison(part, min(1.0, 2 * min(better, worse)), better < worse)


def _p_of_less(first, second):
    if len(np.unique(np.concatenate((first, second)))) == 1:
        return 1.0
    return float(stats.mannwhitneyu(first, second, alternative="less").pvalue)


def compare_with_half(part, agreeing, runs):
    """Test whether most runs agree with a claim, by the binomial distribution."""
    return Comparison(part, float(stats.binomtest(agreeing, runs).pvalue), 2 * agreeing > runs)


def holm(p_values):
    """Return p-values that keep the chance of any false finding among them below the level."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)]


def tallies(comparisons):
    """Count each part's outcomes, after a correction over all the comparisons together."""
    outcomes = defaultdict(list)
    for comparison, p in zip(comparisons, holm([at.p for at in comparisons]), strict=True):
        outcomes[comparison.part].append(comparison.supports if p < LEVEL else None)
    return {
        part: Tally(found.count(True), found.count(None), found.count(False))
        for part, found in outcomes.items()
    }


def verdict(parts):
    """A claim must win most comparisons in every part. It fails if it loses half of one part's."""
    if not parts:
        raise ValueError("A verdict needs at least one comparison.")
    if any(2 * tally.lost >= sum(tally) for tally in parts.values()):
        return FAILS
    return HOLDS if all(2 * tally.won > sum(tally) for tally in parts.values()) else NOT_SEEN
