import numpy as np
import pytest

from pisakit.errors import UsageError
from pisakit.pareto.sizes import Sizes
from pisakit.variators.gng import GNG, GNGOptions
from pisakit.variators.gng.gas import Rules, nearest_nodes, new_gas, present

PUBLISHED = {"node_share": 0.5, "insert_every": None, "tolerance": 0.2}


def learn(points, **options):
    sizes = Sizes(len(points), len(points), 1, 2)
    return GNG(GNGOptions(**options), sizes, points.shape[1], np.random.default_rng(0)).learn(
        points
    )


def slow_gas(first, inputs, limit, rules):
    """The paper's steps on dictionaries. Nodes are named by the input that they were born at."""
    centres, errors, ages = {-1: first[0], 0: first[1]}, {-1: 0.0, 0: 0.0}, {}

    def neighbours(node):
        return [other for other in centres if frozenset((node, other)) in ages]

    for seen, point in enumerate(inputs, 1):
        winner, second = sorted(centres, key=lambda n: np.linalg.norm(centres[n] - point))[:2]
        ages[frozenset((winner, second))] = 0
        ages = {edge: age + (winner in edge) for edge, age in ages.items()}
        ages = {edge: age for edge, age in ages.items() if age <= rules.max_age}
        centres = {node: centre for node, centre in centres.items() if neighbours(node)}
        errors = {node: errors[node] for node in centres}
        errors[winner] += np.linalg.norm(centres[winner] - point) ** 2
        gaps = {n: np.linalg.norm(centres[n] - centres[winner]) for n in neighbours(winner)}
        for node, gap in gaps.items():
            force = rules.repulsion * np.exp(-gap / rules.repulsion_range)
            push = force * np.mean(list(gaps.values())) * (centres[node] - centres[winner]) / gap
            centres[node] = centres[node] + rules.neighbour_rate * (point - centres[node]) + push
        centres[winner] = centres[winner] + rules.winner_rate * (point - centres[winner])
        if seen % rules.insert_every == 0 and len(centres) < limit:
            worst = max(errors, key=errors.get)
            partner = max(neighbours(worst), key=errors.get)
            centres[seen] = (centres[worst] + centres[partner]) / 2
            del ages[frozenset((worst, partner))]
            ages[frozenset((worst, seen))] = ages[frozenset((partner, seen))] = 0
            errors[worst] *= rules.split_decay
            errors[partner] *= rules.split_decay
            errors[seen] = (errors[worst] + errors[partner]) / 2
            errors = {node: error * rules.error_decay for node, error in errors.items()}
    places = {node: place for place, node in enumerate(centres)}
    edges = {(*sorted(places[node] for node in edge), age) for edge, age in ages.items()}
    return np.array(list(centres.values())), list(errors.values()), edges


@pytest.mark.parametrize("max_age", [1, 3, 40])
@pytest.mark.parametrize("variables", [2, 5])
def test_the_kernel_follows_the_papers_steps(max_age, variables):
    rng = np.random.default_rng(max_age)
    points, order = rng.random((60, variables)), rng.integers(60, size=150)
    rules = Rules(7, max_age, 0.1, 0.05, 2.0, 0.1, 0.3, 0.6)
    gas = new_gas(points[:2], 12, max_age)
    nodes, edges = present(gas, 2, 0, points[order[:80]], 0, rules)
    nodes, edges = present(gas, nodes, edges, points[order[80:]], 80, rules)
    centres, errors, links = slow_gas(points[:2], points[order], 12, rules)
    np.testing.assert_allclose(gas.centres(nodes), centres, atol=1e-7)
    np.testing.assert_allclose(gas.errors[:nodes], errors, atol=1e-7)
    assert {(*sorted(link[:2]), link[2]) for link in gas.links.T[:edges].tolist()} == links
    distances = np.linalg.norm(points[:, None] - centres, axis=2)
    assert (nearest_nodes(gas, nodes, points) == distances.argmin(axis=1)).all()


@pytest.mark.parametrize("max_age", [1, 2, 5])
def test_the_edges_fit_their_table(max_age):
    points = np.random.default_rng(0).normal(size=(2000, 20))
    gas, nodes, edges = new_gas(points[:2], 30, max_age), 2, 0
    rules = Rules(1, max_age, 0.1, 0.05, 2.0, 0.1, 0.1, 0.1)
    for row in range(len(points)):
        nodes, edges = present(gas, nodes, edges, points[[row]], row, rules)
        assert edges < gas.links.shape[1]


def test_no_node_straddles_distant_groups():
    groups = np.arange(300) % 3
    points = np.eye(3)[groups] + np.random.default_rng(1).normal(0, 0.02, (300, 3))
    labels = learn(points).labels
    assert all(len(set(groups[labels == node])) == 1 for node in set(labels))


def test_repulsion_keeps_nodes_out_of_one_tight_group():
    points = np.random.default_rng(2).normal(0.5, 0.01, (200, 4))
    assert len(learn(points).centres) <= 5
    assert 15 <= len(learn(points, repulsion=0.0).centres) <= 20


def test_the_published_network_gains_a_node_an_epoch_until_its_errors_are_even():
    points = np.random.default_rng(3).random((200, 10))
    assert len(learn(points / 100, **PUBLISHED).centres) <= 3
    assert 40 <= len(learn(points * 100, **PUBLISHED).centres) <= 52


def test_a_network_that_cannot_be_trained_in_time_is_refused():
    GNG.check(GNGOptions(**PUBLISHED), Sizes(250_000, 75_000, 62_500, 12), 30)
    with pytest.raises(UsageError, match="node_share"):
        GNG.check(GNGOptions(), Sizes(10**6, 10**6, 10**6, 2), 100)
