"""Draw the report's figures, save them, and encode them for the page."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from pisakit.assessment import drawing
from pisakit.assessment.report.file_names import file_stems
from pisakit.assessment.report.findings import Findings, Picture
from pisakit.assessment.report.instance_plots import instance_figures
from pisakit.assessment.report.layout import line_styles
from pisakit.assessment.report.measuring import ReferenceSet, RunRecord
from pisakit.assessment.report.overview_plots import index_figure, scaling_figures
from pisakit.assessment.report.page import Overview
from pisakit.storage.text_files import write_atomically

# A figure then has the width at which the page shows it.
_PAGE_DPI = 102
_PALETTE = 128


class Pictures:
    """Writes figures below the report's folder `out`, as `format` or else as the page has them."""

    def __init__(self, algorithms: Sequence[str], out: Path, format: str | None) -> None:
        self._styles, self._out, self._format = line_styles(algorithms), out, format
        (out / "figures").mkdir(parents=True, exist_ok=True)

    def of_instance(
        self, found: Findings, runs: Sequence[RunRecord], reference_set: ReferenceSet, stem: str
    ) -> list[Picture]:
        with drawing.styled():
            figures = instance_figures(found, runs, reference_set, self._styles)
            return [self._picture(figure, text, f"{stem}-{name}") for name, text, figure in figures]

    def of_index(self, overview: Overview) -> list[Picture]:
        means = overview.mean_indexes(overview.measure)
        if not means["problem"]:
            return []
        with drawing.styled():
            figure = index_figure(means["problem"], means["objectives"], self._styles)
            caption = f"The performance index in {overview.measure.title}"
            return [self._picture(figure, caption, "performance-index")]

    def of_scaling(self, overview: Overview) -> list[Picture]:
        with drawing.styled():
            figures = dict(scaling_figures(overview.findings, self._styles))
            return [
                self._picture(figures[title], f"{title}: medians and quartiles", f"{stem}-scaling")
                for title, stem in zip(figures, file_stems(list(figures)), strict=True)
            ]

    def _picture(self, figure: Figure, caption: str, stem: str) -> Picture:
        """Save a figure, and embed it as SVG; or as PNG if it has thousands of points."""
        kind = "png" if stem.endswith("-fronts") else "svg"
        file = Path("figures", f"{stem}.{self._format or kind}")
        data = _small_png(figure) if kind == "png" else drawing.rendered(figure, kind)
        is_same = self._format is None or self._format == kind == "svg"
        asked = data if is_same else drawing.rendered(figure, file.suffix[1:])
        write_atomically(self._out / file, asked)
        media = {"png": "image/png", "svg": "image/svg+xml"}[kind]
        return Picture(caption, file, f"data:{media};base64,{base64.b64encode(data).decode()}")


def _small_png(figure: Figure) -> bytes:
    """Return a PNG with a palette. Thousands of blended lines take megabytes in full colour."""
    figure.set_dpi(_PAGE_DPI)
    canvas: Any = FigureCanvasAgg(figure)
    with matplotlib.rc_context({"text.hinting": "none"}):  # hinting takes a fifth of the time
        pixels, size = canvas.print_to_buffer()
    image, file = Image.frombytes("RGB", size, pixels, "raw", "RGBX"), io.BytesIO()
    image.quantize(_PALETTE, Image.Quantize.FASTOCTREE).save(file, "png", compress_level=3)
    return file.getvalue()
