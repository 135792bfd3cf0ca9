import moocore
import numpy as np
import pytest

import pisakit
from pisakit.monitor.multistart import Multistart
from pisakit.pareto.population import Population
from pisakit.storage.state import pack, unpack

LINE = np.linspace([0, 1], [1, 0], 10)
EQUALS = [Population.of(LINE)] * 9


def turns(scheme, count, populations=EQUALS, converges=()):
    taken = []
    while len(taken) < count and scheme.upcoming is not None:
        taken.append(scheme.upcoming)
        scheme.advance(populations.__getitem__, scheme.upcoming in converges)
    return taken


def test_a_population_gets_one_turn_for_eight_of_the_next_smaller():
    assert turns(Multistart(lambda number: True), 74) == ([0] * 8 + [1]) * 8 + [2, 0]


@pytest.mark.parametrize(("offsets", "running"), [((1, 0), {1, 2}), ((0, 1), {0, 1, 2})])
def test_an_outdone_population_stops_only_if_all_smaller_ones_do(offsets, running):
    populations = [Population.of(LINE + offset) for offset in (*offsets, 9)]
    assert set(turns(Multistart(lambda number: number < 3), 200, populations)[73:]) == running


def test_a_converged_population_makes_way_until_no_larger_one_fits():
    scheme = Multistart(lambda number: number < 3)
    assert turns(scheme, 10, converges={0, 1, 2}) == [0, 1, 2]
    assert scheme.upcoming is None


def test_a_restored_scheme_takes_the_same_turns():
    original, restored = Multistart(lambda number: True), Multistart(lambda number: True)
    turns(original, 30)
    restored.restore(unpack(pack(original.state())))
    assert turns(restored, 60) == turns(original, 60)


@pytest.mark.parametrize("algorithm", ["nsga2", "mo-rv-gomea"])
def test_the_front_is_one_archive_larger_than_any_population(algorithm):
    problem = pisakit.get_problem("zdt1", variables=3)
    result = pisakit.optimize(problem, algorithm=algorithm, multistart=True, generations=60, seed=1)
    assert len(result.objectives) > 30 + 60
    assert moocore.igd(result.objectives, problem.front) < 0.01
    assert (problem.evaluate(result.variables) == result.objectives).all()
