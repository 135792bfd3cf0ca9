"""The partial evaluations of the benchmarks, whose kernels load on first use."""

from collections.abc import Iterable

from pisakit.problems.partial import Combine, PartialEvaluation, Terms


class _BuiltIn(PartialEvaluation):
    """Finds its kernels on first use, because importing numba would slow every other run."""

    def __init__(self, names: tuple[str, str], sums: int, blocks: list[list[int]]) -> None:
        self._names = names
        self.sums = sums
        self.blocks = blocks

    def functions(self) -> tuple[Terms, Combine]:
        from pisakit.problems.suites import partial_kernels

        return getattr(partial_kernels, self._names[0]), getattr(partial_kernels, self._names[1])


def built_in(
    terms: str, combine: str, *, sums: int = 1, blocks: Iterable[list[int]] = ()
) -> PartialEvaluation:
    """Return the partial evaluation made of two functions in `partial_kernels`."""
    return _BuiltIn((terms, combine), sums, list(blocks))
