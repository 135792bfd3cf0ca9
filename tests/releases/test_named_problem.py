"""A stored run of a problem with named variables of several kinds opens, and goes on.

Each zip was written when its run format was introduced, and is never made again.
"""

import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest

import pisakit

ZIPS = sorted(Path(__file__).parent.glob("named_problem/*.zip"))


@pytest.mark.parametrize("path", ZIPS, ids=lambda path: path.stem)
def test_it_opens_in_the_users_values_and_goes_on(path, tmp_path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
    model = runpy.run_path(str(tmp_path / "model.py"))
    before = pisakit.load_result(tmp_path / "run")
    after = pisakit.resume(tmp_path / "run", model["problem"], generations=4)
    assert (len(before.evaluated), len(after.evaluated)) == (24, 40)
    np.testing.assert_equal(after.evaluated[:24], before.evaluated)
    assert sum(bool(at["failure"]) for at in before.evaluated) == before.failed_evaluations > 0
    for design in before.designs + after.designs:
        values = model["shaft"](design)
        assert {name: design[name] for name in values} == values
