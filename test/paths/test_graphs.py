"""Path sets of seeded random graphs, against shortest paths in every extreme scenario."""
import random
from decimal import Decimal

import pytest

from twin.path_sets import simple_paths, winners_by_scenario


def random_arcs(seed):
    """Few nodes and small costs, for ties, parallel arcs, loops and cycles of zero cost."""
    rng = random.Random(seed)
    nodes, unit = rng.randint(2, 7), rng.choice([1, 1, Decimal("0.1")])
    dearest, variable = rng.choice([0, 1, 3, 6]), rng.randint(0, 7)
    arcs = {}
    for position, arc in enumerate(rng.sample(range(-5, 40), rng.randint(nodes, 15))):
        lower = rng.randint(0, dearest)
        slack = rng.randint(1, 4) if position < variable else 0
        arcs[arc] = (rng.randrange(nodes), rng.randrange(nodes),
                     lower * unit, (lower + slack) * unit)
    return arcs


def query_of(arcs):
    rows = ", ".join(f"({arc}, {', '.join(map(str, rest))})" for arc, rest in arcs.items())
    return f"SELECT * FROM (VALUES {rows}) arcs (id, source, target, lower, upper)"


def found_paths(db, kind, arcs, source, target=None):
    by_node = {}
    for node, path, lower, upper in db.run(
            f"SELECT * FROM cfare.{kind}_paths(%s, %s, %s)", query_of(arcs), source, target):
        assert lower == sum(arcs[arc][2] for arc in path)
        assert upper == sum(arcs[arc][3] for arc in path)
        by_node.setdefault(node, []).append(tuple(path))
    return by_node


def covers(paths, winners):
    return all(shortest & set(paths) for shortest in winners)


@pytest.mark.parametrize("batch", range(4))
def test_sets_are_those_of_the_definitions(db, batch):
    smaller = 0
    for seed in range(batch * 150, batch * 150 + 150):
        arcs = random_arcs(seed)
        source = next(iter(arcs.values()))[0]
        everything = {}
        for node, path in simple_paths(arcs, [source]):
            everything.setdefault(node, []).append(path)
        complete = found_paths(db, "complete", arcs, source)
        essential = found_paths(db, "essential", arcs, source)
        assert complete.keys() == essential.keys() == everything.keys(), seed
        for node, paths in everything.items():
            winners = winners_by_scenario(arcs, paths)
            assert sorted(complete[node]) == sorted(set().union(*winners)), seed
            assert found_paths(db, "complete", arcs, source, node) == {node: complete[node]}, seed
            for kept in essential[node], found_paths(db, "essential", arcs, source, node)[node]:
                assert covers(kept, winners), seed
                for left_out in range(len(kept)):
                    assert not covers(kept[:left_out] + kept[left_out + 1:], winners), seed
            smaller += len(essential[node]) < len(complete[node]) < len(paths)
    assert smaller > 10


def test_a_path_can_be_shortest_exactly_if_it_wins_its_certificate(db):
    outcomes = set()
    for seed in range(60):
        arcs = random_arcs(seed)
        ends = list(simple_paths(arcs, [next(iter(arcs.values()))[0]]))
        for node, path in ends[:12]:
            rivals = [other for end, other in ends if end == node]
            wins = any(path in shortest for shortest in winners_by_scenario(arcs, rivals))
            arguments = query_of(arcs), list(path)
            assert db.value("SELECT cfare.can_be_shortest(%s, %s)", *arguments) == wins, seed
            costs = dict(db.run("SELECT * FROM cfare.best_scenario(%s, %s)", *arguments))
            lengths = {other: sum(costs[arc] for arc in other) for other in rivals}
            assert (lengths[path] == min(lengths.values())) == wins, seed
            outcomes.add(wins)
    assert outcomes == {True, False}
