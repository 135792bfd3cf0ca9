"""Check a request and fill its gaps, before anything starts."""

import math
import os
import random
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pisakit import limits
from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.monitor.conflicts import check_roles, check_whole
from pisakit.monitor.multistart import base_population
from pisakit.monitor.plan import ROLES, Plan, load_problem, parse_settings
from pisakit.monitor.settings import BUDGETS, Settings
from pisakit.monitor.small_budgets import filling_workers, suits_surrogate
from pisakit.options import option_values, owned_by
from pisakit.presets import DEFAULT_PRESET, PRESETS, Preset, get_preset, partner_preset
from pisakit.problems.catalogue import as_problem, canonical_name
from pisakit.problems.problem import Problem
from pisakit.selectors import SELECTORS
from pisakit.selectors.side import selector_options
from pisakit.variators import VARIATORS
from pisakit.variators.side import variator_options

_DEFAULT_EVALUATIONS = 25_000
_DEFAULT_GENERATIONS = 100
# A criterion may never be met.
_CAP_ON_CRITERIA = 1_000_000
_TABLE_IN_PYTHON = "(a table given in Python)"


def resolve_arguments(values: Mapping[str, object], problem: object) -> Plan:
    """Return the plan for a program's arguments, among which `start` may hold points by name."""
    start = values.get("start")
    if start is None or isinstance(start, str | os.PathLike):
        return resolve(parse_settings(values), problem)
    return resolve(replace(parse_settings({**values, "start": None}), start=()), problem, start)


def resolve(settings: Settings, problem: object = None, start: object = None) -> Plan:
    """Return the plan for a request. `problem` is a Python object, where no name is given.

    `start` takes the place of that setting, with points that only the problem can interpret.

    Resolving a plan's own settings gives the same plan. Where no seed is given, one is drawn for
    our modules, and a foreign module keeps that of its parameter file.
    """
    known = settings.known
    if isinstance(known, str | os.PathLike):
        known = Path(known).absolute()
    if known is not None:
        name = str(known) if isinstance(known, Path) else _TABLE_IN_PYTHON
        settings = replace(settings, known=name)
    settings = _with_lasting_names(_with_tidy_options(settings))
    check_roles(settings, problem is not None)
    loaded, home = None, Path.cwd()
    if settings.variator_command is None:
        loaded = load_problem(settings) if problem is None else as_problem(problem)
        settings = _with_problem(settings, loaded, settings.start if start is None else start)
    named = settings.algorithm
    settings = _with_stops(_with_algorithm(settings, loaded), loaded)
    is_default = settings.algorithm == DEFAULT_PRESET or (settings.algorithm and not named)
    # The surrogate's population is far smaller than the front that it finds.
    if (is_default or settings.variator == "surrogate") and Plan(settings, loaded).is_costly:
        whole_budget = settings.whole_budget is not False
        settings = replace(settings, front=settings.front or "all", whole_budget=whole_budget)
    if settings.seed is None:
        settings = replace(
            settings, seed=random.SystemRandom().randrange(2**31), reseed_foreign=False
        )
    plan = Plan(settings, loaded)
    check_whole(plan)
    evaluations = None
    if known is not None and loaded is not None:
        from pisakit.evaluation.known import read_known

        evaluations = read_known(known, loaded, repeats=settings.noisy)
    return Plan(_with_whole_options(plan), loaded, home, evaluations)


def _with_tidy_options(settings: Settings) -> Settings:
    flat: dict[str, object] = {}
    for key, value in settings.options.items():
        nested = isinstance(value, dict) and "." not in str(key)
        flat |= {f"{key}.{name}": at for name, at in value.items()} if nested else {key: value}
    options = {}
    for key, value in flat.items():
        owner, _, name = str(key).strip().lower().partition(".")
        if not name:
            raise UsageError(
                f"Write the option {excerpt(str(key))} as selector.NAME, variator.NAME or "
                "problem.NAME. `pisakit list` shows the names."
            )
        if owner not in (*ROLES, "problem"):
            raise unknown_name("owner of an option", owner, (*ROLES, "problem"))
        options[f"{owner}.{name.replace('-', '_')}"] = value
    return replace(settings, options=options)


def _with_lasting_names(settings: Settings) -> Settings:
    """Make paths absolute before any of the user's code runs, since that may change directory."""
    return replace(
        settings,
        problem=settings.problem and canonical_name(settings.problem),
        selector=settings.selector and SELECTORS.canonical(settings.selector),
        variator=settings.variator and VARIATORS.canonical(settings.variator),
        start=str(Path(settings.start).absolute())
        if isinstance(settings.start, str)
        else settings.start,
    )


