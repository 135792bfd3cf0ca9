import numpy as np
import pytest

from pisakit import PisakitError, Selector, optimize


class Sum(Selector):
    def fitness(self, objectives):
        return objectives.sum(axis=1).tolist()


class Scribbler(Selector):
    def fitness(self, objectives):
        totals = objectives.sum(axis=1)
        objectives -= 7
        return totals


class Misspelt(Selector):
    def fitnes(self, objectives):
        return objectives[:, 0]


class Silent(Selector):
    def fitness(self, objectives):
        pass


class Undefined(Selector):
    def fitness(self, objectives):
        return np.full(len(objectives), np.nan)


class Repeating(Sum):
    def survive(self, objectives, count):
        return [0] * count, None


class Short(Sum):
    def mate(self, objectives, fitness, count):
        return np.arange(count - 1)


class Forgetful(Sum):
    remembers = ("by_id",)
    by_id = {1: 0.5}  # noqa: RUF012


def run(selector, **settings):
    return optimize("zdt1", selector=selector, population=10, generations=3, seed=1, **settings)


def test_writing_to_the_objectives_does_no_harm():
    assert np.array_equal(run(Scribbler).objectives, run(Sum).objectives)


@pytest.mark.parametrize(
    ("selector", "complaint"),
    [
        (Misspelt, "needs a method fitness"),
        (Silent, "Silent.fitness must return 10 numbers.*None"),
        (Undefined, "Undefined.fitness returned NaN"),
        (Repeating, "Repeating.survive must not return a row twice"),
        (Short, r"Short.mate must return 10 rows.*\(9,\)"),
        (Forgetful, "Forgetful.by_id cannot be saved.*text keys"),
    ],
)
def test_a_mistake_is_named_by_class_and_method(tmp_path, selector, complaint):
    with pytest.raises(PisakitError, match=complaint):
        run(selector, out=tmp_path)
