import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from pisakit import Problem
from pisakit.errors import UsageError
from pisakit.evaluation.attempts import Call, CallOptions
from pisakit.evaluation.pools import open_pool

POINT = np.array([[0.25, 0.5]])


def outcomes(function, workers, seeds, **options):
    problem = Problem(function, [0, 0], [1, 1], 2)
    found = {}
    with closing(open_pool(problem, workers, CallOptions(**options))) as pool:
        for ticket, seed in enumerate(seeds):
            pool.submit(Call(ticket, POINT, seed))
        while len(found) < len(seeds):
            found.update(pool.finished(1.0))
    return [found[ticket] for ticket in range(len(seeds))]


def values(*arguments, **options):
    return [outcome.values[0].tolist() for outcome in outcomes(*arguments, **options)]


def global_noise(x):
    return random.random(), np.random.random()  # noqa: NPY002


@pytest.mark.parametrize("workers", [1, 3])
def test_global_generators_follow_the_seed_of_each_call(workers):
    expected = [[random.Random(n).random(), np.random.RandomState(n).random()] for n in range(6)]
    assert values(global_noise, workers, range(6)) == expected


def test_the_script_goes_on_with_its_own_random_numbers():
    random.seed(5)
    np.random.seed(5)  # noqa: NPY002
    values(global_noise, 1, [1, 2])
    assert global_noise(None) == (random.Random(5).random(), np.random.RandomState(5).random())


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState, random.Random])
def test_workers_do_not_share_the_numbers_of_a_scripts_own_generator(make):
    generator = make(0)
    drawn = values(lambda x: (generator.random(), generator.random()), 3, [None] * 3)
    assert len(np.unique(drawn)) == 6


def test_a_time_limit_leaves_a_seeded_generator_as_it_is():
    generator = np.random.default_rng(0)
    drawn = values(lambda x: generator.random(2), 1, [None] * 3, timeout=60)
    assert drawn == np.random.default_rng(0).random((3, 2)).tolist()


def test_extras_and_seconds_come_back_from_a_worker():
    def function(x):
        threading.Event().wait(0.05)
        return x[0], x[1], {"mesh": "fine"}

    (answer,) = outcomes(function, 2, [None])
    assert answer.extras == [{"mesh": "fine"}]
    assert answer.seconds >= 0.05


LIBRARY = """
from concurrent.futures import ThreadPoolExecutor

threads = ThreadPoolExecutor(1)

def total(x):
    return threads.submit(sum, x).result()
"""


def test_a_library_whose_threads_are_lost_in_a_fork_gets_new_processes(tmp_path, monkeypatch):
    (tmp_path / "threaded_library.py").write_text(LIBRARY)
    monkeypatch.syspath_prepend(tmp_path)
    import threaded_library

    with threaded_library.threads:
        threaded_library.total(POINT[0])
        assert values(lambda x: (x[0], threaded_library.total(x)), 2, [1, 2]) == [[0.25, 0.75]] * 2


def test_a_hang_that_cannot_be_avoided_is_refused_with_the_way_out():
    with ThreadPoolExecutor(1) as threads:
        threads.submit(int).result()
        with pytest.raises(UsageError, match=r"threads that a forked worker lacks.*model\.py"):
            values(lambda x: threads.submit(tuple, x).result(), 2, [1])


def test_a_library_that_polls_for_its_lost_threads_does_not_hang_either(monkeypatch):
    """JAX waits like this."""
    monkeypatch.setitem(sys.modules, "jaxlib", sys)
    with ThreadPoolExecutor(1) as threads:
        threads.submit(int).result()
        with pytest.raises(UsageError, match="threads that a forked worker lacks"):
            values(lambda x: threads.submit(tuple, x).result(timeout=200), 2, [1])
