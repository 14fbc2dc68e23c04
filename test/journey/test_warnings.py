"""Arguments that can only give nonsense get a warning with a hint, once for each statement."""
import psycopg2
import pytest

WHEN = "'2026-06-15 08:00+02'"
TOWN, SWAPPED, WILDS = (f"public.ST_Point({position})"
                        for position in ("10.188, 51.105", "51.105, 10.188", "10.188, 52"))


def warnings_of(db, call):
    """Calls it twice in one statement."""
    del db.connection.notices[:]
    db.run("SET enable_parallel_append = off")  # each worker would warn for itself
    db.run(f"SELECT FROM (SELECT FROM cfare.{call} UNION ALL SELECT FROM cfare.{call}) twice")
    return list(db.connection.notices)


def points(place):
    return f"$$SELECT 1 AS id, 1 AS amount, {place} AS geom$$"


@pytest.mark.parametrize("call", [
    *(f"{function}('sample', '{{zoo,harbour,market}}', '{{airport}}', {WHEN}, max_price => 5"
      for function in ("fare_matrix", "fare_matrix_arriving", "fare_matrix_parallel")),
    *(f"{function}('sample', 'zoo', {WHEN}, max_price => 5"
      for function in ("reach", "reach_area", "fare_map")),
    f"reach_opportunities('sample', 'zoo', {WHEN}, {points(TOWN)}, max_price => 5",
    f"travel_matrix('sample', {points(TOWN)}, {points(TOWN)}, {WHEN}, max_prices => '{{5}}'"])
def test_a_price_limit_without_prices(sample, call):
    warning, = warnings_of(sample, call + ", model => 'none')")
    assert "no journey has a price" in warning and "HINT" in warning
    assert warnings_of(sample, call + ", model => 'sample')") == []


@pytest.mark.parametrize("argument, call", [
    ("origin", lambda point: f"journeys_between('sample', {point}, {TOWN}, {WHEN})"),
    ("destination", lambda point: f"journeys_between('sample', {TOWN}, {point}, {WHEN})"),
    ("origin", lambda point: f"reach('sample', {point}, {WHEN})"),
    ("origin", lambda point: f"reach_area('sample', {point}, {WHEN})"),
    ("opportunities",
     lambda point: f"reach_opportunities('sample', {TOWN}, {WHEN}, {points(point)})"),
    ("origins", lambda point: f"travel_matrix('sample', {points(point)}, {points(TOWN)}, {WHEN})"),
    ("destinations",
     lambda point: f"travel_matrix('sample', {points(TOWN)}, {points(point)}, {WHEN})"),
    ("opportunities",
     lambda point: f"accessibility('sample', {points(TOWN)}, {points(point)}, {WHEN})")])
def test_a_point_far_from_every_stop(sample, argument, call):
    for point, hint in ((SWAPPED, "look swapped"), (WILDS, "raise max_walk")):
        warning, = (text for text in warnings_of(sample, call(point)) if "no stop of" in text)
        assert f"within 1000 m of {argument}" in warning and hint in warning
    assert warnings_of(sample, call(TOWN)) == []


def test_a_latitude_that_only_a_longitude_can_be(sample):
    with pytest.raises(psycopg2.DataError, match="look swapped"):
        sample.run(f"SELECT cfare.reach('sample', public.ST_Point(37.8, -122.3), {WHEN})")
