"""The table in docs/foreign-modules.md. PISAKIT_MODULES names a folder of built originals."""

import math
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pisakit import Problem, get_problem, optimize
from pisakit.interop.check import check_module
from pisakit.pareto.sizes import Sizes
from pisakit.selectors import SELECTORS
from pisakit.variators import VARIATORS

FOLDER = Path(os.environ.get("PISAKIT_MODULES", "")).absolute()
pytestmark = pytest.mark.skipif(
    "PISAKIT_MODULES" not in os.environ, reason="PISAKIT_MODULES does not name built modules"
)

THEIR_SELECTORS = ["nsga2", "spea2", "ibea", "hype", "femo", "epsmoea", "apisa_spea2"]
MORE_SELECTORS = ["ecea", "semo2", "spam", "apisa_nsga2"]
THEIR_VARIATORS = {
    "dtlz": "dtlz_output.txt",
    "wfg": "wfg_output.txt",
    "lotz2": "lotz_output.txt",
    "knapsack": "knapsack_output.txt",
}
OURS = shlex.join([sys.executable, "-m", "pisakit"])


def program(name):
    return shlex.quote(str(FOLDER / name)) if (FOLDER / name).exists() else pytest.skip(name)


def shipped(name):
    return f"{program(name)} {shlex.quote(str(FOLDER / f'{name}_param.txt'))}"


def select(problem, selector, variator="sbx", **more):
    parents = {"parents": 2} if selector == "epsmoea" else {}
    settings = {"population": 20, "generations": 8, "seed": 1, "module_timeout": 60} | more
    return optimize(
        problem, variator=variator, selector_command=shipped(selector), **settings, **parents
    )


@pytest.mark.parametrize(
    ("selector", "variator"),
    [(selector, variator) for selector in THEIR_SELECTORS for variator in VARIATORS.built_in]
    + [(selector, "sbx") for selector in (*MORE_SELECTORS, "shv")],
)
def test_their_selector_with_our_variator_on_zdt3(selector, variator):
    problem = get_problem("zdt3", variables=3)
    result = select(problem, selector, variator, start=[[0.85, 0, 0]])
    assert result.summary["stop_reason"] == "generations"
    assert result.objectives == pytest.approx(problem.evaluate(result.variables))
    assert result.objectives.min() < 0 or selector == "ecea"  # which drops that point


@pytest.mark.parametrize("selector", THEIR_SELECTORS + MORE_SELECTORS)
def test_their_selector_with_failures_and_constraints(selector):
    def evaluate(x):
        return x[0], math.nan if x[1] > 0.8 else 1 - x[0] + x[1], 0.4 - x[1]

    result = select(Problem(evaluate, [0, 0], [1, 1], 2, constraints=1), selector, generations=30)
    assert result.summary["failed_evaluations"] > 0
    assert 0.4 <= result.variables[:, 1].min() < 0.45


@pytest.mark.parametrize("selector", [*SELECTORS.built_in, "their spea2"])
@pytest.mark.parametrize("variator", THEIR_VARIATORS)
def test_their_variator_with_each_selector(variator, selector):
    side = {"selector_command": shipped("spea2")} if " " in selector else {"selector": selector}
    result = optimize(
        variator_command=shipped(variator), objectives=2, population=20, generations=12, **side
    )
    assert result.summary["stop_reason"] == ("generations" if variator == "dtlz" else "variator")
    own = np.loadtxt(THEIR_VARIATORS[variator], usecols=(1, 2))
    assert len(own) == 20
    if variator in ("lotz2", "knapsack"):  # they send what is lacking, and report what is there
        own = own.max(axis=0) - own + result.objectives.min(axis=0)
    assert all(np.isclose(own, point, atol=1e-5).all(axis=1).any() for point in result.objectives)


@pytest.mark.parametrize("name", [*THEIR_SELECTORS[:-1], *THEIR_VARIATORS])
def test_their_module_keeps_every_rule(name):
    role = "variator" if name in THEIR_VARIATORS else "selector"
    verdicts = check_module(role, shipped(name), Sizes(8, 2, 2, 2), 60)
    assert [verdict for verdict in verdicts if verdict.outcome != "ok"] == []


def series(launch, monitor, variator, selector):
    modules = [
        launch(variator, "dtlz_param.txt", "V_", 0.01),
        launch(selector, "nsga2_param.txt", "S_", 0.01),
    ]
    arguments = "dtlz_param.txt V_ nsga2_param.txt S_ monitor_param.txt out 0.01"
    subprocess.run(shlex.split(f"{monitor} {arguments}"), check=True, timeout=120)
    assert [module.wait(60) for module in modules] == [0, 0]
    files = {path.name: path.read_text() for path in Path().glob("out.*") if path.suffix != ".json"}
    for stale in (*Path().glob("out.*"), *Path().glob("?_sta")):
        stale.unlink()
    return files


def configure(kind):
    text = (FOLDER / "dtlz_param.txt").read_text().replace("KUR", "DTLZ2")
    Path("dtlz_param.txt").write_text(text.replace("variables 2", "variables 7"))
    shutil.copy(FOLDER / "nsga2_param.txt", ".")
    Path("monitor_param.txt").write_text(
        f"seed 5\nnumberOfRuns 3\nnumberOfGenerations 10\noutputType {kind}\noutputSet 5\ndebug 0\n"
    )
    for base in "VS":
        Path(f"{base}_cfg").write_text("alpha 20\nmu 10\nlambda 10\ndim 3\n")


@pytest.mark.parametrize("kind", ["all", "online", "offline"])
@pytest.mark.parametrize("pair", ["theirs", "ours"])
def test_both_monitors_write_the_same_bytes(launch, kind, pair):
    modules = f"{OURS} variator sbx", f"{OURS} selector nsga2"
    if pair == "theirs":
        modules = program("dtlz"), program("nsga2")
    configure(kind)
    theirs = series(launch, program("monitor"), *modules)
    configure(kind)
    assert series(launch, f"{OURS} monitor", *modules) == theirs
    assert len(set(theirs["out.10"].split("\n\n")[:-1])) == 3


def test_our_monitor_repeats_runs_with_an_apisa_selector(launch):
    configure("online")
    modules = program("dtlz"), program("apisa_nsga2")
    shutil.copy(FOLDER / "apisa_nsga2_param.txt", "nsga2_param.txt")
    sizes = "initial_population_size 20\nparent_set_size 10\noffspring_set_size 10\n"
    Path("S_cfg").write_text(sizes + "objectives 3\nconstraints 0\n")
    files = series(launch, f"{OURS} monitor", *modules)
    assert files["out.10"].count("\n\n") == 3
