"""Make candidates for the models to judge. They cost little, so the moves are of every kind."""

import numpy as np

from pisakit.arrays import Matrix, Vector
from pisakit.problems.space import Space
from pisakit.variators.operators.discrete import discrete_axes
from pisakit.variators.operators.neighbourhoods import neighbourhoods_of

# A mutation's deviation is log-uniform between these.
_LEAST_STEP, _MOST_STEP = 0.01, 0.6


def breed(origins: Matrix, mates: Matrix, space: Space, rng: np.random.Generator) -> Matrix:
    """Return a child of each origin, rounded as it would be for its evaluation.

    Where only some axes have an order, a child differs on those, on the others, or on both.
    """
    ordered, children = ~discrete_axes(space), origins.copy()
    lots = rng.random(len(origins))
    if ordered.any():
        moving = (lots < 0.75) | ordered.all()
        cells = np.ix_(moving, ordered)
        children[cells] = _moved(origins[cells], mates[:, ordered], space.levels[ordered], rng)
    if not ordered.all():
        changing = (lots > 0.4) | ~ordered.any()
        children[changing] = _changed(children[changing], mates, space, rng)
    return space.rounded(children)


def _moved(origins: Matrix, mates: Matrix, levels: Vector, rng: np.random.Generator) -> Matrix:
    """Mutate each origin, cross it with a mate, or step along a line that the mates give."""
    count, variables = origins.shape
    column = (count, 1)
    # Half of the children change about two variables, and the others any share of them.
    rates = np.where(rng.random(column) < 0.5, 1 / variables, rng.random(column))
    changed = rng.random(origins.shape) < rates
    changed[np.arange(count), rng.integers(variables, size=count)] = True

    deviations = _MOST_STEP * (_LEAST_STEP / _MOST_STEP) ** rng.random(column)
    # A step much shorter than the gap between two values would be rounded away.
    gaps = np.where(levels > 0, 1 / np.maximum(levels, 1), 0)
    mutants = origins + rng.standard_normal(origins.shape) * np.maximum(deviations, 0.7 * gaps)

    first, second = mates[rng.integers(len(mates), size=(2, count))]
    move = rng.random(column)
    children = np.select(
        (move < 0.5, move < 0.65, move < 0.85),
        (
            np.where(changed, mutants, origins),
            np.where(changed, first, origins),
            origins + rng.uniform(-0.5, 1, column) * (first - origins),
        ),
        origins + rng.random(column) * (first - second),
    )
    # Variables that the models take for unimportant would drift, and spoil the real values. A step
    # towards the mates' mean averages that drift out (intermediate recombination).
    averaged = (rng.random(column) < 0.3) & (
        rng.random(origins.shape) < rng.uniform(0.5, 1, column)
    )
    towards_mean = origins + rng.uniform(0.3, 1, column) * (mates.mean(axis=0) - origins)
    children = np.where(averaged, towards_mean, children)
    # Half of the children that leave the box stop short of the bound, where a function may be
    # singular. That also makes the ever finer steps that an optimum close to a bound needs.
    inside: Matrix = children.clip(0, 1)
    stopped = (inside != children) & (rng.random(column) < 0.5)
    inside += stopped * rng.random(column) * (origins - inside)
    return inside


def _changed(origins: Matrix, mates: Matrix, space: Space, rng: np.random.Generator) -> Matrix:
    """Make one small change to each origin's bits, choices or permutations."""
    neighbourhoods = neighbourhoods_of(space, space.unordered)
    changes = [(near.axes, change) for near in neighbourhoods for change in near.changes]
    children, mates = origins.copy(), mates[rng.integers(len(mates), size=len(origins))]
    drawn = rng.integers(len(changes), size=len(origins))
    for number in np.unique(drawn):
        axes, change = changes[number]
        cells = np.ix_(drawn == number, axes)
        children[cells] = change(origins[cells], mates[cells], rng)
    return children
