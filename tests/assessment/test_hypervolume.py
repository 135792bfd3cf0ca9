import itertools
import math
import signal
import subprocess
import sys
import time

import moocore
import numpy as np
import pytest

from pisakit.assessment.hypervolume import exact_is_quick, hypervolume


def on_sphere(points, objectives, seed):
    rows = np.abs(np.random.default_rng(seed).normal(size=(points, objectives)))
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def product_of(parts):
    """Return the Cartesian product of small fronts, and its volume, which is that of theirs."""
    points = np.array([np.concatenate(rows) for rows in itertools.product(*parts)])
    return points, math.prod(moocore.hypervolume(part, ref=1.1) for part in parts)


@pytest.mark.parametrize("objectives", [12, 25, 31])
def test_a_few_points_in_many_objectives_are_exact(objectives):
    points, expected = product_of([on_sphere(2, 5, 1), on_sphere(7, objectives - 5, 2)])
    assert exact_is_quick(points)
    assert hypervolume(points, np.full(objectives, 1.1), exact=True) == pytest.approx(expected)


@pytest.mark.parametrize(("each", "power"), [(2, 1), (2, 0.1), (10, 2), (10, 0.3)])
def test_the_estimate_is_close_whether_the_front_fills_much_or_little(each, power):
    points, expected = product_of([on_sphere(7, each, seed) ** power for seed in range(3)])
    scales = 10.0 ** (np.arange(3 * each) % 5)
    estimate = hypervolume(points * scales, 1.1 * scales, exact=False)
    assert estimate / scales.prod() == pytest.approx(expected, rel=0.01)


def test_ctrl_c_ends_an_exact_hypervolume_that_would_take_years(tmp_path):
    np.savetxt(tmp_path / "front.txt", on_sphere(200, 25, 1))
    words = ["indicator", "hv", tmp_path / "front.txt", "--reference", "1.1", "--exact"]
    with subprocess.Popen([sys.executable, "-m", "pisakit", *words], stderr=subprocess.PIPE) as run:
        try:
            assert b"the objectives are" in run.stderr.readline()
            time.sleep(0.3)
            run.send_signal(signal.SIGINT)
            assert run.wait(30) == 130
            assert b"Traceback" not in run.stderr.read()
        finally:
            run.kill()
