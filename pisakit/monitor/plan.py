"""A run that can start, and what each of its pairs is made from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from pisakit import limits
from pisakit.arrays import Vector
from pisakit.errors import UsageError
from pisakit.evaluation.evaluations import Evaluations
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.evaluation.log import LOG_NAME
from pisakit.evaluation.recording import RecordingEvaluator, RecordingOptions
from pisakit.monitor.settings import AS_IN_0_1, Settings
from pisakit.options import build_options, owned_by
from pisakit.pareto.sizes import Sizes
from pisakit.problems.catalogue import get_problem
from pisakit.problems.problem import Problem
from pisakit.registry import reference_to
from pisakit.selectors.side import selector_options
from pisakit.variators.side import variator_class, variator_options

Role: TypeAlias = Literal["selector", "variator"]
ROLES: tuple[Role, Role] = ("selector", "variator")
# What a run without a budget of evaluations is taken to make.
_UNBOUNDED_EVALUATIONS = 100_000


@dataclass(frozen=True)
class Plan:
    """A run that can start: whole settings, and the problem unless the variator is foreign."""

    settings: Settings
    problem: Problem | None
    # The working directory before the problem was loaded, which may have changed it.
    home: Path = field(default_factory=Path.cwd)
    known: Evaluations | None = None
    # The run's folder, once it has one.
    folder: Path | None = None
    _sizes: dict[int, Sizes] = field(default_factory=dict, init=False, repr=False)

    @property
    def signs(self) -> Vector:
        """Return what turns the user's objectives into minimised ones, and back."""
        return np.ones(self.sizes().objectives) if self.problem is None else self.problem.signs

    @property
    def spends_whole_budget(self) -> bool:
        return bool(self.settings.whole_budget or self.settings.asynchronous)

    @property
    def is_costly(self) -> bool:
        """Whether the problem is a user's own, and is evaluated a whole point at a time."""
        return not (self.problem is None or self.problem.is_benchmark or self.settings.gray_box)

    @property
    def has_log(self) -> bool:
        settings = self.settings
        if settings.log is not None:
            return settings.log
        cells = (settings.variables or 0) * (settings.evaluations or _UNBOUNDED_EVALUATIONS)
        return self.is_costly and cells <= limits.LOGGED_CELLS

    def cautions(self) -> list[str]:
        """Return what the user should hear before the run starts."""
        bounds = self.problem and not self.problem.is_benchmark and self.problem.schema.caution()
        cautions = [bounds] if bounds else []
        if self.is_costly and self.settings.log is None and not self.has_log:
            cautions.append(
                "This run keeps no log of its evaluations, which would hold over "
                f"{limits.LOGGED_CELLS:,} values. Ask for one with --log or log=True, or for none "
                "with --no-log or log=False."
            )
        return cautions

    def evaluator(self) -> Evaluator:
        """Return a new evaluator: one that keeps no record, unless the run needs one."""
        settings, problem, folder = self.settings, self.problem, self.folder
        assert problem is not None
        options = EvaluationOptions(
            budget=math.inf if settings.evaluations is None else settings.evaluations,
            workers=settings.workers,
            scheduler=settings.scheduler,
            timeout=settings.evaluation_timeout,
            retries=settings.retries,
            gray_box=settings.gray_box,
            seed=None if problem.is_benchmark else settings.seed,
            kept=None if folder is None else folder / "calls",
        )
        front_of_all, has_known = settings.front == "all", settings.known is not None
        if not any(
            (self.is_costly, self.has_log, self.spends_whole_budget, front_of_all, has_known)
        ):
            return Evaluator(problem, options)
        recording = RecordingOptions(
            log=folder / LOG_NAME if self.has_log and folder else self.has_log,
            repeats=settings.noisy or not self.is_costly,
            front_of_all=front_of_all,
        )
        return RecordingEvaluator(problem, options, recording)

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


def stored_settings(values: Mapping[str, object]) -> Settings:
    """Return whole settings from a file, so that its run goes on as its release began it."""
    return parse_settings(AS_IN_0_1 | dict(values))


def load_problem(settings: Settings) -> Problem:
    assert settings.problem is not None
    return get_problem(
        settings.problem,
        objectives=settings.objectives,
        variables=settings.variables,
        **owned_by("problem", settings.options),
    )
