import pytest
from matplotlib.figure import Figure

from pisakit.assessment import drawing
from pisakit.assessment.report.ticks import draw_scale


def plot_of(values, side):
    axes = Figure().add_subplot()
    axes.plot(values, values)
    drawing.use_log_scale(axes, side, values)
    return axes


@pytest.mark.parametrize("side", "xy")
@pytest.mark.parametrize("values", [(-3, 40), (0.02, 90), (1e6, 1e6 + 0.01), (5, 5)])
def test_a_scale_reads_as_matplotlibs_own(values, side):
    with drawing.styled():
        ours, theirs = plot_of(values, side), plot_of(values, side)
        draw_scale(ours, side)
        theirs.figure.draw_without_rendering()
    axis, along = getattr(theirs, f"{side}axis"), "xy".index(side)
    low, high = axis.get_view_interval()
    expected = [
        (label.get_position()[along], label.get_text())
        for label in axis.get_ticklabels()
        if low <= label.get_position()[along] <= high
    ]
    found = [(text.get_position()[along], text.get_text()) for text in ours.texts]
    assert found[: len(expected)] == expected
    assert "".join(text for _, text in found[len(expected) :]) == axis.get_offset_text().get_text()
