"""A run that can start, and what each of its pairs is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from pisakit import limits
from pisakit.arrays import Vector
from pisakit.errors import UsageError
from pisakit.monitor.settings import Settings
from pisakit.options import build_options, owned_by
from pisakit.pareto.sizes import Sizes
from pisakit.problems.catalogue import get_problem
from pisakit.problems.problem import Problem
from pisakit.registry import reference_to
from pisakit.selectors.side import selector_options
from pisakit.variators.side import variator_class, variator_options

Role: TypeAlias = Literal["selector", "variator"]
ROLES: tuple[Role, Role] = ("selector", "variator")


@dataclass(frozen=True)
class Plan:
    """A run that can start: whole settings, and the problem unless the variator is foreign."""

    settings: Settings
    problem: Problem | None
    # The working directory before the problem was loaded, which may have changed it.
    home: Path = field(default_factory=Path.cwd)
    _sizes: dict[int, Sizes] = field(default_factory=dict, init=False, repr=False)

    @property
    def signs(self) -> Vector:
        """Return what turns the user's objectives into minimised ones, and back."""
        return np.ones(self.sizes().objectives) if self.problem is None else self.problem.signs

    def sizes(self, pair: int = 0) -> Sizes:
        """Return the sizes of a pair. Only a multistart has more than pair 0."""
        if pair not in self._sizes:
            self._sizes[pair] = self._checked_sizes(pair)
        return self._sizes[pair]

    def _checked_sizes(self, pair: int) -> Sizes:
        settings = self.settings
        assert (
            settings.population and settings.parents and settings.offspring and settings.objectives
        )
        sizes = Sizes(
            settings.population << pair,
            settings.parents << pair,
            settings.offspring << pair,
            settings.objectives,
            settings.constraints or 0,
        )
        if (
            max(sizes.population, sizes.offspring) * (settings.variables or 1)
            > limits.POPULATION_CELLS
        ):
            raise UsageError(
                f"{max(sizes.population, sizes.offspring):,} individuals of {settings.variables:,} "
                f"variables pass the limit of {limits.POPULATION_CELLS:,} values. Use fewer."
            )
        return sizes

    def options(self, role: Role, pair: int = 0) -> dict[str, Any]:
        """Return a module's options for a pair, with a reference point in minimised values."""
        options = owned_by(role, self.settings.options)
        if role == "selector" and options.get("reference") is not None and min(self.signs) < 0:
            options["reference"] = (self.signs * options["reference"]).tolist()
        if role == "variator" and self.settings.multistart:
            assert self.settings.variator is not None
            options |= variator_class(self.settings.variator).for_multistart(self.sizes(pair), pair)
        return options

    def rng(self, role: Role, pair: int) -> np.random.Generator:
        assert self.settings.seed is not None
        return module_rng(self.settings.seed, role, pair)

    def check(self, pair: int) -> None:
        """Raise a `PisakitError` if our modules cannot work at the sizes of this pair."""
        settings, sizes = self.settings, self.sizes(pair)
        if settings.selector:
            selector_options(settings.selector, self.options("selector", pair), sizes)
        if settings.variator and self.problem:
            variator_options(settings.variator, self.options("variator", pair), sizes, self.problem)


def module_rng(seed: int, role: Role, pair: int = 0) -> np.random.Generator:
    """Return a module's generator. Each role and pair gets its own stream from the one seed."""
    return np.random.default_rng([ROLES.index(role), pair, seed % 2**64])


def parse_settings(values: Mapping[str, object]) -> Settings:
    named = dict(values)
    for role in ROLES:
        if isinstance(named.get(role), type):
            named[role] = reference_to(named[role])
    return build_options(Settings, named, "run")


def load_problem(settings: Settings) -> Problem:
    assert settings.problem is not None
    return get_problem(
        settings.problem,
        objectives=settings.objectives,
        variables=settings.variables,
        **owned_by("problem", settings.options),
    )
