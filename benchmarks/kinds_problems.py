"""Mixed-variable designs, and discrete problems whose objectives are not sums of simple terms."""

import numpy as np

from pisakit import Binary, Choice, Integer, Ordered, Permutation, Problem, Real

# Shear modulus and allowed shear stress in MPa, density in kg/dm³, and price for each kg.
WIRES = {
    "hard-drawn": (79_300, 600, 7.85, 1.0),
    "music": (81_000, 850, 7.85, 2.6),
    "chrome-silicon": (77_200, 950, 7.85, 4.0),
    "stainless": (69_000, 650, 7.9, 7.6),
    "titanium": (42_000, 700, 4.8, 30.0),
    "bronze": (41_400, 400, 8.9, 8.0),
}


def spring(load=600):
    """A light and cheap compression spring that carries a load, in N, over at least 40 mm."""

    def evaluate(x):
        modulus, allowed, density, price = np.array([WIRES[name] for name in x["metal"]]).T
        wire, coil, turns = x["wire"], x["coil"], x["turns"]
        index = coil / wire
        stress = (4 * index + 2) / (4 * index - 3) * 8 * load * coil / (np.pi * wire**3)
        travel = 8 * load * coil**3 * turns / (modulus * wire**4)
        length = (turns + 3 - x["ground"]) * wire + 1.15 * travel
        mass = density * 1e-6 * np.pi**2 / 4 * wire**2 * coil * (turns + 2 - 0.5 * x["ground"])
        return {
            "mass": mass,
            "cost": mass * price + 0.03 * x["ground"] + 0.08 * x["peened"],
            "length": length,
            "stress": stress / (allowed * (1 + 0.15 * x["peened"])) - 1,
            "travel": 1 - travel / 40,
            "buckling": length / (5.2 * coil) - 1,
            "winding": np.abs(index - 8) / 4 - 1,
        }

    variables = {
        "metal": Choice(list(WIRES)),
        "wire": Ordered([2, 2.24, 2.5, 2.8, 3.15, 3.55, 4, 4.5, 5, 5.6, 6.3, 7.1, 8]),
        "coil": Real(12, 90),
        "turns": Integer(3, 30),
        "ground": Binary(),
        "peened": Binary(),
    }
    constraints = ["stress", "travel", "buckling", "winding"]
    objectives = ["mass", "cost", "length"]
    return Problem.named(evaluate, variables, objectives, constraints=constraints, vectorized=True)


def redundancy(instance=1):
    """Eight stages in series, each of parallel parts: reliable and cheap, within a weight."""
    stages, makes = 8, 4
    failure, price, weight = (
        np.random.default_rng(instance)
        .uniform((0.03, 1, 2), (0.25, 6, 9), (stages, makes, 3))
        .transpose(2, 0, 1)
    )

    def evaluate(x):
        own, parts, margin = (np.arange(stages), x["make"]), x["parts"], x["margin"]
        # A margin makes a part sturdier, dearer and heavier. Isolation stops a shared failure.
        fails = (failure[own] / margin**2) ** parts + np.where(x["isolated"], 2e-4, 4e-3)
        return {
            "risk": np.log10(1 - (1 - fails).prod(axis=1)),
            "cost": (price[own] * parts * margin**1.5 + 3 * x["isolated"]).sum(axis=1),
            "weight": (weight[own] * parts * margin).sum(axis=1) / 200 - 1,
        }

    variables = {
        "make": Choice(range(makes), size=stages),
        "parts": Integer(1, 5, size=stages),
        "margin": Real(1, 2.5, size=stages),
        "isolated": Binary(size=stages),
    }
    return Problem.named(
        evaluate, variables, ["risk", "cost"], constraints=["weight"], vectorized=True
    )


def pipeline():
    """A hot-water main of 10 km that carries 30 l/s: cheap to build, and low in lost energy."""
    # Roughness in m, allowed pressure in bar, and price for each metre of length and of bore.
    pipes = np.array([(5e-5, 25, 900), (2.5e-4, 16, 600), (7e-6, 6, 420), (1e-5, 12, 750)])
    # Conductivity in W/(m K), price for each m³, and the most thickness in m.
    covers = np.array([(0.045, 250, 0.3), (0.026, 700, 0.12), (0.015, 5000, 0.06)])

    def evaluate(x):
        roughness, allowed, pipe_price = pipes[x["pipe"]].T
        conductivity, cover_price, thickest = covers[x["cover"]].T
        bore, thickness, pumps = x["bore"] / 1000, x["thickness"], x["pumps"]
        speed = 0.03 / (np.pi / 4 * bore**2)
        # Swamee and Jain's friction factor.
        friction = (
            0.25 / np.log10(roughness / 3.7 / bore + 5.74 / (speed * bore / 4e-7) ** 0.9) ** 2
        )
        pressure = friction * 1e4 / bore * 490 * speed**2
        pumping = 0.03 * pressure / np.where(x["variable speed"], 0.8, 0.6)
        warmth = np.where(x["buried"], 60, 80)
        heat = 2 * np.pi * conductivity * warmth * 1e4 / np.log1p(2 * thickness / bore)
        metre = pipe_price * bore + cover_price * np.pi * thickness * (bore + thickness)
        return {
            "price": 1e4 * (metre + 30 * x["buried"]) + pumps * (6e4 + 3e4 * x["variable speed"]),
            "loss": 3 * pumping + heat,
            "pressure": (pressure / pumps / 1e5 + 3) / allowed - 1,
            "cooling": heat / (0.03 * 4.1e6) / 3 - 1,
            "cover too thick": thickness / thickest - 1,
        }

    variables = {
        "pipe": Choice(range(len(pipes))),
        "cover": Choice(range(len(covers))),
        "bore": Ordered([80, 100, 125, 150, 200, 250, 300, 400]),
        "thickness": Real(0.003, 0.3, log=True),
        "pumps": Integer(1, 8),
        "variable speed": Binary(),
        "buried": Binary(),
    }
    constraints = ["pressure", "cooling", "cover too thick"]
    return Problem.named(
        evaluate, variables, ["price", "loss"], constraints=constraints, vectorized=True
    )


def flow_shop(instance=1):
    """Order 20 jobs on 5 machines, for an early end and a short total time in the shop."""
    times = np.random.default_rng(instance).integers(1, 100, (5, 20))

    def evaluate(x):
        ends = np.zeros(x["order"].shape)
        for machine in times:
            worked = machine[x["order"]].cumsum(axis=1)
            ends = worked + np.maximum.accumulate(ends - worked + machine[x["order"]], axis=1)
        return {"makespan": ends[:, -1], "flow time": ends.sum(axis=1)}

    return Problem.named(
        evaluate, {"order": Permutation(20)}, ["makespan", "flow time"], vectorized=True
    )


def max_cut(instance=1):
    """Split 60 nodes in two, so that the cut edges have the most of each of two weights."""
    rng = np.random.default_rng(instance)
    first, second = np.triu(rng.random((60, 60)) < 0.1, 1).nonzero()
    weights = rng.integers(1, 100, (len(first), 2))

    def evaluate(x):
        return (x["side"][:, first] != x["side"][:, second]) @ weights

    objectives = {"f1": "maximize", "f2": "maximize"}
    return Problem.named(evaluate, {"side": Binary(size=60)}, objectives, vectorized=True)
