"""A variator for small budgets, which tries many offspring on a model and evaluates few."""

from pisakit.variators.surrogate.variator import Surrogate

__all__ = ["Surrogate"]
