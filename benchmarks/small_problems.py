"""Problems of a few variables for benchmarks/small_budgets.py, each given as a user would give it.

The formulas of the designs that pymoo lacks follow Tanabe and Ishibuchi's RE suite (2020).
"""

from functools import cache

import numpy as np
import pymoo.problems

import pisakit
from pisakit.pareto.dominance import non_dominated

ROOT_2 = np.sqrt(2)


def four_bar_truss(x):
    a, b, c, d = x.T
    volume = 200 * (2 * a + ROOT_2 * b + np.sqrt(c) + d)
    return volume, 0.02 * (1 / a + ROOT_2 / b - ROOT_2 / c + 1 / d)


def disc_brake(x):
    inner, outer, force, surfaces = x.T
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return (
        4.9e-5 * squares * (surfaces - 1),
        9.82e6 * squares / (force * surfaces * cubes),
        20 - (outer - inner),
        force / (3.14 * squares) - 0.4,
        2.22e-3 * force * cubes / squares**2 - 1,
        900 - 2.66e-2 * force * surfaces * cubes / squares,
    )


def vehicle_crash(x):
    a, b, c, d, e = x.T
    mass = 1640.2823 + x @ [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]
    acceleration = 6.5856 + x @ [1.15, -1.0427, 0.9738, 0.8364, 0]
    acceleration += x**2 @ [-0.1106, 0, -0.3437, 0.1764, 0]
    acceleration += -0.3695 * a * d + 0.0861 * a * e + 0.3628 * b * d
    intrusion = -0.0551 + x @ [0.0181, 0.1024, 0.0421, 0, 0] + x**2 @ [0, -0.0241, 0, 0.0109, 0]
    intrusion += b * (-0.0073 * a + 0.024 * c - 0.0118 * d) - c * (0.0204 * d + 0.008 * e)
    return mass, acceleration, intrusion


def speed_reducer(x):
    width, module, teeth = x.T[:3]
    lengths, diameters = x[:, 3:5], x[:, 5:]
    pitch = (module * teeth)[:, None]
    weight = 0.7854 * width * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    shafts = diameters**2 * (7.477 * diameters + 0.7854 * lengths - 1.508 * width[:, None])
    stresses = np.sqrt((745 * lengths / pitch) ** 2 + [1.69e7, 1.575e8]) / (0.1 * diameters**3)
    return np.column_stack(
        (
            weight + shafts.sum(axis=1),
            stresses[:, 0],
            27 / (width * module**2 * teeth) - 1,
            397.5 / (width * module**2 * teeth**2) - 1,
            1.93 * lengths**3 / (pitch * diameters**4) - 1,
            pitch - 40,
            width / module - 12,
            5 - width / module,
            1.9 + [1.5, 1.1] * diameters - lengths,
            stresses - [1300, 1100],
        )
    )


def steep_ends(x):
    return x[:, 0], 1 / x[:, 0] + x[:, 1]


def steep_front():
    return np.geomspace((0.01, 100), (100, 0.01), 500)


def design(function, lower, upper, objectives=2, **more):
    return pisakit.Problem(function, lower, upper, objectives, vectorized=True, **more)


def from_pymoo(name):
    source = pymoo.problems.get_problem(name)
    return design(
        lambda x: np.hstack(source.evaluate(x, return_values_of=["F", "G"])),
        source.xl,
        source.xu,
        source.n_obj,
        constraints=source.n_ieq_constr,
    )


def from_suite(name, variables, objectives=2):
    source = pisakit.get_problem(name, variables=variables, objectives=objectives)
    lower, upper = source.space.lower, source.space.upper
    return design(source.evaluate, lower, upper, objectives, front=lambda: source.front)


REPORTED = {
    "welded beam": from_pymoo("welded_beam"),
    "disc brake": design(
        disc_brake, [55, 75, 1000, 11], [80, 110, 3000, 20], constraints=4, integers=[3]
    ),
    "car side impact": from_pymoo("carside"),
    "four-bar truss": design(four_bar_truss, [1, ROOT_2, ROOT_2, 1], [3] * 4),
    "vehicle crash": design(vehicle_crash, [1] * 5, [3] * 5, 3),
    "zdt1": from_suite("zdt1", 6),
    "dtlz2": from_suite("dtlz2", 8, 4),
    "wfg4": from_suite("wfg4", 12, 3),
}
# The variator's constants and the default's rule were chosen on these, with seeds below 10.
TUNED_ON = {
    "speed reducer": design(
        speed_reducer,
        [2.6, 0.7, 17, 7.3, 7.3, 2.9, 5],
        [3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5],
        constraints=11,
        integers=[2],
    ),
    "two-bar truss": from_pymoo("truss2d"),
    "osy": from_pymoo("osy"),
    "kursawe": from_pymoo("kursawe"),
    "steep ends": design(steep_ends, [0.01, 0], [100, 1], front=steep_front),
    "zdt3": from_suite("zdt3", 8),
    "uf1": from_suite("uf1", 6),
    "dtlz2, three objectives": from_suite("dtlz2", 10, 3),
    "dtlz5": from_suite("dtlz5", 8, 3),
    "dtlz7": from_suite("dtlz7", 10, 4),
    "wfg5": from_suite("wfg5", 8),
    "wfg7": from_suite("wfg7", 10, 4),
    "wfg9": from_suite("wfg9", 10, 3),
}


@cache
def reference_front(problem):
    """Return the true front or, where it is not known, the best of two long runs of NSGA-II."""
    if problem.front is not None:
        return problem.front
    runs = [
        pisakit.optimize(problem, "nsga2", population=400, evaluations=60_000, seed=seed)
        for seed in (1, 2)
    ]
    found = np.vstack([run.objectives for run in runs])
    return found[non_dominated(found)]
