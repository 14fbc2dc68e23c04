"""Footpaths from the distances between all pairs of stops."""
import math


def brute_force(metres, stations, served, transfers, radius, speed):
    paths = {}
    for (a, b), distance in metres.items():
        walk = math.ceil(distance / speed)
        rules = [(start == a, end == b, math.inf if kind == 3 else least if kind == 2 else walk)
                 for start, end, kind, least in transfers
                 if start in (a, stations[a]) and end in (b, stations[b])]
        if rules:
            paths[a, b] = max(rules)[2]
        elif stations[a] is not None and stations[a] == stations[b]:
            paths[a, b] = walk
        elif radius > 0 and {a, b} <= served and distance <= radius:
            paths[a, b] = walk
    return {pair: seconds for pair, seconds in paths.items() if seconds != math.inf}
