"""A new selector: Balling's maximin fitness, which rewards both dominance and distance.

pisakit run --problem zdt1 --selector maximin_selector.py:Maximin
"""

from dataclasses import dataclass

import numpy as np

import pisakit


@dataclass(frozen=True, kw_only=True)
class MaximinOptions(pisakit.SelectorOptions):
    scaled: bool = pisakit.option(True, "Divide each objective by its range first")


class Maximin(pisakit.Selector):
    """Maximin fitness: negative for the undominated, and lower the more isolated."""

    Options = MaximinOptions

    def fitness(self, objectives):
        if self.options.scaled:
            spans = np.ptp(objectives, axis=0)
            objectives = objectives / np.where(spans > 0, spans, 1)
        lags = (objectives[:, None] - objectives[None]).min(axis=2)
        np.fill_diagonal(lags, -np.inf)
        return lags.max(axis=1)