def _with_problem(settings: Settings, problem: Problem, start: object) -> Settings:
    for name in ("objectives", "variables", "constraints"):
        if getattr(settings, name) not in (None, getattr(problem, name)):
            raise UsageError(
                f"The problem has {getattr(problem, name)} {name}, not {getattr(settings, name)}."
            )
    rows = None
    if start is not None:
        from pisakit.problems import starting_points

        if isinstance(start, str):
            points = starting_points.read_starting_population(Path(start), problem)
        else:
            points = starting_points.check_starting_population(start, problem)
        rows = tuple(map(tuple, points.tolist()))
    return replace(
        settings,
        objectives=problem.objectives,
        variables=problem.variables,
        constraints=problem.constraints,
        start=rows,
    )


def _choose_preset(settings: Settings, problem: Problem | None) -> tuple[str | None, Preset]:
    if settings.algorithm is not None:
        name = settings.algorithm.strip().lower()
        for modules in (SELECTORS, VARIATORS):
            if name in modules.built_in and name not in PRESETS:
                raise UsageError(f"{name} is a {modules.kind}: use --{modules.kind} {name}.")
        return name, get_preset(name)
    if settings.variator:
        preset = partner_preset("variator", settings.variator)
        return None, replace(preset, variator_options={})
    if settings.selector:
        return None, partner_preset("selector", settings.selector)
    assert settings.objectives is not None
    if settings.variator_command or settings.selector_command:
        return None, get_preset("nsga2" if settings.objectives <= 3 else "hype")
    assert problem is not None
    name = "surrogate" if suits_surrogate(settings, problem) else DEFAULT_PRESET
    name = "mo-rv-gomea" if settings.gray_box else name
    return name, get_preset(name)


def _with_algorithm(settings: Settings, problem: Problem | None) -> Settings:
    algorithm, preset = _choose_preset(settings, problem)
    selector = variator = None
    options: dict[str, object] = {}
    if settings.selector_command is None:
        selector = settings.selector or preset.selector
        shared = selector == preset.selector
        for name, value in preset.selector_options.items():
            if shared or name in ("mating", "survival"):
                options[f"selector.{name}"] = value
    if settings.variator_command is None:
        variator = settings.variator or preset.variator
        if variator == preset.variator:
            options |= {f"variator.{name}": at for name, at in preset.variator_options.items()}

    assert settings.objectives is not None
    usual = preset.population(settings.variables or 1, settings.evaluations)
    usual = filling_workers(usual, settings) if preset.batch else usual
    usual = base_population(settings.objectives) if settings.multistart else usual
    usual = min(usual, limits.POPULATION, limits.POPULATION_CELLS // (settings.variables or 1))
    population = settings.population or max(usual, len(settings.start or ()))
    if variator is None:
        # The original variators make one offspring for each parent.
        share = _share(preset.parents, population)
        parents, offspring = (settings.parents or settings.offspring or share), settings.offspring
    else:
        parents = settings.parents or _share(preset.parents, population)
        least = preset.least_offspring(settings.variables or 1, settings.evaluations)
        usual = max(_share(preset.offspring, population), min(least, population))
        batch = preset.batch and filling_workers(preset.batch(settings.evaluations), settings)
        offspring = settings.offspring or batch or usual
    return replace(
        settings,
        algorithm=algorithm,
        selector=selector,
        variator=variator,
        options=options | settings.options,
        population=population,
        parents=parents,
        offspring=offspring or parents,
    )


def _share(share: float, population: int) -> int:
    return max(1, math.floor(share * population + 1e-9))


def _with_stops(settings: Settings, problem: Problem | None) -> Settings:
    if problem is None or any(getattr(settings, name) is not None for name in BUDGETS):
        return settings
    assert settings.population is not None
    if settings.stall or settings.target is not None or settings.mgbm is not None:
        return replace(settings, evaluations=max(_CAP_ON_CRITERIA, 1000 * settings.population))
    usual = max(_DEFAULT_EVALUATIONS, _DEFAULT_GENERATIONS * settings.population)
    return replace(settings, evaluations=usual)


def _with_whole_options(plan: Plan) -> Settings:
    """Spell out every option, so that the run means the same should a default ever change."""
    settings, sizes = plan.settings, plan.sizes()
    whole: dict[str, object] = {}
    if settings.selector:
        whole["selector"] = selector_options(
            settings.selector, owned_by("selector", settings.options), sizes
        )
    if settings.variator and plan.problem:
        chosen = plan.options("variator")
        whole["variator"] = variator_options(settings.variator, chosen, sizes, plan.problem)
    options = {
        f"{role}.{name}": value
        for role, checked in whole.items()
        for name, value in option_values(checked).items()
    }
    return replace(settings, options=settings.options | options)
