"""Every simple path of a graph, and the shortest ones in each extreme scenario."""
import itertools


def simple_paths(arcs, nodes, path=()):
    yield nodes[-1], path
    for arc, (tail, head, _, _) in arcs.items():
        if tail == nodes[-1] and head not in nodes:
            yield from simple_paths(arcs, nodes + [head], path + (arc,))


def winners_by_scenario(arcs, paths):
    """For each extreme scenario, the paths that are shortest in it."""
    winners = []
    for costs in itertools.product(*({lower, upper} for _, _, lower, upper in arcs.values())):
        scenario = dict(zip(arcs, costs))
        lengths = {path: sum(scenario[arc] for arc in path) for path in paths}
        least = min(lengths.values())
        winners.append({path for path in paths if lengths[path] == least})
    return winners
