"""The compiled partial evaluations of ZDT, genMED and SoREB. See `PartialEvaluation`."""

import numpy as np

from pisakit.arrays import Indices, Vector
from pisakit.problems.suites.ellipsoid import AXES, BLOCK
from pisakit.system.kernels import in_place_kernel


@in_place_kernel
def zdt_terms(x: Vector, changed: Indices, totals: Vector) -> None:
    for variable in changed:
        if variable > 0:
            totals[0] += x[variable]


@in_place_kernel
def zdt4_terms(x: Vector, changed: Indices, totals: Vector) -> None:
    for variable in changed:
        if variable > 0:
            totals[0] += x[variable] ** 2 + 10 * (1 - np.cos(4 * np.pi * x[variable]))


@in_place_kernel
def zdt1_values(x: Vector, totals: Vector, values: Vector) -> None:
    distance = 1 + 9 / (len(x) - 1) * totals[0]
    values[0] = x[0]
    values[1] = distance - np.sqrt(x[0] * distance)


@in_place_kernel
def zdt2_values(x: Vector, totals: Vector, values: Vector) -> None:
    distance = 1 + 9 / (len(x) - 1) * totals[0]
    values[0] = x[0]
    values[1] = distance - x[0] ** 2 / distance


@in_place_kernel
def zdt3_values(x: Vector, totals: Vector, values: Vector) -> None:
    zdt1_values(x, totals, values)
    values[1] -= x[0] * np.sin(10 * np.pi * x[0])


@in_place_kernel
def zdt4_values(x: Vector, totals: Vector, values: Vector) -> None:
    distance = 1 + totals[0]
    values[0] = x[0]
    values[1] = distance - np.sqrt(x[0] * distance)


@in_place_kernel
def zdt6_values(x: Vector, totals: Vector, values: Vector) -> None:
    distance = 1 + 9 * np.sqrt(np.sqrt(totals[0] / (len(x) - 1)))
    values[0] = 1 - np.exp(-4 * x[0]) * np.sin(6 * np.pi * x[0]) ** 6
    values[1] = distance - values[0] ** 2 / distance


@in_place_kernel
def genmed_terms(x: Vector, changed: Indices, totals: Vector) -> None:
    for variable in changed:
        if variable > 1:
            totals[0] += x[variable] ** 2


@in_place_kernel
def genmed_values(x: Vector, totals: Vector, values: Vector) -> None:
    values[0] = ((x[0] - 1) ** 2 + x[1] ** 2 + totals[0]) / 2
    values[1] = ((x[1] - 1) ** 2 + x[0] ** 2 + totals[0]) / 2


@in_place_kernel
def soreb_terms(x: Vector, changed: Indices, totals: Vector) -> None:
    blocks = (len(x) - 1) // BLOCK
    end = 1
    for variable in changed:
        if variable >= end:
            start = variable - (variable - 1) % BLOCK
            end = start + BLOCK
            for axis in range(BLOCK):
                along = 0.0
                for place in range(BLOCK):
                    along += AXES[axis, place] * x[start + place]
                totals[0] += along**2 / blocks


@in_place_kernel
def soreb_values(x: Vector, totals: Vector, values: Vector) -> None:
    values[0] = x[0]
    values[1] = 1 - x[0] + totals[0]
