from pathlib import Path

import numpy as np

from pisakit.assessment.fronts import Fronts
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.report.findings import ReportOptions, assess
from pisakit.assessment.report.instance_plots import instance_figures, line_styles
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
