from pathlib import Path

import pytest

import pisakit

STUDIES = Path(__file__).parents[2] / "benchmarks" / "studies"
PROBLEMS = {
    "moneda": {"dtlz3", "dtlz6", "dtlz7", "wfg1", "wfg2", "wfg6"},
    "marteda": {*(f"wfg{n}" for n in range(4, 10)), *(f"uf{n}" for n in range(1, 8))},
    "midea": {"bd1", "bd2", "zdt1", "zdt2", "zdt3"},
    "gomea": {"genmed", "zdt1", "zdt3", "zdt6", "soreb"},
}


def test_each_study_comes_in_two_sizes():
    expected = {f"{study}-{size}" for study in PROBLEMS for size in ("published", "small")}
    assert {path.stem for path in STUDIES.glob("*.toml")} == expected


@pytest.mark.parametrize("study", PROBLEMS)
def test_both_sizes_pass_the_check_and_cover_the_papers_problems(study, tmp_path):
    published, small = (
        pisakit.run_campaign(STUDIES / f"{study}-{size}.toml", tmp_path, dry_run=True).runs
        for size in ("published", "small")
    )
    assert {run.problem for run in published} == PROBLEMS[study]
    instances = [{(run.problem, run.objectives) for run in runs} for runs in (published, small)]
    assert instances[0] == instances[1]
    assert len(small) < len(published)
