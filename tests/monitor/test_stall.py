import moocore
import numpy as np
import pytest

import pisakit
from pisakit.monitor.stall import Stall
from pisakit.pareto.population import Population

LINE = np.column_stack((np.linspace(0, 1, 50), np.linspace(1, 0, 50)))


def stops_at(front_after, most=10**6):
    stall = Stall(population=10)
    for evaluations in range(10, most, 10):
        if stall.is_due(evaluations):
            stall.observe(evaluations, front_after(evaluations))
            if stall.has_stalled:
                return evaluations
    return None


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_it_stops_once_half_of_the_run_has_gained_nothing(unit):
    def front_after(evaluations):
        return Population.of(unit * (LINE + max(1 - evaluations / 3000, 0)))

    assert 2 * 2900 < stops_at(front_after) < 2 * 3000 * 1.12**6


@pytest.mark.parametrize("seed", range(5))
def test_a_front_that_wanders_is_stopped_when_it_is_whole(seed):
    rng, sizes = np.random.default_rng(seed), []
    with_a_gap = np.delete(LINE, range(20, 28), axis=0)

    def front_after(evaluations):
        front = LINE if rng.random() < 0.5 else with_a_gap
        sizes.append(len(front))
        return Population.of(front)

    assert stops_at(front_after) is not None
    assert sizes[-1] == len(LINE)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("far", [1e6, 1e60])
def test_a_far_off_point_does_not_hide_progress(far):
    def front_after(evaluations):
        return Population.of(
            np.vstack((LINE + max(1 - evaluations / 3000, 0), [-1, far], [far, -1]))
        )

    assert stops_at(front_after) > 2 * 2900


def test_it_waits_for_a_first_feasible_point_while_the_violation_falls():
    def infeasible(violation):
        return Population.of(LINE, np.full((len(LINE), 1), violation))

    assert stops_at(lambda evaluations: infeasible(1 + evaluations**-0.1)) is None
    assert (
        stops_at(lambda evaluations: infeasible(1.0))
        > 10 * stops_at(lambda _: infeasible(0.0)) / 1.3
    )


def test_a_stalled_run_has_nearly_all_the_hypervolume_and_can_be_resumed(tmp_path):
    settings = {"variables": 8, "population": 40, "seed": 1, "stall": True}
    whole = pisakit.optimize("zdt1", "nsga2", **settings)
    assert whole.stop_reason == "stall"
    # The true front dominates 2/3 of the unit square, and all of the margin.
    assert moocore.hypervolume(whole.objectives, ref=[1.1, 1.1]) > 0.97 * (2 / 3 + 0.21)
    half = whole.generations * 3 // 4
    pisakit.optimize("zdt1", "nsga2", generations=half, out=tmp_path / "run", **settings)
    resumed = pisakit.resume(tmp_path / "run", evaluations=10**6)
    assert resumed.stop_reason == "stall"
    assert np.array_equal(resumed.objectives, whole.objectives)
