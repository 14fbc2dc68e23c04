"""Calls cfare.design_zones, and checks that its result keeps the rules."""
from fractions import Fraction

from twin import tariffs as twin


def design(db, rows, edges, max_zones, counting, connected, no_elongation=True, no_stopover=False,
           prices=None, **options):
    """Designs, checks that the result is what it claims, and returns value, bound and proof."""
    named = "".join(f", {name} => %s" for name in options)
    (stops, numbers, price_list, deviation, bound, optimal), = db.run(
        f"SELECT * FROM cfare.design_zones(%s, %s, %s, %s, %s, %s, %s, %s{named})",
        twin.query(rows), max_zones, counting, connected, no_elongation, no_stopover,
        twin.edges_query(edges), prices, *options.values())
    zone_of = dict(zip(map(int, stops), numbers))
    assert set(zone_of) == {stop for edge in edges for stop in edge}
    assert set(numbers) == set(range(1, max(numbers) + 1)) and max(numbers) <= max_zones
    assert not connected or twin.zones_connected(zone_of, edges)
    assert twin.keeps_rules(price_list, counting, no_elongation, no_stopover)
    assert prices is None or price_list == prices
    assert deviation == twin.deviation(twin.counted(rows, zone_of, counting), price_list)
    assert 0 <= bound <= deviation and optimal == (bound == deviation)
    return Fraction(deviation), Fraction(bound), optimal


def proven(db, *problem, **options):
    deviation, _, optimal = design(db, *problem, **options)
    assert optimal
    return deviation
