"""A stand-in for a simulator: an aluminium heat sink with straight fins. It knows no pisakit."""

import sys
from math import sqrt, tanh
from pathlib import Path

SIDE, BASE = 0.1, 0.004  # m
CONDUCTIVITY, DENSITY, WARMTH = 200, 2700, 50  # W/(m K), kg/m³, K above the air

print("Heat sink model")
rows = []
for line in Path(sys.argv[1]).read_text().splitlines():
    fins, height, thickness = map(float, line.split())
    height, thickness = height / 1000, thickness / 1000
    gap = (SIDE - fins * thickness) / (fins - 1)
    # Narrow gaps choke the flow of air, and tall, thin fins run cold at their tips.
    transfer = 25 * tanh(max(gap, 1e-4) / 0.004)
    decay = sqrt(2 * transfer / (CONDUCTIVITY * thickness))
    heat = fins * CONDUCTIVITY * thickness * SIDE * decay * WARMTH * tanh(decay * height)
    mass = DENSITY * SIDE * (SIDE * BASE + fins * height * thickness)
    rows.append(f"{mass} {heat} {0.003 - gap}\n")
Path(sys.argv[2]).write_text("".join(rows))
