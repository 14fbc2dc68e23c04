"""Tariff design by enumeration, in exact fractions. A row is (passengers, price, path)."""
import functools
import itertools
from decimal import Decimal
from fractions import Fraction


def literal(value):
    if isinstance(value, (tuple, list)):
        return "'{" + ",".join(map(str, value)) + "}'::int[]"
    if isinstance(value, Fraction):
        return str(Decimal(value.numerator) / value.denominator)
    return str(value)


def query(rows, columns="passengers, reference_price, path"):
    values = ", ".join("(" + ", ".join(map(literal, row)) + ")" for row in rows)
    return f"SELECT * FROM (VALUES {values}) AS given ({columns})"


def zones_query(zone_of):
    return query(zone_of.items(), "stop_id, zone")


def edges_query(edges):
    return query(edges, "source, target")


def count_zones(path, zone_of, counting):
    zones = [zone_of[stop] for stop in path]
    return len(set(zones)) if counting == "single" else len(list(itertools.groupby(zones)))


def price_of(prices, zones):
    return Fraction(prices[min(zones, len(prices)) - 1])


def counted(rows, zone_of, counting):
    return tuple((weight, price, count_zones(path, zone_of, counting))
                 for weight, price, path in rows)


def deviation(counted_rows, prices):
    return sum(weight * abs(price_of(prices, zones) - price)
               for weight, price, zones in counted_rows)


def splits(most, counting):
    """The triples (k, i, j) for which Theorem 14 wants P(k) <= P(i) + P(j)."""
    return [(k, i, j) for k in range(1, most + 1) for i in range(1, k + 1) for j in range(i, k + 1)
            if i + j == k + 1 or (counting == "single" and i + j > k + 1)]


def keeps_rules(prices, counting, no_elongation, no_stopover, most=None):
    most = most or 2 * len(prices) + 1
    return (min(prices) >= 0
            and (not no_elongation or list(prices) == sorted(prices))
            and (not no_stopover or all(
                price_of(prices, k) <= price_of(prices, i) + price_of(prices, j)
                for k, i, j in splits(most, counting))))


def solve_equations(equations):
    """The one solution of rows (factors..., right side), or None."""
    rows = [list(row) for row in equations]
    for column in range(len(rows)):
        found = next((i for i in range(column, len(rows)) if rows[i][column]), None)
        if found is None:
            return None
        rows[column], rows[found] = rows[found], rows[column]
        pivot = rows[column]
        rows = [row if row is pivot or not row[column] else
                [a * pivot[column] - b * row[column] for a, b in zip(row, pivot)] for row in rows]
    return tuple(Fraction(row[-1]) / row[i] for i, row in enumerate(rows))


def vertices(counted_rows, most, counting, no_elongation):
    """Every list in which enough of the program's hyperplanes meet."""
    def plane(right_side, *terms):
        return (*(sum(factor for k, factor in terms if k == zones)
                  for zones in range(1, most + 1)), right_side)

    planes = {plane(price, (zones, 1)) for _, price, zones in counted_rows}
    planes |= {plane(0, (k, 1)) for k in range(1, most + 1)}
    planes |= {plane(0, (k, 1), (i, -1), (j, -1)) for k, i, j in splits(most, counting) if j < k}
    if no_elongation:
        planes |= {plane(0, (k, 1), (k + 1, -1)) for k in range(1, most)}
    return set(map(solve_equations, itertools.combinations(planes, most))) - {None}


@functools.lru_cache(maxsize=None)
def least_deviation(counted_rows, counting, no_elongation, no_stopover):
    most = max(zones for _, _, zones in counted_rows)
    levels = sorted({price for _, price, _ in counted_rows})
    if no_stopover:
        lists = [prices for prices in vertices(counted_rows, most, counting, no_elongation)
                 if keeps_rules(prices, counting, no_elongation, True, most)]
    elif no_elongation:
        lists = itertools.combinations_with_replacement(levels, most)
    else:
        return sum(min(deviation([row for row in counted_rows if row[2] == zones], [level])
                       for level in levels) for zones in range(1, most + 1))
    return min(deviation(counted_rows, prices) for prices in lists)


