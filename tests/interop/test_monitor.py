import ctypes
import json
import platform
import random
import signal
from itertools import islice
from pathlib import Path

import moocore
import numpy as np
import pytest

from pisakit.errors import PisakitError, UsageError
from pisakit.interop.monitor import outputs, peers
from pisakit.interop.monitor.seeds import glibc_rand, variator_seeds
from pisakit.interop.monitor.series import Arguments, Series

ARGUMENTS = Arguments("variator.txt", "V_", "selector.txt", "S_", "monitor.txt", "out", 0.01)
SEEDS = [1562469901, 1039845533]
CFG = "alpha 6\nmu 2\nlambda 2\ndim 2\n"


def configure(**changes):
    usual = {"seed": 23, "numberOfRuns": 2, "numberOfGenerations": 3}
    lines = usual | {"outputType": "all", "outputSet": 1, "debug": 0} | changes
    Path("monitor.txt").write_text("".join(f"{k} {v}\n" for k, v in lines.items() if v is not None))
    for base in "VS":
        Path(f"{base}_cfg").write_text(CFG)


@pytest.fixture
def modules(unruly, launch):
    def start(selector=None, variator=None):
        return [
            launch(unruly("selector", **selector or {}), "S_", 0.01),
            launch(unruly("variator", **variator or {}), "V_", 0.01),
        ]

    return start


def blocks(path):
    text = Path(path).read_text()
    assert text.endswith(" \n\n")
    return [np.loadtxt(block.splitlines(), ndmin=2) for block in text.split("\n\n")[:-1]]


def points_of(seed, count):
    """Return the first points that the unruly variator makes."""
    draws = random.Random(seed)
    return np.array([round(draws.random(), 6) for _ in range(2 * count)]).reshape(count, 2)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="compares with glibc")
@pytest.mark.parametrize("seed", [0, 1, 23, -1, -12345, 2**31 - 1, -(2**31)])
def test_the_generator_is_glibcs(seed):
    libc = ctypes.CDLL(None)
    libc.srand(seed)
    assert list(islice(glibc_rand(seed), 100)) == [libc.rand() for _ in range(100)]


@pytest.mark.parametrize("kind", ["all", "online", "offline"])
def test_each_output_type_records_its_points_for_each_run(modules, kind):
    configure(outputType=kind)
    Path("out.3").write_text("from an earlier series\n")
    processes = modules()
    Series(ARGUMENTS, 60).run()
    assert [process.wait(60) for process in processes] == [0, 0]
    for generation in range(4):
        for seed, block in zip(SEEDS, blocks(f"out.{generation}"), strict=True):
            points = points_of(seed, 6 + 2 * generation)
            if kind != "offline":
                points = points[points.sum(axis=1).argsort()[:6]]
            if kind != "all":
                points = moocore.filter_dominated(points)
            assert sorted(block.tolist()) == sorted(points.tolist())


@pytest.mark.parametrize(("every", "recorded"), [(0, ["3"]), (2, ["0", "2"])])
def test_output_set_chooses_the_generations(modules, every, recorded):
    configure(outputSet=every, numberOfRuns=1)
    modules()
    Series(ARGUMENTS, 60).run()
    assert sorted(path.suffix[1:] for path in Path().glob("out.*")) == [*recorded, "json", "txt"]


def test_the_command_counts_evaluations_and_costs_without_a_surplus_batch(pisakit, modules):
    configure()
    Path("S_sta").write_text("11")
    modules(variator={"maxgen": 4, "outputfile": "own.txt"})
    pisakit("monitor", *ARGUMENTS)
    costs = json.loads(Path("out.json").read_text())
    assert (costs["format"], costs["stop_reason"]) == (1, "generations")
    assert [(run["seed"], run["evaluations"]) for run in costs["runs"]] == [(s, 12) for s in SEEDS]
    assert all(min(run["cpu_seconds"].values()) > 0 for run in costs["runs"])
    assert Path("variator.txt").read_text() == f"seed {SEEDS[1]}\nmaxgen 4\noutputfile own.txt\n"
    assert Path("own.txt").read_text().count("[") == 7


def test_a_module_that_cannot_be_identified_has_no_costs_but_a_time_limit(modules, monkeypatch):
    monkeypatch.setattr(peers, "_serves", lambda process, sta: False)
    configure()
    modules(selector={"dies_in": 10, "turn": 1})
    with pytest.raises(PisakitError, match="selector on S_sta, in state 10, gave no answer"):
        Series(ARGUMENTS, 3).run()
    (run,) = json.loads(Path("out.json").read_text())["runs"]
    assert run["cpu_seconds"]["selector"] is None


