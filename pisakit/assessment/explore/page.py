"""Put designs into one HTML page that needs no other file and no network."""

import base64
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.assessment.rounding import digits_for
from pisakit.assessment.templates import filled_page
from pisakit.errors import PisakitError
from pisakit.monitor.records.designs import Column
from pisakit.storage.cells import written


def page(
    title: str,
    subtitle: str,
    notes: Sequence[str],
    columns: Sequence[Column],
    marks: Sequence[tuple[str, int]],
) -> str:
    """Return the page. `marks` name the row of the knee, and then of each objective's best."""
    designs = {"columns": [_described(column) for column in columns], "marks": marks}
    return filled_page(
        "pisakit.assessment.explore",
        title=title,
        subtitle=subtitle,
        notes=notes,
        designs=designs,
        plotly=_plotly_script(),
    )


def _plotly_script() -> str:
    # The script is all that we need of plotly, whose import takes time.
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise PisakitError("The explorer needs plotly. Install it with `pip install plotly`.")
    return (Path(spec.origin).parent / "package_data/plotly.min.js").read_text("utf-8")


def _described(column: Column) -> dict[str, Any]:
    values, labels = column.coded()
    finite = values[np.isfinite(values)]
    return {
        "name": column.name,
        "csvName": written(column.name),
        "group": column.vector or column.name,
        "role": column.role,
        "maximize": column.maximize,
        "log": column.log,
        "tolerance": column.tolerance,
        "whole": bool((finite == finite.round()).all()),
        "digits": digits_for(finite.min(), finite.max()) if len(finite) else 4,
        "labels": labels,
        "csvLabels": labels and [written(label) for label in labels],
        "values": base64.b64encode(values.astype("<f8").tobytes()).decode(),
    }
