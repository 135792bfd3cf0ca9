"""How much faster two workers evaluate a 20 ms function than one, their start and end included."""

import time
from contextlib import closing
from functools import partial

import numpy as np

from benchmarks.measuring import median_seconds, show, verdict
from pisakit import Problem
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator

SECONDS, POPULATION, GENERATIONS, TARGET = 0.02, 50, 3, 1.8


def computing(point):
    finish = time.process_time() + SECONDS
    while time.process_time() < finish:
        pass
    return point


def waiting(point):
    time.sleep(SECONDS)
    return point


def evaluate(function, workers):
    problem = Problem(function, [0, 0], [1, 1], 2)
    rng = np.random.default_rng(1)
    with closing(Evaluator(problem, EvaluationOptions(workers=workers))) as evaluator:
        for _ in range(GENERATIONS):
            evaluator.evaluate(problem.space.sample(POPULATION, rng))


def main():
    rows = []
    for function in (computing, waiting):
        one, two = median_seconds(*(partial(evaluate, function, n) for n in (1, 2)), repeats=3)
        rows.append((function.__name__, two, one, one / two, TARGET, verdict(one / two >= TARGET)))
    columns = ("20 ms of", "two workers (s)", "one worker (s)", "ratio", "at least", "")
    show(f"{GENERATIONS} generations of {POPULATION} evaluations", columns, rows)


if __name__ == "__main__":
    main()
