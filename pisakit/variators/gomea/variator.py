"""A generation of MO-RV-GOMEA (Bouter, Luong, Witteveen, Alderliesten and Bosman, 2017)."""

import numpy as np

from pisakit.arrays import Indices, Mask, Matrix, Vector
from pisakit.evaluation.evaluator import Evaluator
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.diversity import ranges
from pisakit.pareto.dominance import constrained_ranks
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.variators.base import ArchivingVariator, Elitist
from pisakit.variators.gomea.arrays import Individuals, Models, Move, Sweep, records_of
from pisakit.variators.gomea.coded_archive import CodedArchive
from pisakit.variators.gomea.gray_box import GrayBoxMixer
from pisakit.variators.gomea.linkage import Linkage
from pisakit.variators.gomea.mixers import Mixer
from pisakit.variators.gomea.options import GOMEAOptions, check_options
from pisakit.variators.models import clustering
from pisakit.variators.models.gaussians import centred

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
        return bool((self._linkage.multipliers <= 0.5).all())

    def attach(self, evaluator: Evaluator, elitist: Elitist) -> None:
        assert isinstance(elitist, ElitistArchive)
        problem, gray_box = evaluator.problem, evaluator.options.gray_box
        self._evaluator, self._elitist = evaluator, elitist
        self._mixer = (GrayBoxMixer if gray_box else Mixer)(evaluator, elitist, self.rng)
        self._clusters = self.options.cluster_count(self.sizes)
        self._linkage = Linkage(self.options, problem, gray_box, self._clusters, self.rng)
        # The clusters' last means, in the objectives and in the variables.
        self._centres: Matrix | None = None
        self._means: Matrix | None = None
        # The no-improvement stretch of the population, and the longest that is borne (NIS^max).
        self._stretch = 0
        self._patience = 2 + (25 + self.variables) // (problem.objectives + 1)
        # By ID: an individual's own stretch, then the notes of its record.
        notes = elitist.details.shape[1] - problem.constraints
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
        space = self._evaluator.problem.space
        chosen = archive.take(
            self.rng.permutation(len(archive)).take(np.arange(count), mode="wrap")
        )
        stretches, notes = self._memory[chosen.ids, 0], self._memory[chosen.ids, 1:]
        spans = ranges(archive.objectives)
        selected, centres, aims = self._cluster(parents.objectives, spans)
        labels = clustering.partition(
            chosen.objectives / spans, centres, min(selected.shape[1], count), self.rng
        )
        individuals = Individuals(
            space.encode(chosen.variables),
            records_of(chosen, notes),
            labels,
            self._shifted(labels),
            np.zeros(count, dtype=np.bool_),
        )
        stretches[self._copy_elitists(individuals, chosen, centres, spans)] = 0
        models = self._learn(space.encode(parents.variables)[selected.T], aims)
        finished = self._vary(individuals, models)
        stretches = np.where(individuals.improved, 0, stretches + 1)
        if individuals.improved.any():
            self._stretch = 0
        elif (models.multipliers <= 1).all():
            self._stretch += 2
        stuck = np.flatnonzero(stretches > self._patience)
        if finished and len(stuck):
            finished = self._force(stuck, individuals, models, centres, spans)
            stretches[stuck] = 0
        if not finished:
            self._evaluator.exhausted = True
        records, split = individuals.records, 1 + self.sizes.objectives
        end = split + chosen.constraints.shape[1]
        objectives, constraints = records[:, 1:split].copy(), records[:, split:end].copy()
        self._awaiting_ids = np.concatenate((stretches[:, None], records[:, end:]), axis=1)
        points = space.decode(individuals.variables)
        return Population(chosen.ids, points, objectives, constraints, records[:, 0].copy())

    def _cluster(self, objectives: Matrix, spans: Vector) -> tuple[Indices, Matrix, Indices]:
        """Return the parents in each cluster, the clusters' scaled centres, and their aims."""
        points, count = objectives / spans, self._clusters
        size = min(max(2 * len(points) // count, 2), len(points))
        single = points.shape[1] if count > points.shape[1] else 0
        leaders = clustering.leaders(points, count, self.rng)[single:]
        general = clustering.clusters_around(points, points[leaders], size)
        if self._centres is not None:
            previous = self._centres[single:] / spans
            general = general[clustering.registration(previous, points[general].mean(axis=1))]
        selected = np.vstack((clustering.single_objective_clusters(points, size)[:single], general))
        self._centres = centres = objectives[selected].mean(axis=1)
        return selected, centres / spans, np.append(np.arange(single), np.full(count - single, -1))

    def _shifted(self, labels: Indices) -> Mask:
        """Mark the first members of each cluster, which are in random order."""
        order, sizes = labels.argsort(kind="stable"), np.bincount(labels)
        places = np.empty_like(order)
        places[order] = np.arange(len(order)) - (sizes.cumsum() - sizes).repeat(sizes)
        shifted: Mask = places < np.ceil(self.options.elite_share / 2 * sizes)[labels]
        return shifted

    def _copy_elitists(
        self, individuals: Individuals, chosen: Population, centres: Matrix, spans: Vector
    ) -> Indices:
        """Replace each cluster's most dominated members by archive members, and return them."""
        points = self._elitist.objective_values()[0] / spans
        nearest = clustering.nearest_centres(points, centres)
        worst_first = np.argsort(
            -constrained_ranks(chosen.objectives, chosen.violations), kind="stable"
        )
        homes = individuals.clusters[worst_first]
        fetched, replaced = [], []
        for cluster in range(self._clusters):
            rows, members = worst_first[homes == cluster], (nearest == cluster).nonzero()[0]
            room = int(self.options.elite_share * len(rows))
            if len(members) > room:
                members = members[clustering.leaders(points[members], room, self.rng)]
            fetched.append(members)
            replaced.append(rows[: len(members)])
        self._fetch(np.concatenate(fetched), individuals, rows := np.concatenate(replaced))
        return rows

    def _fetch(self, members: Indices, individuals: Individuals, rows: Indices) -> None:
        """Overwrite individuals with members of the elitist archive."""
        elitist = self._elitist
        slots = elitist.slots[members]
        individuals.variables[rows] = elitist.variables[slots]
        individuals.records[rows, 0] = elitist.sorted_front.violation
        split = 1 + self.sizes.objectives
        individuals.records[rows, 1:split] = elitist.sorted_front.objectives[members]
        individuals.records[rows, split:] = elitist.details[slots]

    def _learn(self, selected: Matrix, aims: Indices) -> Models:
        """Estimate the models (Figure 3) from parents given by member, cluster and variable."""
        means, offsets = centred(selected)
        means, offsets = means.copy(order="C"), offsets.transpose(1, 2, 0).copy(order="C")
        shifts = means - (means if self._means is None else self._means)
        self._means = means
        sets = self._linkage.update(offsets)
        return Models(
            members=sets.members,
            starts=sets.starts,
            multipliers=self._linkage.multipliers.reshape(-1),
            offsets=offsets,
            means=means,
            shifts=shifts,
            donors=np.zeros_like(means),
            aims=aims,
            floor=1.0 if self._stretch < self._patience else 0.0,
            # A tree's large sets can then follow a valley, while its small ones leave the span.
            keep_singular=self._linkage.learns,
        )

    def _vary(self, individuals: Individuals, models: Models) -> bool:
        """Sample every linkage set, then shift whole solutions. Tell if the budget sufficed."""
        everyone, unused = np.arange(len(individuals.clusters)), np.empty(0)
        sampling = Sweep(int(Move.SAMPLE), self._linkage.shuffled(), unused, everyone)
        if not self._mixer.run(sampling, individuals, models):
            return False
        movers = np.flatnonzero(
            individuals.shifted & models.shifts[individuals.clusters].any(axis=1)
        )
        whole = np.full((1, self._clusters), len(models.multipliers))
        return self._mixer.run(Sweep(int(Move.SHIFT), whole, unused, movers), individuals, models)

    def _force(
        self,
        stuck: Indices,
        individuals: Individuals,
        models: Models,
        centres: Matrix,
        spans: Vector,
    ) -> bool:
        """Pull individuals towards a donor until they improve, or else become it (Figure 7)."""
        points = self._elitist.objective_values()[0] / spans
        # Fetched first, since the sweep may oust the donors from the archive.
        donors = individuals._replace(
            variables=models.donors,
            records=np.empty((self._clusters, individuals.records.shape[1])),
        )
        self._fetch(clustering.nearest_centres(centres, points), donors, np.arange(self._clusters))
        sets = self._linkage.shuffled()
        sweep = Sweep(
            int(Move.FORCE), np.tile(sets, (len(PULLS), 1)), PULLS.repeat(len(sets)), stuck
        )
        finished = self._mixer.run(sweep, individuals, models)
        lost = stuck[~individuals.improved[stuck]]
        individuals.variables[lost] = donors.variables[individuals.clusters[lost]]
        individuals.records[lost] = donors.records[individuals.clusters[lost]]
        return finished
