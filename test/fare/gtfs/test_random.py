"""Seeded random v1 and v2 tariffs against a brute force that tries every later trip."""
import pytest

from twin.cases import Census
from twin.compare import search, seeds
from twin.fare_cases import VERSIONS, FareCase

RARE_RULES = {"v1": ["one seat", "through fare"],
              "v2": ["one seat", "draft", "two media", "chain of three", "transfer only"]}


def check_seed(db, version, seed, census):
    case = FareCase(db, version, seed)
    for query in case.queries:
        found = case.check_search(query)
        census.record(found)
        db.run("SELECT cfare.reset_search_stats()")
        search(db, case.feed.name, query, **case.pricing)
        census["later runs"] += db.value("SELECT second_searches FROM cfare.search_stats()") > 0
        census["priced"] += any(row.price is not None and row.trips > 1 for row, _ in found)
        case.check_optima_without_fares(query, found)
        case.check_any_journeys(query)
        case.check_explanations(query)
        census.update(case.check_rare_rules(query))
    query = case.queries[1]
    case.check_order_of_queries(query)
    arriving = query.but(arriving=True, time=query.latest)
    for variant in (arriving, query.but(within=1800)):
        case.check_search(variant)
    for variant in (arriving, query):
        case.check_matrix(variant)


@pytest.mark.parametrize("version", VERSIONS)
def test_search_equals_brute_force(db, version):
    census = Census()
    for seed in seeds(10):
        try:
            check_seed(db, version, seed, census)
        except AssertionError as error:
            raise AssertionError(f"SEEDS={seed}: {error}") from error
    census.require({"priced": 0.2, "slower but cheaper": 0.05, "three trips": 0.05,
                    "later runs": 0.01, **dict.fromkeys(RARE_RULES[version], 0.01)})
