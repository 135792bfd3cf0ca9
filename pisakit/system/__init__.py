"""Processes, locks, cancellation and compiled kernels."""
