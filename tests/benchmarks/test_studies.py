import csv
from math import comb

import numpy as np
import pytest

import pisakit
from benchmarks.studies import claims, page
from benchmarks.studies.results import Run, Runs
from benchmarks.studies.scoring import score_campaign
from benchmarks.studies.verdicts import (
    FAILS,
    HOLDS,
    NOT_SEEN,
    Comparison,
    Sample,
    Tally,
    compare,
    compare_with_half,
    holm,
    tallies,
    verdict,
)

LOW, HIGH = np.arange(5.0), np.arange(5.0) + 10


def test_samples_that_do_not_overlap_get_the_exact_chance_of_that_order():
    chance = pytest.approx(2 / comb(10, 5))
    assert compare("rival", Sample(LOW), Sample(HIGH)) == ("rival", chance, True)
    assert compare("rival", Sample(HIGH), Sample(LOW)) == ("rival", chance, False)


def test_equal_samples_decide_nothing():
    assert compare("rival", Sample(np.ones(10)), Sample(np.ones(10))).p == 1


def test_a_run_that_was_cut_short_loses_only_if_it_had_already_spent_more():
    assert compare("rival", Sample(LOW), Sample(HIGH, cut=True))[1:] == (
        pytest.approx(2 / 252),
        True,
    )
    assert compare("rival", Sample(HIGH), Sample(LOW, cut=True)).p == 1
    assert compare("rival", Sample(LOW, cut=True), Sample(HIGH, cut=True)).p == 1


def test_a_rate_is_tested_against_a_fair_coin():
    assert compare_with_half("bd1", 10, 10) == ("bd1", pytest.approx(2 / 2**10), True)
    assert compare_with_half("bd1", 1, 10) == ("bd1", pytest.approx(2 * 11 / 2**10), False)


def test_holm_multiplies_by_the_tests_left_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_the_correction_covers_all_parts_of_a_claim():
    close = Comparison("a", 0.03, True)
    assert tallies([close]) == {"a": (1, 0, 0)}
    others = [Comparison("b", 0.9, True), Comparison("b", 0.001, False)]
    assert tallies([close, *others]) == {"a": (0, 1, 0), "b": (0, 1, 1)}


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([(2, 0, 1), (3, 0, 0)], HOLDS),
        ([(2, 2, 0)], NOT_SEEN),
        ([(3, 0, 0), (0, 2, 1)], NOT_SEEN),
        ([(2, 0, 2)], FAILS),
        ([(3, 0, 0), (3, 0, 0), (1, 0, 2)], FAILS),
    ],
)
def test_a_claim_must_win_against_each_rival(parts, expected):
    assert verdict({rival: Tally(*part) for rival, part in enumerate(parts)}) == expected


def test_no_evidence_gives_no_verdict():
    with pytest.raises(ValueError, match="at least one"):
        verdict({})


def test_more_hypervolume_is_better_and_more_igd_plus_is_worse():
    blank = Run(*[0] * len(Run._fields))
    runs = Runs(
        blank._replace(algorithm=name, hypervolume=value, igd_plus=value)
        for name, values in {"ours": HIGH, "theirs": LOW}.items()
        for value in values
    )
    finding = claims.better_fronts("Ours is better", runs, "ours", ["theirs"])
    assert (finding.verdict, verdict(finding.parts_by_igd_plus)) == (HOLDS, FAILS)


@pytest.mark.parametrize(
    ("reference", "fields"),
    [
        (
            None,
            {"hypervolume": "hypervolume", "igd_plus": "igd_plus", "covered": "narrowest_coverage"},
        ),
        ("nadir", {"nadir_hypervolume": "hypervolume"}),
    ],
)
def test_the_scores_are_those_of_a_report(reference, fields, tmp_path):
    campaign = {"seeds": 2, "generations": 30, "algorithms": ["nsga2"], "problems": ["zdt1"]}
    pisakit.run_campaign(campaign | {"in_process": True}, tmp_path, jobs=1)
    report = pisakit.write_report(tmp_path, reference=reference, tables_only=True)
    rows = list(csv.DictReader(report.with_name("runs.csv").read_text("utf-8-sig").splitlines()))
    runs = Runs(score_campaign(tmp_path))
    for field, column in fields.items():
        assert runs.values(field) == pytest.approx([float(row[column]) for row in rows])


@pytest.mark.parametrize("campaign", page.CAMPAIGNS, ids=lambda path: path.stem)
def test_the_saved_results_are_those_of_the_campaign_files(campaign, tmp_path):
    planned = pisakit.run_campaign(campaign, tmp_path, dry_run=True).runs
    saved = page.saved_results()[campaign.stem]
    keys = [
        sorted(
            (run.algorithm, run.problem, run.objectives, run.variables, run.seed) for run in runs
        )
        for runs in (planned, saved)
    ]
    assert keys[0] == keys[1]


def test_the_page_says_what_the_saved_results_give():
    assert (page.DOCS / "studies.md").read_text("utf-8") == page.page_text(page.saved_results())
