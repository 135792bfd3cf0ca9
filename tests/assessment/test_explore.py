"""The explorer, used in Chromium as a person would use it."""

import csv
import shutil

import numpy as np
import pytest

import pisakit
from pisakit import limits
from pisakit.assessment.explore.writer import write_explorer

COST = '<img src=x onerror="document.title=1">'
METALS = ["=1+1", "</script><b>é", '%{x},"a"']


def evaluate(x):
    if x["load"] < 0.15:
        raise ValueError("<i>no mesh")
    grade = 1 + METALS.index(x["metal"])
    values = {COST: x["load"] * grade + x["waste"], "life": (x["load"] * grade**1.5) ** 0.5}
    return values | {"stress": x["load"] - 8, "@note": f"+{grade}<br>"}


PROBLEM = pisakit.Problem.named(
    evaluate,
    variables={
        "load": pisakit.Real(0.1, 10, log=True),
        "metal": pisakit.Choice(METALS),
        "waste": pisakit.Real(0, 1),
    },
    objectives={COST: "minimize", "life": "maximize"},
    constraints=["stress"],
    name="<h2>{{ 1 }}",
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    result = pisakit.optimize(PROBLEM, "nsga2", population=24, generations=5, seed=1, out=folder)
    return result, write_explorer(folder)


@pytest.fixture(scope="module")
def tab():
    """A browser's tab with no graphics card, not even an imitation, and no network."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-3d-apis"]
        browser = driver.chromium.launch(executable_path=chromium, args=flags)
        tab = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
        tab.set_default_timeout(60_000)
        tab.troubles = []
        tab.on("pageerror", lambda error: tab.troubles.append(error))
        tab.on("request", lambda at: at.is_navigation_request() or tab.troubles.append(at.url))
        yield tab


@pytest.fixture
def page(tab, run):
    if tab.url != run[1].as_uri():  # loading takes longer than any of the tests
        tab.goto(run[1].as_uri())
    yield tab
    if tab.is_enabled("#clear"):
        tab.click("#clear")
    assert tab.troubles == []


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def centre(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def test_hovering_over_the_knee_shows_its_whole_design(page, run):
    page.mouse.move(*centre(page.locator("#scatter .scatterlayer .point").last))
    page.wait_for_selector("#card td.hovered")
    knee = run[0].pick()
    shown = page.locator("#card td.hovered").all_inner_texts()
    for text, name in zip(
        shown, [COST, "life", "load", "metal", "waste", "stress", "@note"], strict=False
    ):
        if isinstance(knee[name], str):
            assert text == knee[name]
        else:
            assert float(text) == pytest.approx(knee[name], rel=1e-3)
    assert len(shown) >= 7 and page.locator("#parallel-marks .hovered").count() == 1


def test_a_brush_narrows_every_view_and_the_saved_file(page, run):
    grip = page.locator(".grip").nth(1)
    drag(page, centre(grip), centre(grip) - [0, 400])
    least = float(page.get_by_label("life, lowest").input_value())
    wanted = [design for design in run[0].designs if design["life"] >= least]
    assert 0 < len(wanted) < len(run[0].designs)
    assert [float(row["load"]) for row in saved(page)] == [at["load"] for at in wanted]
    assert page.locator("#table tr[data-row]").count() == len(wanted)
    greyed = page.locator("#scatter .scatterlayer .trace").first.locator(".point")
    assert greyed.count() == len(run[0].designs) - len(wanted)


def test_a_box_in_the_scatter_plot_selects(page, run):
    knee = centre(page.locator("#scatter .scatterlayer .point").last)
    drag(page, knee + np.array([1, -1]), knee + np.array([-900, 900]))
    page.wait_for_selector(".limit")
    costs = [at[COST] for at in run[0].designs if at[COST] <= run[0].pick()[COST]]
    assert [float(row[COST]) for row in saved(page)] == costs


def test_the_table_sorts_best_first(page, run):
    page.click("#table th[title='life (max)']")
    lives = [float(row["life"]) for row in saved(page)]
    assert lives == sorted(run[0].objectives[:, 1], reverse=True)
    assert "best life" in page.locator("#table tr[data-row]").first.inner_text()
    page.click("#table th[title='#']")


def test_every_evaluation_can_be_shown_with_its_status(page, run):
    boxes = page.locator("#groups input").all()[1:]
    for box in boxes:
        box.check()
    rows = sorted(saved(page), key=lambda row: int(row["evaluation"]))
    for box in boxes:
        box.uncheck()
    evaluated = run[0].evaluated
    assert [float(row["load"]) for row in rows] == [at["load"] for at in evaluated]
    feasible = [at for at in evaluated if at["stress"] <= 0]
    for row, design in zip(rows, evaluated, strict=True):
        if design["load"] < 0.15:
            assert row["status"] == "failed" and "<i>no mesh" in row["failure"]
        elif design["load"] > 8:
            assert row["status"] == "infeasible"
        elif row["status"] != "front":
            beaten = any(
                at[COST] < design[COST] and at["life"] >= design["life"] for at in feasible
            )
            assert row["status"] == ("dominated" if beaten else "also non-dominated")
    assert {row["status"] for row in rows} >= {"front", "dominated", "infeasible", "failed"}


def test_names_and_values_stay_text(page, run):
    page.select_option("#y", label="metal")
    assert page.locator("#scatter .ytick").all_text_contents()[:2] == METALS[:2]
    assert page.locator("#scatter .xtitle").text_content() == COST
    page.select_option("#y", label="life")
    assert page.locator("img, h2, i, #card b, #table b, #table br").count() == 0
    assert "<h2>{{ 1 }}" in page.title()
    for row, design in zip(saved(page), run[0].designs, strict=True):
        assert row["metal"] == design["metal"].replace("=", "'=")
        assert row["'@note"] == "'" + design["@note"]


def test_a_large_run_is_sampled_and_keeps_its_marks(tab, run, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EXPLORED_DESIGNS", 8)
    tab.goto(write_explorer(run[1].parent, tmp_path).as_uri())
    assert "of 144 designs" in tab.inner_text(".caution")
    tab.click("#card button:text('knee')")
    load = tab.locator("#card td.chosen").nth(2).inner_text()
    assert float(load) == pytest.approx(run[0].pick()["load"], rel=1e-3)


def test_a_known_point_is_on_the_front_without_a_number(tab, tmp_path):
    (tmp_path / "known.csv").write_text("x1,f1,f2\n0.5,-1,-1\n")
    problem = pisakit.Problem(lambda x: (x[0], 1 - x[0]), [0], [1], 2)
    pisakit.optimize(problem, "nsga2", generations=1, known=tmp_path / "known.csv", out=tmp_path)
    tab.goto(write_explorer(tmp_path).as_uri())
    (row,) = saved(tab)
    assert (row["x1"], row["f1"], row["evaluation"], row["status"]) == ("0.5", "-1", "", "front")
    assert tab.troubles == []


def test_the_command_writes_the_page_and_refuses_what_is_no_run(pisakit, run, tmp_path):
    page = tmp_path / "pages/front.html"
    assert pisakit("explore", run[1].parent, "--out", page).stdout == f"{page}\n"
    assert page.read_bytes() == run[1].read_bytes()
    with pytest.raises(ValueError, match="not a run's folder"):
        write_explorer(tmp_path)
    with pytest.raises(ValueError, match=r"an \.html file"):
        write_explorer(run[1].parent, run[1].parent / "front.csv")
