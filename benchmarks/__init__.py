"""Measurements against peers and published figures. Run one with `python -m benchmarks.NAME`."""

from pisakit.system.processes import prefer_one_blas_thread

prefer_one_blas_thread()
