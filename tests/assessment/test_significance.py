import re

import numpy as np
import pytest
from scipy import stats

from pisakit.assessment.significance import compare, quartiles
from pisakit.storage.tables import read_table


def tied_samples(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(4, 15, size=4)
    return {f"a{at}": rng.normal(at / 2, size=size).round(1) for at, size in enumerate(sizes)}


@pytest.mark.parametrize("indicator", ["hyp", "eps"])
@pytest.mark.parametrize(("test", "tool"), [("conover", "kruskal"), ("mann-whitney", "mann")])
def test_p_values_are_those_of_the_original_tools(recordings, indicator, test, tool):
    folder = recordings / "performance"
    table = read_table(folder / f"samples.{indicator}")
    found = compare({str(n): table.values[table.blocks == n, 0] for n in range(3)}, test)
    pattern = r"(\d) better than (\d) with a p-value of +(\S+)"
    lines = re.findall(pattern, (folder / f"{tool}.{indicator}").read_text())
    assert len(lines) == 6
    for better, worse, p in lines:
        assert found.one_sided[int(better) - 1, int(worse) - 1] == pytest.approx(float(p), rel=1e-5)
    overall = (folder / f"kruskal.{indicator}.stdout").read_text().split()[-1]
    assert found.overall == pytest.approx(float(overall), rel=1e-6)


@pytest.mark.parametrize("holm", [False, True])
def test_conover_agrees_with_scikit_posthocs(holm):
    posthocs = pytest.importorskip("scikit_posthocs")
    for seed in range(5):
        samples = tied_samples(seed)
        expected = posthocs.posthoc_conover(
            [*map(list, samples.values())], p_adjust="holm" if holm else None
        )
        np.testing.assert_allclose(compare(samples, holm=holm).p_values, expected, rtol=1e-9)


def test_the_effect_is_the_chance_of_being_better():
    samples = tied_samples(7)
    first, second = samples["a0"][:, None], samples["a2"]
    expected = (first < second).mean() + (first == second).mean() / 2
    assert compare(samples).effects[0, 2] == pytest.approx(expected)


def test_the_performance_index_counts_rivals_beaten():
    runs = np.arange(10.0)
    found = compare({"best": runs, "twin": runs + 0.1, "fair": runs + 20, "none": runs + np.inf})
    assert found.performance_index() == {"best": 2, "twin": 2, "fair": 1, "none": 0}
    assert found.unbeaten() == ["best", "twin"]


def test_conover_finds_nothing_unless_kruskal_wallis_does():
    runs = np.arange(10.0)
    samples = {"low": runs - 1.8, "high": runs + 1.8} | {str(n): runs for n in range(6)}
    found = compare(samples)
    assert found.p_values[0, 1] < 0.05 < stats.kruskal(*samples.values()).pvalue
    assert not found.beats.any()


@pytest.mark.parametrize("test", ["conover", "mann-whitney"])
def test_constant_samples_give_no_nan(test):
    found = compare({"a": np.zeros(6), "b": np.zeros(6), "c": np.ones(6)}, test)
    assert found.p_values[0, 1] == 1
    assert found.performance_index() == {"a": 1, "b": 1, "c": 0}
    assert not compare({"a": np.zeros(6), "b": np.zeros(6)}, test).beats.any()


def test_algorithms_with_too_few_runs_are_not_tested():
    assert compare({"a": np.arange(3.0), "b": np.arange(9.0)}) is None
    assert compare({"a": np.ones(3), "b": np.ones(4), "c": np.ones(4)}).names == ["b", "c"]


def test_quartiles_that_touch_infinity_are_infinite():
    assert quartiles([1, 2, 3, np.inf]).tolist() == [1.75, 2.5, np.inf]
