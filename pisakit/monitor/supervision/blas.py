"""One BLAS thread for the length of a run: CPU figures stay true, and the bits stay the same."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from pisakit.system.processes import BLAS_VARIABLES, blas_threads_are_chosen, prefer_one_blas_thread


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the libraries already loaded and those to come, unless the user has set a number."""
    if blas_threads_are_chosen():
        yield
        return
    from threadpoolctl import threadpool_limits

    prefer_one_blas_thread()
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name in BLAS_VARIABLES:
            os.environ.pop(name, None)
