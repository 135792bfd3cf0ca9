"""A coil spring must hold 400 N and give 20 to 30 mm under that load. Make it cheap and safe.

Run `python spring.py`, or `pisakit run --problem spring.py:problem --evaluations 3000`.
"""

from math import pi

import pisakit

LOAD = 400  # N
# Shear modulus (MPa), allowed stress (MPa), density (g/mm³) and price of a gram. They are typical
# values, not a supplier's.
METALS = {
    "carbon steel": (79_300, 600, 0.00785, 0.004),
    "chrome-silicon": (77_200, 850, 0.00785, 0.009),
    "titanium": (41_000, 700, 0.00480, 0.060),
}


def evaluate(x):
    modulus, allowed, density, price = METALS[x["metal"]]
    wire, diameter, coils = x["wire"], x["diameter"], x["coils"]
    index = diameter / wire
    travel = 8 * LOAD * diameter**3 * coils / (modulus * wire**4)
    stress = (1 + 0.5 / index) * 8 * LOAD * diameter / (pi * wire**3)
    mass = density * pi**2 / 4 * wire**2 * diameter * (coils + 2)
    return {
        "cost": mass * price + (0.3 if x["peened"] else 0),
        "safety": allowed * (1.2 if x["peened"] else 1) / stress,
        # Each constraint is met at 0 or below.
        "too_stiff": 1 - travel / 20,
        "too_soft": travel / 30 - 1,
        "too_tight": 1 - index / 4,
        # Whatever else the function returns is kept with the design.
        "mass": mass,
        "travel": travel,
    }


problem = pisakit.Problem.named(
    evaluate,
    variables={
        "wire": pisakit.Ordered([2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8]),
        "diameter": pisakit.Real(10, 80, step=0.5),
        "coils": pisakit.Integer(3, 20),
        "metal": pisakit.Choice(list(METALS)),
        "peened": pisakit.Binary(),
    },
    objectives={"cost": "minimize", "safety": "maximize"},
    constraints=["too_stiff", "too_soft", "too_tight"],
    name="spring",
)

if __name__ == "__main__":
    result = pisakit.optimize(problem, evaluations=3000, seed=1)
    print(result)
    cheapest = result.pick(limits={"safety": 2}, weights={"cost": 1})
    print("The cheapest spring with a safety of 2 or more:", cheapest)