def least_line_deviation(rows):
    """Over the lines of Theorem 9. A row is (passengers, price, distance)."""
    points = {(Fraction(distance), Fraction(price)) for _, price, distance in rows} | {(0, 0)}
    lines = {(price, 0) for _, price in points}
    for (x1, y1), (x2, y2) in itertools.combinations(points, 2):
        if x1 != x2:
            rate = (y2 - y1) / (x2 - x1)
            lines.add((y1 - rate * x1, rate))
    return min(line_deviation(rows, base, rate) for base, rate in lines if min(base, rate) >= 0)


def line_deviation(rows, base, rate):
    return sum(weight * abs(Fraction(base) + Fraction(rate) * distance - price)
               for weight, price, distance in rows)


def components(stops, edges):
    parts = [{stop} for stop in stops]
    for a, b in edges:
        joined = [part for part in parts if a in part or b in part]
        if a in stops and b in stops:
            parts = [part for part in parts if part not in joined] + [set().union(*joined)]
    return len(parts)


def zones_connected(zone_of, edges):
    return all(components({stop for stop in zone_of if zone_of[stop] == zone}, edges) == 1
               for zone in set(zone_of.values()))


def partitions(stops, max_zones):
    labellings = [()]
    for _ in stops:
        labellings = [(*labels, zone) for labels in labellings
                      for zone in range(min(max(labels, default=-1) + 2, max_zones))]
    return [dict(zip(stops, labels)) for labels in labellings]


def least_zone_deviation(rows, edges, max_zones, counting, connected, no_elongation, no_stopover,
                         prices=None):
    stops = sorted({stop for edge in edges for stop in edge})
    return min(deviation(counts, prices) if prices
               else least_deviation(counts, counting, no_elongation, no_stopover)
               for counts in {counted(rows, zone_of, counting)
                              for zone_of in partitions(stops, max_zones)
                              if not connected or zones_connected(zone_of, edges)})


def random_edges(random, stops, extra):
    """A tree and some more edges."""
    edges = {(random.randrange(max(0, stop - 3), stop), stop) for stop in range(1, stops)}
    return sorted(edges | {tuple(sorted(random.sample(range(stops), 2))) for _ in range(extra)})


def random_walk(random, edges, most_stops, simple):
    path = [random.choice(random.choice(edges))]
    for _ in range(random.randint(0 if random.random() < 0.2 else 1, most_stops - 1)):
        steps = [b for edge in edges for a, b in (edge, edge[::-1])
                 if a == path[-1] and not (simple and b in path)]
        path += random.sample(steps, min(1, len(steps)))
    return tuple(path)


def random_rows(random, edges, count, most_stops, simple=False, steep=False):
    """With `steep`, prices grow so fast with the path that splitting a ticket tends to pay."""
    rows = []
    for number in range(count):
        path = random_walk(random, edges, most_stops, simple)
        price = 3 ** len(path) // 9 + random.randint(0, 1) if steep else random.randint(0, 5)
        rows.append((Fraction(random.randint(0 if number else 1, 8), 2), Fraction(price, 4), path))
    return rows


def path_violations(path, price):
    """(property, from, to, saving), given the price of a stretch."""
    stretches = list(itertools.combinations(range(len(path)), 2))
    for i, j in stretches:
        saving = price(i, j) - min(price(a, b) for a, b in stretches if a <= i and j <= b)
        if saving:
            yield "no_elongation", str(path[i]), str(path[j]), saving
    last = len(path) - 1
    cuts = [(0, *inner, last) for count in range(last)
            for inner in itertools.combinations(range(1, last), count)]
    saving = cuts and price(0, last) - min(sum(map(price, cut, cut[1:])) for cut in cuts)
    if saving:
        yield "no_stopover", str(path[0]), str(path[-1]), saving
