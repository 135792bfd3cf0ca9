import csv
import re
import shutil

import moocore
import numpy as np
import pytest

from pisakit.campaign.report import write_report
from pisakit.campaign.runner import run_campaign
from pisakit.errors import UsageError
from pisakit.monitor.records.folder import RunFolder

ODD = "=<script>alert(1)</script> & $x_1$ ../100%"


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two algorithms, one with far too few generations; one run is missing and one damaged."""
    out = tmp_path_factory.mktemp("study")
    weak = {"name": ODD, "algorithm": "nsga2", "generations": 1}
    campaign = {"seeds": 6, "population": 12, "generations": 40, "in_process": True}
    campaign["algorithms"] = ["nsga2", weak]
    campaign["problems"] = [{"name": "zdt1", "label": "../<b>zdt</b>", "variables": [3, 4]}]
    runs = run_campaign(campaign, out, jobs=1).runs
    shutil.rmtree(runs[0].folder)
    (runs[1].folder / "front.csv").write_text("ruined\n" * 20)
    write_report(out, target=0.3)
    return out, runs


def test_each_run_has_a_row_on_the_scale_of_the_true_front(study):
    out, runs = study
    rows = read_rows(out / "report/runs.csv")
    assert sorted(row["state"] for row in rows) == ["failed", *["finished"] * 22, "missing"]
    row = next(row for row in rows if row["source"] == str(runs[2].folder))
    stored = RunFolder(runs[2].folder)
    volume = moocore.hypervolume(stored.read_result().objectives, ref=[1.1, 1.1])
    assert float(row["hypervolume"]) == pytest.approx(volume / 1.21)
    history = stored.read_history()
    assert float(row["evaluations_to_target"]) == history["evaluations"][history["igd"] <= 0.3][0]


def test_names_stay_text_in_csv_latex_and_paths(study):
    report = study[0] / "report"
    assert {row["algorithm"] for row in read_rows(report / "runs.csv")} == {"nsga2", f"'{ODD}"}
    assert r"\& \$x\_1\$ ../100\%" in (report / "tables/hypervolume.tex").read_text()
    assert all(re.fullmatch(r"[\w-]+\.\w+", path.name) for path in report.glob("*/*"))
    assert sorted(path.name for path in study[0].glob("[!.]*")) == [
        *("campaign.json", "report", "runs", "workers.log")
    ]


def test_the_page_works_in_a_browser(study, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    playwright = pytest.importorskip("playwright.sync_api")
    alone = shutil.copy(study[0] / "report/report.html", tmp_path)
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"file://{alone}")
        assert [url for url in requests if not url.startswith("data:")] == [f"file://{alone}"]
        assert page.locator("h2").first.inner_text() == "Who won where"
        assert page.locator("#who-won thead th").last.inner_text() == ODD
        assert page.locator("#who-won td.words").all_inner_texts() == ["nsga2", "nsga2"]
        assert page.locator("script").count() == 0
        # The index, the scaling, and five for each instance.
        assert page.evaluate("[...document.images].filter(at => at.naturalWidth).length") == 12
        assert "1 failed and 1 missing" in page.inner_text("body")
        assert "no row of numbers" in page.inner_text("body")
        page.evaluate("document.querySelectorAll('details').forEach(at => at.open = false)")
        page.locator("#who-won a").last.click()
        assert page.locator("#instance-2 img").first.is_visible()
        page.set_viewport_size({"width": 420, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 420


def test_raw_monitor_output_gives_the_original_tools_figures(recordings, tmp_path):
    folder = recordings / "performance"
    write_report(*(folder / f"{name}.dat" for name in "ABC"), out=tmp_path)
    rows = read_rows(tmp_path / "runs.csv")
    columns = {"hypervolume": ("hyp-abs", -1.21), "epsilon_additive": ("eps", 1)}
    for column, (suffix, factor) in (columns | {"epsilon_multiplicative": ("eps-mult", 1)}).items():
        recorded = np.concatenate([np.loadtxt(folder / f"{name}.{suffix}") for name in "ABC"])
        np.testing.assert_allclose([float(at[column]) * factor for at in rows], recorded, atol=3e-9)
    tests = read_rows(tmp_path / "tests.csv")
    found = {(at["indicator"], at["algorithm"], at["rival"]): at["p_one_sided"] for at in tests}
    recorded = (folder / "kruskal.hyp").read_text().splitlines()[0].split()[-1]
    assert float(found["hypervolume", "B", "A"]) == pytest.approx(float(recorded), rel=1e-5)


def test_tables_share_one_scale_and_too_few_runs_are_said(tmp_path):
    (tmp_path / "a.csv").write_text("cost,gain\n0,10\n4,30\n")
    (tmp_path / "b.txt").write_text("2 20\n")
    (tmp_path / "c.csv").write_text("f1,f2,violation\n0,99,1\n")
    sources = [tmp_path / "a.csv", f"other={tmp_path / 'b.txt'}", tmp_path / "c.csv"]
    page = write_report(*sources, out=tmp_path, maximize=["f2"]).read_text()
    assert "too few runs for a test" in page and "1 of 3 runs found no feasible point" in page
    assert "Reference point: (4.4, 8)" in page
    volumes = {at["algorithm"]: float(at["hypervolume"]) for at in read_rows(tmp_path / "runs.csv")}
    assert volumes == pytest.approx({"a": 0.21 / 1.21, "other": 0.36 / 1.21, "c": 0})


def test_a_table_that_fits_two_instances_is_not_guessed_at(study, tmp_path):
    (tmp_path / "theirs.txt").write_text("0 1\n")
    with pytest.raises(UsageError, match=r"NAME@\S+ M=2 n=3=PATH"):
        write_report(study[0], tmp_path / "theirs.txt", out=tmp_path)


def test_runs_with_a_target_are_ranked_by_their_evaluations(tmp_path):
    campaign = {"seeds": 4, "population": 12, "generations": 60, "target": 0.3, "in_process": True}
    campaign["algorithms"] = ["nsga2", {"name": "idle", "algorithm": "nsga2", "generations": 0}]
    campaign["problems"] = [{"name": "zdt1", "variables": 5}]
    runs = run_campaign(campaign, tmp_path, jobs=1).runs
    write_report(tmp_path)
    spent = np.median([RunFolder(run.folder).read_summary()["evaluations"] for run in runs[:4]])
    tables = tmp_path / "report/tables"
    assert rf"4/4 {{\scriptsize ({spent:,.0f})}} & 0/4" in (tables / "success.tex").read_text()
    significance = tables / "zdt1-m2-n5-significance.tex"
    assert "evaluations to the target" in significance.read_text()

    shutil.rmtree(tmp_path / "runs")
    assert "0 failed and 8 missing" in write_report(tmp_path).read_text()
    assert not significance.exists()
