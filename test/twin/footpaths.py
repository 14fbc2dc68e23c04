"""Footpaths from the distances between all pairs of stops, and from pathways."""
import itertools
import math


def along_pathways(stops, pathways, distance, speed):
    """The seconds between the platforms that pathways join, by Floyd and Warshall."""
    quickest = {}
    for row in pathways:
        ends = row["from_stop_id"], row["to_stop_id"]
        metres = distance(*ends) if row.get("length") is None else row["length"]
        seconds = row.get("traversal_time")
        seconds = math.ceil(metres / speed) if seconds is None else seconds
        for pair in (ends, ends[::-1])[:1 + row["is_bidirectional"]]:
            quickest[pair] = min(seconds, quickest.get(pair, math.inf))
    for via, a, b in itertools.product({end for pair in quickest for end in pair}, repeat=3):
        if (a, via) in quickest and (via, b) in quickest:
            quickest[a, b] = min(quickest[a, via] + quickest[via, b],
                                 quickest.get((a, b), math.inf))

    def platform(stop):
        kind = stops[stop].get("location_type")
        return stops[stop]["parent_station"] if kind == 4 else None if kind else stop

    walks = {}
    for pair, seconds in quickest.items():
        a, b = map(platform, pair)
        if a and b and a != b:
            walks[a, b] = min(seconds, walks.get((a, b), math.inf))
    return walks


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
