from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

from pisakit.assessment import drawing
from pisakit.assessment.fronts import Fronts
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.report.findings import ReportOptions, assess
from pisakit.assessment.report.instance_plots import instance_figures
from pisakit.assessment.report.layout import line_styles
from pisakit.assessment.report.measuring import RunRecord, find_reference_set


def test_attainment_surfaces_are_reached_by_one_run_by_half_and_by_all():
    """Run k finds only (k, -k), with the second maximised; so k runs attain that point."""
    instance, signs = Instance("own", 2, None), np.array([1.0, -1.0])
    names = ["f1", "f2"]
    runs = [
        RunRecord(Entry("a", instance, k, Path()), Fronts("a", [k * signs[None]], names, signs))
        for k in range(1, 7)
    ]
    reference_set = find_reference_set(instance, runs, None)
    found = assess(instance, runs, [], reference_set, ReportOptions())
    *_, (_, _, figure) = instance_figures(found, runs, reference_set, line_styles(["a"]))
    corners = [axes.lines[0].get_xydata()[1:-1].tolist() for axes in figure.axes]
    assert corners == [[[1, -1]], [[3, -3]], [[6, -6]]]


def test_curves_differ_by_more_than_colour():
    styles = line_styles([str(number) for number in range(35)]).values()
    assert len({(style["linestyle"], style["marker"]) for style in styles}) == 35


@pytest.mark.parametrize("objectives", [2, 5])
def test_long_names_are_shown_whole_and_within_the_figure(objectives):
    algorithms = [f"MOWGLI with a bounded fixed linkage tree and WWWW, form {at}" for at in "AB"]
    names = [f"the mass of the whole assembly in kilograms, {at}" for at in range(objectives)]
    instance, points = Instance("own", objectives, None), np.eye(objectives)
    fronts = Fronts("a", [points], names, np.ones(objectives))
    runs = [RunRecord(Entry(name, instance, 1, Path()), fronts) for name in algorithms]
    reference_set = find_reference_set(instance, runs, None)
    found = assess(instance, runs, [], reference_set, ReportOptions())
    with drawing.styled():
        for _, _, figure in instance_figures(found, runs, reference_set, line_styles(algorithms)):
            figure.draw_without_rendering()
            texts = [text for text in figure.findobj(Text) if "MOWGLI" in text.get_text()]
            shown = [text.get_text().replace("\n", " ")[: len(algorithms[0])] for text in texts]
            assert set(shown) == set(algorithms)
            for text in texts:
                corners = text.get_window_extent().corners()
                assert all(figure.bbox.contains(*corner) for corner in corners)
