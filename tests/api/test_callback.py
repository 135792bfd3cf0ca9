import numpy as np
import pytest

import pisakit

ZDT1 = pisakit.get_problem("zdt1", variables=3)
SHORT = {"population": 12, "generations": 5, "seed": 1}


@pytest.mark.parametrize("algorithm", ["nsga2", "mo-rv-gomea"])
def test_it_sees_each_generation_and_changes_nothing(algorithm):
    seen = []
    result = pisakit.optimize(ZDT1, algorithm, callback=seen.append, **SHORT)
    assert [progress.generations for progress in seen] == list(range(6))
    assert seen[0].evaluations == 12 and seen[-1].evaluations == result.evaluations
    for generations in (2, 5):
        unwatched = pisakit.optimize(ZDT1, algorithm, **SHORT | {"generations": generations})
        assert seen[generations].designs == unwatched.designs


def test_a_true_answer_stops_a_run_that_can_go_on(tmp_path):
    result = pisakit.optimize(
        ZDT1, "nsga2", out=tmp_path, callback=lambda at: at.evaluations >= 36, **SHORT
    )
    assert (result.stop_reason, result.generations) == ("callback", 2)
    seen = []
    resumed = pisakit.resume(tmp_path, ZDT1, callback=lambda at: seen.append(at.generations))
    assert seen == [3, 4, 5]
    assert np.array_equal(resumed.variables, pisakit.optimize(ZDT1, "nsga2", **SHORT).variables)


@pytest.mark.parametrize(
    ("raised", "caught"),
    [(ZeroDivisionError, pisakit.PisakitError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_its_exception_ends_the_run_and_loses_nothing(tmp_path, raised, caught):
    def watch(progress):
        if progress.generations == 2:
            raise raised

    with pytest.raises(caught) as failure:
        pisakit.optimize(ZDT1, "nsga2", out=tmp_path, callback=watch, **SHORT)
    assert failure.value.result.generations == 2 and failure.value.result.pick()
    if raised is ZeroDivisionError:
        assert isinstance(failure.value.__cause__, raised) and "callback" in str(failure.value)
    seen = []
    pisakit.resume(tmp_path, ZDT1, callback=seen.append)
    assert seen[0].generations == 3


def test_one_that_cannot_be_called_is_refused_before_the_run():
    with pytest.raises(ValueError, match="must be a function"):
        pisakit.optimize(ZDT1, "nsga2", callback=[print], **SHORT)
