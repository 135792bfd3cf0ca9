import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from pisakit import optimize
from pisakit.interop.check import check_module
from pisakit.pareto.sizes import Sizes

EXAMPLES = Path(__file__).parents[2] / "pisakit/examples"


def need(tool):
    return shutil.which(tool) or pytest.skip(f"{tool} is not installed")


@pytest.fixture
def selector():
    source = EXAMPLES / "c-module/selector.c"
    subprocess.run([need("cc"), "-std=c99", "-Wall", "-Werror", "-o", "sel", source], check=True)
    return shlex.join(["./sel", str(EXAMPLES / "c-module/selector_param.txt")])


@pytest.fixture
def variator():
    files = (
        EXAMPLES / "javascript-module/variator.js",
        EXAMPLES / "javascript-module/variator_param.txt",
    )
    return shlex.join([need("node"), *map(str, files)])


@pytest.mark.parametrize("role", ["selector", "variator"])
def test_an_example_keeps_every_rule(request, role):
    verdicts = check_module(role, request.getfixturevalue(role), Sizes(8, 3, 5, 2), 60)
    assert [verdict for verdict in verdicts if verdict.outcome != "ok"] == []


def test_the_selector_finds_the_front_of_zdt1(selector):
    settings = {"variables": 3, "population": 20, "generations": 50, "seed": 1}
    front = optimize("zdt1", variator="sbx", selector_command=selector, **settings).objectives
    assert len(front) > 15
    assert front[:, 1] == pytest.approx(1 - front[:, 0] ** 0.5, abs=0.1)


def test_the_variator_finds_the_front_of_lotz(variator):
    result = optimize(
        variator_command=variator, objectives=2, population=40, generations=80, seed=1
    )
    assert (result.objectives.sum(axis=1) == 16).all()
    assert len(Path("lotz_front.txt").read_text().splitlines()) == 40
