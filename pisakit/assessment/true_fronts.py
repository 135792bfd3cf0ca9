"""True fronts that can be had without running a user's code."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.assessment.front_files import read_fronts
from pisakit.errors import UsageError
from pisakit.options import owned_by
from pisakit.problems.catalogue import PROBLEMS, get_problem


def built_in_front(configuration: Mapping[str, Any]) -> Matrix | None:
    name = configuration.get("problem")
    if name not in PROBLEMS.built_in:
        return None
    options = owned_by("problem", configuration.get("options", {}))
    sizes = {key: configuration.get(key) for key in ("objectives", "variables")}
    return get_problem(name, **sizes, **options).front


def named_front(name: str, objectives: int) -> Matrix:
    """Return the points in a file, or else the true front of the benchmark of that name."""
    points = None
    if not Path(name).exists():
        points = built_in_front({"problem": name.lower(), "objectives": objectives})
    if points is None:
        points = np.concatenate(read_fronts(Path(name))[0].runs)
    if points.shape[1] != objectives or not len(points):
        raise UsageError(
            f"The reference set {name} has {len(points)} points of {points.shape[1]} objectives, "
            f"but the fronts have {objectives}."
        )
    return points
