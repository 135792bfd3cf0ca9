"""The named algorithms, as data.

A preset named after a paper does what the paper says; docs/ lists each departure.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from pisakit.errors import unknown_name


def _usual_population(variables: int, budget: int | None) -> int:
    return 100


def _population_for_budget(variables: int, budget: int | None) -> int:
    """Few points while evaluations are scarce, and more once there are generations to spare."""
    if budget is None:
        return 100
    ample = budget // max(250, 10 * variables)
    return min(int(1.4 * math.sqrt(budget)), max(100, ample), 300)


def _offspring_for_budget(variables: int, budget: int | None) -> int:
    """Each generation has a fixed cost, so generations grow while the budget leaves 250 of them.

    Beyond three offspring for each variable, the search would need more evaluations.
    """
    return max(40, min((budget or 0) // 250, 3 * variables, 100))


def _first_sample(variables: int, budget: int | None) -> int:
    """Enough random points for a first model, but not much of the budget."""
    wanted = min(2 * variables + 4, 40)
    return wanted if budget is None else min(wanted, max(budget // 5, 5), budget)


def _small_batch(budget: int | None) -> int:
    """Smaller batches make better use of each evaluation, but each one has to fit the models."""
    return 4 if budget is None else min(max(budget // 50, 2), 100)


@dataclass(frozen=True)
class Preset:
    summary: str
    selector: str
    variator: str
    selector_options: Mapping[str, object] = field(default_factory=dict)
    variator_options: Mapping[str, object] = field(default_factory=dict)
    # Mu and lambda as shares of the population, rounded down.
    parents: float = 1.0
    offspring: float = 1.0
    # The default population, for a number of variables and any budget of evaluations.
    population: Callable[[int, int | None], int] = _usual_population
    # The least lambda, for a number of variables and any budget. It is cut to the population.
    least_offspring: Callable[[int, int | None], int] = lambda *_: 1
    # Lambda for a budget, in place of the share. It and the population grow to fill the workers.
    batch: Callable[[int | None], int] | None = None


_TRUNCATION = {"mating": "truncation"}
_KEEP_ELITE = _TRUNCATION | {"survival": "replace-non-elite"}
_REPLACE_ALL = _TRUNCATION | {"survival": "replace-all"}
_TUNED_HYPE = _TRUNCATION | {"blend": 0.02, "keep_ends": True}
_PUBLISHED_SAMPLING = {"resample": 1.0, "escape": 0.0, "node_share": 0.5}
_PUBLISHED_GNG = _PUBLISHED_SAMPLING | {"insert_every": None, "tolerance": 0.2}
_PUBLISHED_ART = _PUBLISHED_SAMPLING | {"vigilance": 0.05, "deviation": 0.01}


def _midea(summary: str, **options: object) -> Preset:
    options = {"covariance": "network", "bounds": "reject", "trigger": "sdr"} | options
    return Preset(summary, "domcount", "avs", _KEEP_ELITE, options, 0.3, 0.7, lambda *_: 500)


def _mamalgam(summary: str, covariance: str, cluster: Callable[[int], float]) -> Preset:
    """The population is 5 clusters of half the size that one Gaussian needs."""
    options = {"covariance": covariance, "form": "plain"}
    return Preset(
        summary,
        "rank",
        "mamalgam",
        _KEEP_ELITE,
        options,
        0.35,
        0.65,
        lambda n, _: int(2.5 * cluster(n)),
    )


PRESETS = {
    "portfolio": Preset(
        "The default: adaptive variation, and selection by hypervolume contribution",
        "contribution",
        "portfolio",
        _TRUNCATION,
        parents=0.3,
        offspring=0.5,
        population=_population_for_budget,
        least_offspring=_offspring_for_budget,
    ),
    "surrogate": Preset(
        "The default for small budgets: offspring chosen on Gaussian process models",
        "contribution",
        "surrogate",
        _TRUNCATION,
        parents=0.5,
        population=_first_sample,
        batch=_small_batch,
    ),
    "nsga2": Preset("NSGA-II", "nsga2", "sbx"),
    "hype": Preset("HypE", "hype", "sbx"),
    "spea2": Preset("SPEA2", "spea2", "sbx", {}, {"crossover": 1.0, "crossover_index": 20.0}),
    "ibea": Preset("IBEA with the additive epsilon indicator", "ibea", "sbx"),
    "sms-emoa": Preset("SMS-EMOA", "sms-emoa", "sbx"),
    "moead": Preset(
        "MOEA/D with differential evolution", "moead", "de", {}, {"crossover_rate": 1.0}
    ),
    "nsga3": Preset("NSGA-III", "nsga3", "sbx", {}, {"crossover": 1.0, "crossover_index": 30.0}),
    "moneda": Preset("MONEDA/NS", "nsga2", "gng", _KEEP_ELITE, _PUBLISHED_GNG, 0.3, 0.25),
    "moneda-hype": Preset("MONEDA/Hyp", "hype", "gng", _KEEP_ELITE, _PUBLISHED_GNG, 0.3, 0.25),
    "marteda": Preset("MARTEDA", "hype", "art", _KEEP_ELITE, _PUBLISHED_ART, 0.3, 0.25),
    "moneda-tuned": Preset("MONEDA, improved", "hype", "gng", _TUNED_HYPE, parents=0.3),
    "marteda-tuned": Preset("MARTEDA, improved", "hype", "art", _TUNED_HYPE, parents=0.3),
    "midea": _midea("MIDEA", max_multiplier=1.0),
    "avs-midea": _midea("MIDEA with adaptive variance scaling", trigger="improvement"),
    "sdr-avs-midea": _midea("AVS-MIDEA with the standard-deviation ratio trigger"),
    "mo-rv-gomea": Preset(
        "MO-RV-GOMEA",
        "rank",
        "gomea",
        _REPLACE_ALL,
        parents=0.35,
        population=lambda variables, _: int(10 * (36.1 + 7.58 * math.log2(variables))),
    ),
    "mamalgam": _mamalgam("MAMaLGaM", "full", lambda n: 17 + 3 * n**1.5),
    "mamalgam-univariate": _mamalgam(
        "MAMaLGaM with independent variables", "diagonal", lambda n: 10 * math.sqrt(n)
    ),
    "rm-meda": Preset("RM-MEDA", "nsga2", "rm-meda", _TRUNCATION),
    "moped": Preset("MOPED", "nsga2", "moped", _TRUNCATION, {"bandwidth": None}, offspring=2.0),
    "naive-midea": Preset(
        "Naive MIDEA", "domcount", "naive-midea", _KEEP_ELITE | {"preselection": 1.5}, {}, 0.3, 0.7
    ),
    "mrboa": Preset("An approximation of MrBOA", "nsga2", "mrboa", _KEEP_ELITE, {}, 0.3, 0.7),
}

DEFAULT_PRESET = "portfolio"

# Where a module is picked on its own, the rest comes from this preset, or else from the one that
# has the module's name.
_PARTNER_PRESETS = {
    "selector": {"domcount": "sdr-avs-midea", "rank": "nsga2", "contribution": "portfolio"},
    "variator": {
        "sbx": "nsga2",
        "de": "nsga2",
        "gng": "moneda-tuned",
        "art": "marteda-tuned",
        "avs": "sdr-avs-midea",
        "gomea": "mo-rv-gomea",
    },
}


def get_preset(name: str) -> Preset:
    if name.strip().lower() not in PRESETS:
        raise unknown_name("algorithm", name, PRESETS)
    return PRESETS[name.strip().lower()]


def partner_preset(role: str, module: str) -> Preset:
    """Return the preset that gives a lone selector or variator its partner, sizes and schemes."""
    preset = PRESETS.get(_PARTNER_PRESETS[role].get(module, module), PRESETS["nsga2"])
    # The paper's lone population is too large for all but the longest runs.
    return replace(preset, population=_usual_population) if module == "gomea" else preset
