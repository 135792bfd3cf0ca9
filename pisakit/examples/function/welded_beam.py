"""A beam welded to a wall must carry 6,000 lb at its tip. Make it cheap and stiff.

Run `python welded_beam.py`, or `pisakit run --problem welded_beam.py:problem`.
"""

from math import hypot, sqrt

import pisakit

LOAD, SPAN = 6000, 14  # lb, in


def evaluate(x):
    weld, weld_length, height, width = x["weld"], x["weld_length"], x["height"], x["width"]
    cost = 1.10471 * weld**2 * weld_length + 0.04811 * height * width * (SPAN + weld_length)
    deflection = 2.1952 / (height**3 * width)

    # The weld is sheared by the load itself and by its moment.
    area = sqrt(2) * weld * weld_length
    radius = hypot(weld_length, weld + height) / 2
    inertia = area * (weld_length**2 / 12 + (weld + height) ** 2 / 4)
    direct = LOAD / area
    twisting = LOAD * (SPAN + weld_length / 2) * radius / inertia
    shear = sqrt(direct**2 + twisting**2 + direct * twisting * weld_length / radius)
    bending = 6 * LOAD * SPAN / (width * height**2)
    buckling_load = 64746.022 * (1 - 0.0282346 * height) * height * width**3

    return {
        "cost": cost,
        "deflection": deflection,
        # Each constraint is met at 0 or below. Dividing by the limits makes them comparable.
        "shear": shear / 13_600 - 1,
        "bending": bending / 30_000 - 1,
        "weld_size": weld / width - 1,
        "buckling": 1 - buckling_load / LOAD,
    }


problem = pisakit.Problem.named(
    evaluate,
    variables={
        "weld": pisakit.Real(0.125, 5),
        "weld_length": pisakit.Real(0.1, 10),
        "height": pisakit.Real(0.1, 10),
        "width": pisakit.Real(0.125, 5),
    },
    objectives={"cost": "minimize", "deflection": "minimize"},
    constraints=["shear", "bending", "weld_size", "buckling"],
    name="welded beam",
)

if __name__ == "__main__":
    result = pisakit.optimize(problem, evaluations=3000, seed=1)
    cost, deflection = result.objectives.min(axis=0)
    print(f"The cheapest beam costs {cost:.2f}, and the stiffest bends {deflection:.5f} in.")
