"""A generation of MO-RV-GOMEA (Bouter, Luong, Witteveen, Alderliesten and Bosman, 2017)."""

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.evaluation.evaluator import Evaluator
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.diversity import ranges
from pisakit.pareto.dominance import constrained_ranks
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.variators.base import ArchivingVariator, Elitist
from pisakit.variators.gomea.arrays import Individuals, Models, Sweep, records_of
from pisakit.variators.gomea.coded_archive import CodedArchive
from pisakit.variators.gomea.estimation import estimates
from pisakit.variators.gomea.gray_box import GrayBoxMixer
from pisakit.variators.gomea.linkage import Linkage
from pisakit.variators.gomea.mixers import Mixer
from pisakit.variators.gomea.options import GOMEAOptions, check_options
from pisakit.variators.models import clustering

# Forced improvements go this far towards the donor: 1 − α, halving α from 0.5 while above 0.05.
PULLS = 1 - 0.5 ** np.arange(1, 5)


class GOMEA(ArchivingVariator[GOMEAOptions]):
    """Gene-pool optimal mixing: changes a few linked variables at a time, and keeps what helps."""

    Options = GOMEAOptions
    evaluates_itself = True
    remembers = ("_linkage", "_centres", "_means", "_stretch", "_memory")
    _linkage: Linkage

    @classmethod
    def check(cls, options: GOMEAOptions, sizes: Sizes, variables: int) -> None:
        check_options(options, sizes, variables)

    @classmethod
    def for_multistart(cls, sizes: Sizes, doublings: int) -> dict[str, object]:
        return {"clusters": sizes.objectives + 1 + doublings}

    @classmethod
    def new_elitist(cls, options: GOMEAOptions, problem: Problem) -> ElitistArchive:
        notes = 0 if problem.partial is None else 2 * problem.partial.sums
        return CodedArchive(problem, options.archive_size, notes)

    @property
    def converged(self) -> bool:
        return bool(self._linkage.multipliers.max() <= 0.5)

    def attach(self, evaluator: Evaluator, elitist: Elitist) -> None:
        assert isinstance(elitist, ElitistArchive)
        problem, gray_box = evaluator.problem, evaluator.options.gray_box
        self._evaluator, self._elitist = evaluator, elitist
        self._mixer = (GrayBoxMixer if gray_box else Mixer)(evaluator, elitist, self.rng)
        self._clusters = self.options.cluster_count(self.sizes)
        self._linkage = Linkage(self.options, problem, gray_box, self._clusters, self.rng)
        # The step that changes the set of all free variables.
        self._whole = np.full((1, self._clusters), self._linkage.multipliers.size)
        # The clusters' last means, in the objectives and in the variables.
        self._centres: Matrix | None = None
        self._means: Matrix | None = None
        # The no-improvement stretch of the population, and the longest that is borne (NIS^max).
        self._stretch = 0
        self._patience = 2 + (25 + self.variables) // (problem.objectives + 1)
        # By ID: an individual's own stretch, then the notes of its record.
        notes = elitist.notes
        self._blank = np.append(0.0, np.full(notes, np.inf))
        self._memory: Matrix = np.empty((0, 1 + notes))
        self._awaiting_ids: Matrix | None = None

    def observe(self, newcomers: Population) -> None:
        if len(self._memory) == 0:
            self._mixer.verify(newcomers.without_failures())
        if (missing := newcomers.ids.max() + 1 - len(self._memory)) > 0:
            self._memory = np.vstack((self._memory, np.zeros((missing, len(self._blank)))))
        if self._awaiting_ids is None:
            self._elitist.add(newcomers)
        self._memory[newcomers.ids] = (
            self._blank if self._awaiting_ids is None else self._awaiting_ids
        )
        self._awaiting_ids = None

    def mix(self, parents: Population, archive: Population, count: int) -> Population:
        space, spans = self._evaluator.problem.space, ranges(archive.objectives)
        selected, centres, aims = self._cluster(parents.objectives, spans)
        models = self._learn(parents, selected, aims)
        # The rows are sorted by cluster, and in random order within each.
        rows = self.rng.permutation(len(archive)).take(np.arange(count), mode="wrap")
        least = min(selected.shape[1], count)
        labels = clustering.partition(archive.objectives[rows] / spans, centres, least, self.rng)
        order = labels.argsort(kind="stable")
        chosen, labels = archive.take(rows[order]), labels[order]
        memory = self._memory[chosen.ids]
        individuals = self._individuals(chosen, memory[:, 1:], labels, models)
        stretches = memory[:, 0]
        stretches[self._copy_elitists(individuals, chosen, labels, centres, spans)] = 0
        finished = self._vary(individuals, models)
        stretches += 1
        stretches[individuals.improved] = 0
        if np.count_nonzero(individuals.improved):
            self._stretch = 0
        elif models.multipliers.max() <= 1:
            self._stretch += 2
        stuck = stretches > self._patience
        if finished and np.count_nonzero(stuck):
            forced = individuals._replace(improved=~stuck)
            finished = self._force(forced, labels, models, centres, spans)
            stretches[stuck] = 0
        if not finished:
            self._evaluator.exhausted = True
        records, split = individuals.records, self.sizes.objectives
        end = split + 1 + chosen.constraints.shape[1]
        objectives, constraints = records[:, :split].copy(), records[:, split + 1 : end].copy()
        memory[:, 1:] = records[:, end:]
        self._awaiting_ids = memory
        points = space.decode(individuals.variables)
        return Population(chosen.ids, points, objectives, constraints, records[:, split].copy())

    def _cluster(self, objectives: Matrix, spans: Vector) -> tuple[Indices, Matrix, Indices]:
        """Return the parents in each cluster, the clusters' scaled centres, and their aims."""
        points, count = objectives / spans, self._clusters
        size = min(max(2 * len(points) // count, 2), len(points))
        single = points.shape[1] if count > points.shape[1] else 0
        leaders = clustering.leaders(points, count, self.rng)[single:]
        general = clustering.clusters_around(points, points[leaders], size)
        selected = np.concatenate(
            (clustering.single_objective_clusters(points, size)[:single], general)
        )
        centres = objectives[selected.T].sum(axis=0) / size
        if self._centres is not None:
            order = clustering.registration(
                self._centres[single:] / spans, centres[single:] / spans
            )
            selected[single:], centres[single:] = general[order], centres[single:][order]
        self._centres = centres
        aims = np.arange(count)
        aims[single:] = -1
        return selected, centres / spans, aims

    def _individuals(
        self, chosen: Population, notes: Matrix, labels: Indices, models: Models
    ) -> Individuals:
        """The first members of a cluster are shifted, if its mean has moved."""
        starts = labels.searchsorted(np.arange(self._clusters + 1))
        shares = self.options.elite_share / 2 * (starts[1:] - starts[:-1])
        ends = starts[:-1] + shares * models.shifts.any(axis=1)
        return Individuals(
            variables=self._evaluator.problem.space.encode(chosen.variables),
            records=records_of(chosen, notes),
            starts=starts,
            shifted=np.arange(len(labels)) < ends[labels],
            improved=np.zeros(len(labels), dtype=np.bool_),
        )

    def _copy_elitists(
        self,
        individuals: Individuals,
        chosen: Population,
        labels: Indices,
        centres: Matrix,
        spans: Vector,
    ) -> Indices:
        """Replace each cluster's most dominated members by archive members, and return them."""
        points, starts = self._elitist.objectives / spans, individuals.starts
        room = (self.options.elite_share * (starts[1:] - starts[:-1])).astype(np.intp)
        homes = clustering.nearest_centres(points, centres)
        fetched = clustering.leaders_of_each(points, homes, room, self.rng)
        worst_first = np.lexsort((-constrained_ranks(chosen.objectives, chosen.violations), labels))
        ends = starts[:-1] + np.bincount(homes[fetched], minlength=len(room))
        rows = worst_first[np.arange(len(labels)) < ends[labels]]
        individuals.variables[rows], individuals.records[rows] = self._elitists(fetched)
        return rows

    def _elitists(self, members: Indices) -> tuple[Matrix, Matrix]:
        """Return the variables and the records of members of the elitist archive."""
        slots = self._elitist.slots[members]
        return self._elitist.variables[slots], self._elitist.sorted_front.records[slots]

    def _learn(self, parents: Population, selected: Indices, aims: Indices) -> Models:
        space = self._evaluator.problem.space
        coordinates = space.encode(parents.variables)
        means, variances, offsets = estimates(coordinates, selected, space.box.integer)
        shifts = means - (means if self._means is None else self._means)
        self._means = means
        sets = self._linkage.update(offsets)
        return Models(
            members=sets.members,
            starts=sets.starts,
            multipliers=self._linkage.multipliers.reshape(-1),
            offsets=offsets,
            means=means,
            variances=variances,
            shifts=shifts,
            donors=np.empty((0, 0)),
            aims=aims,
            floor=1.0 if self._stretch < self._patience else 0.0,
            # A tree's large sets can then follow a valley, while its small ones leave the span.
            keep_singular=self._linkage.learns,
        )

    def _vary(self, individuals: Individuals, models: Models) -> bool:
        """Sample every linkage set, then shift whole solutions. Tell if the budget sufficed."""
        sets = np.concatenate((self._linkage.shuffled(), self._whole))
        return self._mixer.run(Sweep(sets, len(sets) - 1, np.empty(0)), individuals, models)

    def _force(
        self,
        individuals: Individuals,
        labels: Indices,
        models: Models,
        centres: Matrix,
        spans: Vector,
    ) -> bool:
        """Pull the unimproved towards a donor until they improve, or else become it (Figure 7)."""
        # Fetched first, since the sweep may oust the donors from the archive.
        nearest = clustering.nearest_centres(centres, self._elitist.objectives / spans)
        donors, records = self._elitists(nearest)
        sets = self._linkage.shuffled()
        sweep = Sweep(np.tile(sets, (len(PULLS), 1)), 0, PULLS.repeat(len(sets)))
        finished = self._mixer.run(sweep, individuals, models._replace(donors=donors))
        lost = ~individuals.improved
        individuals.variables[lost] = donors[labels[lost]]
        individuals.records[lost] = records[labels[lost]]
        return finished
