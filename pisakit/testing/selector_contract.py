"""What every selector must do."""

import itertools
from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from pisakit.arrays import Matrix
from pisakit.pareto.dominance import non_dominated
from pisakit.pareto.ids import Selection, admit, lowest_free_ids, survivors
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.side import SelectorSide, selector_class, selector_options
from pisakit.storage.state import pack, unpack

Draw = Callable[[np.random.Generator, int, int], Matrix]


def _cloud(rng: np.random.Generator, count: int, objectives: int) -> Matrix:
    return rng.random((count, objectives))


class SelectorContract:
    name: str
    options: Mapping[str, object] = MappingProxyType({})

    def test_gives_exactly_the_numbers_asked_for(self) -> None:
        shapes = ((25, 25, 25, 2), (10, 9, 3, 3), (7, 20, 15, 5), (1, 1, 1, 2), (2, 1, 5, 3))
        for shape in shapes:
            for selection, _ in self._generations(Sizes(*shape), _cloud):
                assert (len(selection.archive), len(selection.parents)) == shape[:2]

    def test_works_under_every_mating_and_survival_scheme(self) -> None:
        survivals = ("best", "replace-non-elite", "replace-all")
        for mating, survival in itertools.product(("tournament", "truncation"), survivals):
            run = self._generations(Sizes(20, 6, 5, 3), _cloud, mating=mating, survival=survival)
            for selection, _ in run:
                assert (len(selection.archive), len(selection.parents)) == (20, 6)
                assert mating == "tournament" or len(set(selection.parents)) == 6

    def test_keeps_a_point_that_dominates_all_others(self) -> None:
        side = self._side(Sizes(10, 10, 10, 3))
        points = 1 + np.random.default_rng(0).random((20, 3))
        points[13] = 0.5
        side.select(Population.of(points[:10]))
        assert 13 in side.select(Population.of(points[10:], ids=np.arange(10, 20))).archive

    def test_moves_the_archive_towards_the_front(self) -> None:
        run = self._generations(Sizes(20, 20, 20, 2), _cloud, count=15)
        first, last = run[0][1].objectives, run[-1][1].objectives
        assert last.sum(axis=1).mean() < 0.8 * first.sum(axis=1).mean()
        assert non_dominated(np.vstack((last, first)))[: len(last)].any()

    def test_copes_with_ties_flat_objectives_signs_and_scales(self) -> None:
        draws: list[Draw] = [
            lambda rng, count, width: np.ones((count, width)),
            lambda rng, count, width: rng.integers(0, 3, (count, width)).astype(float),
            lambda rng, count, width: rng.random((count, width)) * np.arange(width).clip(0, 1) + 5,
            lambda rng, count, width: rng.normal(size=(count, width)) - 10,
            lambda rng, count, width: rng.random((count, width)) * np.logspace(-9, 9, width),
        ]
        for draw, objectives in itertools.product(draws, (2, 3, 5)):
            with np.errstate(invalid="raise", divide="raise"):
                run = self._generations(Sizes(16, 16, 16, objectives), draw)
            assert len(run[-1][0].archive) == 16

    def test_prefers_feasible_then_less_violating_then_failed(self) -> None:
        side = self._side(Sizes(4, 2, 4, 2, 1), mating="truncation")
        objectives = np.array([[0, 0], [np.nan, 0], [1, 1], [9, 9]], dtype=float)
        side.select(Population.of(objectives, np.array([[3.0], [0.0], [1.0], [0.0]])))
        later = Population.of(objectives, np.array([[2.0], [0.0], [5.0], [-1.0]]))
        selection = side.select(later.with_ids(np.arange(4, 8)))
        assert set(selection.archive) == {3, 7, 2, 4}
        assert set(selection.parents) == {3, 7}

    def test_treats_ids_as_opaque(self) -> None:
        points = np.random.default_rng(1).random((24, 2))
        labels = np.random.default_rng(2).permutation(24) * 70_001
        answers = []
        for ids in (np.arange(24), labels):
            side = self._side(Sizes(12, 12, 12, 2))
            side.select(Population.of(points[:12], ids=ids[:12]))
            answers.append(side.select(Population.of(points[12:], ids=ids[12:])))
        assert np.array_equal(labels[answers[0].archive], answers[1].archive)

    def test_leaves_its_arguments_unchanged(self) -> None:
        sizes, rng = Sizes(10, 10, 10, 3), np.random.default_rng(3)
        options = selector_options(self.name, self.options, sizes)
        selector = selector_class(self.name)(options, sizes, rng)
        points = rng.random((20, 3))
        copy = points.copy()
        rows, fitness = selector.survive(points, 10)
        assert len(set(rows)) == 10
        assert len(selector.mate(points[rows], fitness, 7)) == 7
        assert not np.isnan(selector.fitness(points)).any()
        assert np.array_equal(points, copy)

    def test_goes_on_from_saved_state_with_the_same_bits(self) -> None:
        for objectives in (2, 5):
            sizes = Sizes(20, 20, 20, objectives)
            unbroken = self._generations(sizes, _cloud, count=8)
            broken = self._generations(sizes, _cloud, count=8, restart=True)
            for (ours, _), (theirs, _) in zip(unbroken, broken, strict=True):
                assert np.array_equal(ours.parents, theirs.parents)
                assert np.array_equal(ours.archive, theirs.archive)

    def _side(self, sizes: Sizes, seed: int = 1, **options: object) -> SelectorSide:
        rng = np.random.default_rng(seed)
        return SelectorSide(self.name, {**self.options, **options}, sizes, rng)

    def _generations(
        self, sizes: Sizes, draw: Draw, count: int = 4, restart: bool = False, **options: object
    ) -> list[tuple[Selection, Population]]:
        """Play the variator, reusing IDs. `survivors` raises if an answer breaks the protocol."""
        side, rng = self._side(sizes, 1, **options), np.random.default_rng(7)
        archive = Population.of(np.empty((0, sizes.objectives)))
        run = []
        for size in [sizes.population] + [sizes.offspring] * count:
            ids = lowest_free_ids(archive.ids, size)
            newcomers = Population.of(draw(rng, size, sizes.objectives), ids=ids)
            selection = side.select(newcomers)
            archive, _ = survivors(admit(archive, newcomers), selection)
            run.append((selection, archive))
            if restart:
                saved, side = pack(side.state()), self._side(sizes, 99, **options)
                side.restore(unpack(saved))
        return run