@pytest.mark.parametrize(
    ("role", "settings", "cause"),
    [("selector", {"dies_in": state, "turn": 1}, "has ended") for state in (1, 2, 3, 10)]
    + [
        ("variator", {"dies_in": state, "turn": 1, "safe_seed": 1}, "has ended")
        for state in (0, 1, 2, 3, 8)
    ]
    + [
        ("selector", {"fault": "unknown_id"}, "unknown ID 9999"),
        ("variator", {"fault": "wrong_count"}, "expected the count 18"),
        ("variator", {"maxgen": 3}, "maxgen, that must be at least 4"),
    ],
)
def test_a_failure_is_named_and_the_other_side_is_stopped(modules, role, settings, cause):
    configure()
    processes = modules(**{role: settings})
    with pytest.raises(PisakitError, match=rf"The {role} on ._sta \(process \d+\).*{cause}"):
        Series(ARGUMENTS, 60).run()
    assert processes[role == "selector"].wait(60) == 0
    assert json.loads(Path("out.json").read_text())["stop_reason"] == "failed"


def test_sigterm_stops_both_modules(pisakit, modules, eventually):
    configure(numberOfGenerations=10**6)
    processes = modules()
    monitor = pisakit.start("monitor", *ARGUMENTS)
    eventually(Path("out.1").exists)
    monitor.send_signal(signal.SIGTERM)
    assert [process.wait(60) for process in processes] == [0, 0]
    assert monitor.wait(60) != 0
    assert json.loads(Path("out.json").read_text())["stop_reason"] == "interrupted"


def test_two_modules_on_one_base_are_refused(modules, unruly, launch, eventually):
    configure()
    modules()
    launch(unruly("selector"), "./S_", 0.01)
    eventually(lambda: len(list(Path().glob("*.pid"))) == 3)
    with pytest.raises(PisakitError, match=r"processes \d+ and \d+ all use S_sta"):
        Series(ARGUMENTS, 60).run()


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"outputType": "ofline"}, {}, r"must be all \| online \| offline"),
        ({"numberOfRuns": None}, {}, "expected a line for 'numberofruns'"),
        ({}, {"selector_base": "V_"}, "VBASE and SBASE must differ"),
        ({}, {"selector_base": "T_"}, "V_cfg and T_cfg must give the same sizes"),
        ({}, {"selector_base": "none/S_"}, "folder of none/S_sta does not exist"),
    ],
)
def test_a_wrong_configuration_is_refused_before_any_state_is_written(changes, arguments, message):
    configure(**changes)
    Path("T_cfg").write_text(CFG.replace("6", "7"))
    with pytest.raises(UsageError, match=message):
        Series(ARGUMENTS._replace(**arguments), 60)
    assert not list(Path().glob("*sta"))


def test_the_offline_front_is_the_non_dominated_set_with_its_repeats():
    points = np.random.default_rng(1).integers(0, 12, (1500, 3)).astype(float)
    points = points[points.sum(axis=1) >= 16]
    front = outputs.OfflineFront(3)
    front.add(points)
    expected = moocore.filter_dominated(points, keep_weakly=True)
    assert len(expected) > 64
    assert sorted(front.points().tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize(
    "name", ["all-set1", "all-set2", "offline-set1", "online-set0", "online-set1"]
)
def test_the_recorded_output_files_are_written_again(recordings, name):
    folder = recordings / "monitor" / name
    files = {
        "monParameter": "monitor_param.txt",
        "varCommonParameter": "cfg",
        "varParameter": "dtlz_param.before.txt",
        "selCommonParameter": "cfg",
        "selParameter": "nsga2_param.txt",
    }
    line = "dtlz_param.txt V_ nsga2_param.txt S_ monitor_param.txt out 0.01"
    outputs.write_description(Path("out.txt"), line, {k: folder / v for k, v in files.items()})
    for recorded in folder.glob("out.[0-9]"):
        for number, block in enumerate(blocks(recorded)):
            outputs.write_block(Path(recorded.name), block, first=number == 0)
    for recorded in folder.glob("out.*"):
        assert Path(recorded.name).read_bytes() == recorded.read_bytes()
    second_seed = list(islice(variator_seeds(23), 2))[1]
    assert f"\nseed {second_seed}\n" in (folder / "dtlz_param.after.txt").read_text()
