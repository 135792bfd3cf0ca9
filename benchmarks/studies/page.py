"""Write docs/studies.md and its figures from the saved results. Its words are in page.md."""

import tomllib
from pathlib import Path

import jinja2

from benchmarks.studies import claims, figures, tables, verdicts
from benchmarks.studies.results import read_runs
from pisakit.assessment.drawing import rendered, styled

HERE = Path(__file__).parent
DOCS = HERE.parents[1] / "docs"
CAMPAIGNS = sorted((HERE / "campaigns").glob("*.toml"))


def results_file(campaign):
    return DOCS / "studies" / f"{campaign.stem}.csv"


def saved_results():
    return {campaign.stem: read_runs(results_file(campaign)) for campaign in CAMPAIGNS}


def page_text(results):
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    template = environment.from_string((HERE / "page.md").read_text("utf-8"))
    settings = {at.stem: tomllib.loads(at.read_text("utf-8")) for at in CAMPAIGNS}
    return template.render(
        results=results, settings=settings, claims=claims, tables=tables, level=verdicts.LEVEL
    )


def write_page():
    results = saved_results()
    (DOCS / "studies.md").write_text(page_text(results), "utf-8")
    with styled():
        for name, figure in {
            "mb-gng": figures.mb_gng(results["moneda"]),
            "moneda": figures.moneda(results["moneda"]),
            "marteda": figures.marteda(results["marteda"]),
            "midea": figures.midea(results["midea"]),
            "gomea": figures.gomea(results["gomea"]),
        }.items():
            (DOCS / "studies" / f"{name}.png").write_bytes(rendered(figure, "png"))
