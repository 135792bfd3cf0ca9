"""Run one of Optuna's samplers on a problem of ours, with its default settings."""

import time

import numpy as np
import optuna

SAMPLERS = {"tpe": optuna.samplers.TPESampler, "gp": optuna.samplers.GPSampler}


def trials(sampler, problem, evaluations, seed):
    """Return a row for each trial: its objectives, its constraints, and the CPU seconds so far."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if sampler == "gp":
        import torch  # here, so that its import is not timed

        torch.set_num_threads(1)
    space, rows, started = problem.space, [], time.process_time()

    def objective(trial):
        point = [
            trial.suggest_int(name, int(low), int(high))
            if whole
            else trial.suggest_float(name, low, high)
            for name, low, high, whole in zip(
                problem.variable_names, space.lower, space.upper, space.integer, strict=True
            )
        ]
        values = problem.evaluate([point])[0].tolist()
        for name, value in zip(problem.constraint_names, values[problem.objectives :], strict=True):
            trial.set_constraint(name, value)
        rows.append([*values, time.process_time() - started])
        return values[: problem.objectives]

    directions = ["minimize"] * problem.objectives
    study = optuna.create_study(directions=directions, sampler=SAMPLERS[sampler](seed=seed))
    study.optimize(objective, n_trials=evaluations)
    return np.array(rows)
