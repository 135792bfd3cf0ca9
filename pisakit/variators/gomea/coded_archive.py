"""An elitist archive for variables that GOMEA searches along other coordinates."""

from pisakit.arrays import Mask
from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.population import Population
from pisakit.problems.problem import Problem


class CodedArchive(ElitistArchive):
    """Takes and gives the user's points, but holds their coordinates, which the kernels mix."""

    def __init__(self, problem: Problem, target: int | None, notes: int) -> None:
        shape = problem.objectives, problem.variables, problem.constraints
        super().__init__(*shape, target=target, notes=notes)
        self._space = problem.space

    def add(self, population: Population) -> Mask:
        return super().add(population.with_variables(self._space.encode(population.variables)))

    def population(self) -> Population:
        members = super().population()
        return members.with_variables(self._space.decode(members.variables))
