import numpy as np
import pytest

import pisakit
from pisakit.presets import PRESETS


def grid(calls, upper=(12, 10)):
    def function(x):
        calls.append(tuple(x))
        return x[0], upper[0] - x[0] + x[1]

    return pisakit.Problem(function, [0, 0], upper, 2, integers=[0, 1])


ONE_FOR_EACH_VARIATOR = {preset.variator: name for name, preset in PRESETS.items()}


@pytest.mark.parametrize("algorithm", ONE_FOR_EACH_VARIATOR.values())
def test_a_small_space_is_used_up_without_a_repeat(algorithm):
    calls = []
    result = pisakit.optimize(
        grid(calls, (7, 6)), algorithm, population=20, evaluations=500, seed=1
    )
    assert len(calls) == len(set(calls)) == result.evaluations == 8 * 7
    assert result.stop_reason == "used_up"


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_space_may_be_smaller_than_the_population(asynchronous):
    calls = []
    result = pisakit.optimize(grid(calls, (1, 1)), "nsga2", seed=1, asynchronous=asynchronous)
    assert sorted(calls) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert result.variables.tolist() == [[0, 0], [1, 0]]
    assert (result.stop_reason, result.failed_evaluations) == ("used_up", 0)


def test_every_kind_of_variable_is_used_up():
    def function(x):
        calls.append(str(x))
        return {"a": x["tour"][0], "b": x["bits"].sum()}

    calls = []
    kinds = {"tour": pisakit.Permutation(3), "bits": pisakit.Binary(size=3)}
    kinds |= {"metal": pisakit.Choice(["steel", "alu"]), "gauge": pisakit.Real(0, 1, step=0.5)}
    pisakit.optimize(pisakit.Problem.named(function, kinds, ["a", "b"]), "nsga2", seed=1)
    assert len(calls) == len(set(calls)) == 6 * 8 * 2 * 3


def test_bounds_a_few_floats_apart_end_the_run():
    problem = pisakit.Problem(lambda x: (x[0], -x[0]), [1], [1 + 2 * np.finfo(float).eps], 2)
    result = pisakit.optimize(problem, "nsga2", population=4, evaluations=100, seed=1)
    assert (result.evaluations, result.stop_reason) == (3, "used_up")


def test_noisy_allows_repeats():
    calls = []
    pisakit.optimize(grid(calls), "nsga2", population=20, evaluations=200, seed=1, noisy=True)
    assert len(calls) == 200 > len(set(calls))


class Stubborn(pisakit.Variator):
    """Proposes one point, and relies on each proposal being observed before the next."""

    proposed = None

    def propose(self, parents, archive, count):
        assert not self.proposed
        self.proposed = count
        return np.full((count, self.variables), 0.5)

    def observe(self, newcomers):
        assert self.proposed in (None, len(newcomers))
        self.proposed = 0


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_plug_in_keeps_its_rhythm(asynchronous):
    calls = []
    settings = {"population": 10, "evaluations": 60, "seed": 1, "asynchronous": asynchronous}
    pisakit.optimize(grid(calls), variator=Stubborn, **settings)
    assert len(calls) == len(set(calls)) == 60


class LeftEdge(pisakit.Variator):
    def propose(self, parents, archive, count):
        points = self.rng.random((count, 2)) * (0, 1)
        points[::2] = 0
        return points


def test_a_repeat_is_drawn_again_from_the_variator():
    calls = []
    problem = pisakit.Problem(lambda x: calls.append(tuple(x)) or x, [0, 0], [1, 1], 2)
    pisakit.optimize(problem, variator=LeftEdge, population=10, evaluations=60, seed=1)
    assert len(set(calls)) == 60 and {x[0] for x in calls[10:]} == {0}
