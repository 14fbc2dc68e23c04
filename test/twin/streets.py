"""Seeded street networks, and walks on them by trying every segment and every way."""
import itertools
import math

RADIUS = 6371008.7714
FARTHEST_JOIN = 300


def metres(a, b):
    """The great circle between two points of (longitude, latitude)."""
    (lon1, lat1), (lon2, lat2) = (map(math.radians, point) for point in (a, b))
    return 2 * RADIUS * math.asin(math.sqrt(
        math.sin((lat2 - lat1) / 2) ** 2
        + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2))


def wrapped(lon):
    return (lon + 180) % 360 - 180


def random_lines(rng, west=12, south=51, size=5, step=0.003):
    """A crooked grid with gaps, lines that cross without a vertex, and perhaps an island."""
    squeeze = math.cos(math.radians(south))

    def point(x, y):
        return (round(wrapped(west + x * step / squeeze), 6), round(south + y * step, 6))

    nodes = {(x, y): point(x + rng.uniform(-.3, .3), y + rng.uniform(-.3, .3))
             for x in range(size) for y in range(size)}
    lines, share = [], rng.choice((0.55, 0.75, 0.95))
    for (x, y), (dx, dy) in itertools.product(nodes, ((1, 0), (0, 1))):
        if (x + dx, y + dy) in nodes and rng.random() < share:
            bend = point(x + dx / 2 + rng.uniform(-.2, .2), y + dy / 2 + rng.uniform(-.2, .2))
            lines.append([nodes[x, y], *[bend] * rng.randint(0, 2), nodes[x + dx, y + dy]])
    lines += [rng.sample(list(nodes.values()), 2) for _ in range(2)]
    for _ in range(rng.randint(0, 3)):
        x, y = rng.uniform(0, size - 1), rng.uniform(0, size - 1)
        lines.append([point(x, y), point(x + .2, y + .1)])
    return lines + [line[::-1] for line in rng.sample(lines, 2)]


def lines_query(lines):
    return "SELECT geom FROM (VALUES " + ", ".join(
        "('LINESTRING(" + ", ".join(f"{lon} {lat}" for lon, lat in line) + ")')"
        for line in lines) + ") AS lines (geom)"


def point_text(point):
    return f"SRID=4326;POINT({point[0]} {point[1]})"


def points_query(points):
    """Their ids are their positions in the list, and their amounts the powers of two."""
    return "SELECT * FROM (VALUES " + ", ".join(
        f"({number}, '{point_text(point)}', {2 ** number})"
        for number, point in enumerate(points)) + ") AS points (id, geom, amount)"


def share_of_segment(place, a, b):
    """Where the segment comes nearest, found in the gnomonic projection around the place."""
    def flat(point):
        lat0, lat, east = map(math.radians, (place[1], point[1], point[0] - place[0]))
        height = math.sin(lat0) * math.sin(lat) + math.cos(lat0) * math.cos(lat) * math.cos(east)
        return complex(math.cos(lat) * math.sin(east), math.cos(lat0) * math.sin(lat)
                       - math.sin(lat0) * math.cos(lat) * math.cos(east)) * RADIUS / height

    start, way = flat(a), flat(b) - flat(a)
    share = min(max((-start / way).real, 0), 1)
    return abs(start + share * way), share


class Streets:
    def __init__(self, lines):
        segments = {tuple(sorted(pair)) for line in lines for pair in itertools.pairwise(line)
                    if pair[0] != pair[1]}
        vertices = sorted({vertex for segment in segments for vertex in segment})
        self.ways = ways = {a: {b: 0 if a == b else math.inf for b in vertices} for a in vertices}
        for a, b in segments:
            ways[a][b] = ways[b][a] = metres(a, b)
        for via, a in itertools.product(vertices, repeat=2):
            if ways[a][via] < math.inf:
                ways[a] = {b: min(way, ways[a][via] + ways[via][b]) for b, way in ways[a].items()}
        part = {vertex: sum(metres(*segment) for segment in segments
                            if ways[vertex][segment[0]] < math.inf) for vertex in vertices}
        least = min(5000, max(part.values()) / 10)
        self.segments = [segment for segment in segments if part[segment[0]] >= least]
        self.has_islands = len(self.segments) < len(segments)

    def join(self, place):
        """(metres aside, share, segment), or None."""
        nearest = min((*share_of_segment(place, *segment), segment) for segment in self.segments)
        return nearest if nearest[0] <= FARTHEST_JOIN else None

    def walk(self, a, b):
        joins = self.join(a), self.join(b)
        if a == b or None in joins:
            return metres(a, b)
        (_, share_a, segment_a), (_, share_b, segment_b) = joins
        ends = [[(segment[0], share * metres(*segment)),
                 (segment[1], (1 - share) * metres(*segment))] for _, share, segment in joins]
        ways = [first + self.ways[start][end] + last
                for (start, first), (end, last) in itertools.product(*ends)]
        if segment_a == segment_b:
            ways.append(abs(share_a - share_b) * metres(*segment_a))
        return joins[0][0] + min(ways) + joins[1][0]
