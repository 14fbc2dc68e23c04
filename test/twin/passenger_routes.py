"""Passenger routes by enumeration and pairwise comparison."""
import collections

Node = collections.namedtuple("Node", "kind cell stop line")
Arc = collections.namedtuple("Arc", "kind source target lower upper")
Route = collections.namedtuple("Route", "cell lower upper transfers stops lines path")


def every_route(nodes, arcs, origin, limit):
    leaving = collections.defaultdict(list)
    stations = collections.defaultdict(set)
    for number, arc in arcs.items():
        tail, head = nodes[arc.source], nodes[arc.target]
        leaving[arc.source].append(number)
        if arc.kind in ("access", "exit"):
            stations[tail.cell or head.cell].add(tail.stop or head.stop)

    def extend(node, route):
        for number in leaving[node]:
            arc = arcs[number]
            head = nodes[arc.target]
            moves = arc.kind == "drive" or head.stop not in (None, nodes[node].stop)
            longer = Route(head.cell, route.lower + arc.lower, route.upper + arc.upper,
                           route.transfers + (arc.kind == "change"),
                           route.stops + (head.stop,) * moves,
                           route.lines + (head.line,) * (arc.kind in ("access", "change")),
                           route.path + (number,))
            if moves and head.stop in route.stops or limit is not None and longer.transfers > limit:
                continue
            if arc.kind == "exit" and not stations[origin] & stations[head.cell]:
                yield longer
            yield from extend(arc.target, longer)

    start = next(node for node in nodes if nodes[node][:2] == ("origin", origin))
    return list(extend(start, Route(None, 0, 0, 0, (), (), ())))


def sets_by_definition(routes, arcs):
    """The complete set, and the classes of equivalent routes of which an essential set has one."""
    slacks = {route: {arc: arcs[arc].upper - arcs[arc].lower for arc in route.path
                      if arcs[arc].upper > arcs[arc].lower} for route in routes}
    routes = sorted(routes, key=lambda route: route.upper)

    def at_best_of(route, other):
        return other.upper - sum(slacks[route].get(arc, 0) for arc in slacks[other])

    complete = [route for route in routes if not any(
        other.cell == route.cell and at_best_of(route, other) < route.lower for other in routes)]
    classes = set()
    for route in complete:
        tied = [other for other in complete
                if other.cell == route.cell and at_best_of(route, other) == route.lower]
        if all(at_best_of(other, route) == other.lower for other in tied):
            classes.add(frozenset(tied))
    return complete, classes


def ride(route, arcs, times, headways, clock):
    """The arrival, if the passenger waits minute by minute for the next departure."""
    for arc in map(arcs.get, route.path):
        if arc.kind in ("drive", "wait"):
            clock += times[arc.target] - times[arc.source]
        else:
            clock += arc.lower
        if arc.kind == "change":
            ready = times[arc.source] + arc.lower
            clock += next(wait for wait in range(24)
                          if (ready + wait - times[arc.target]) % headways[arc.target] == 0)
        while arc.kind == "access" and (clock - times[arc.target]) % headways[arc.target]:
            clock += 1
    return clock
