"""Crossover, mutation and other moves that several variators share."""
