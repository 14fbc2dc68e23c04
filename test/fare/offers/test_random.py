"""Random mixes of offers on every kind of regular fare against brute force."""
import pytest

from twin.cases import Census
from twin.compare import seeds
from twin.fare_cases import OfferCase


def check_seed(db, kind, seed, census):
    case = OfferCase(db, kind, seed)
    for query in case.queries:
        found = case.check_search(query)
        tickets = {ticket for row, _ in found for ticket in row.tickets or ()}
        census.record(found)
        census["offer"] += any(offer["offer"] in tickets for offer in case.offers)
        census["fixed price"] += case.check_fixed_price(query)
        case.check_any_journeys(query)
        case.check_explanations(query)
    query = case.rng.choice(case.queries[1:3])
    arriving = query.but(arriving=True, time=query.latest)
    for variant in (arriving, query.but(within=2400), arriving.but(within=query.max_duration // 2)):
        case.check_search(variant)
    for variant in (arriving, query):
        case.check_matrix(variant)


@pytest.mark.parametrize("kind, count", [("network", 16), ("beeline", 7), ("none", 7),
                                         ("graph", 8), ("gtfs_v1", 7), ("gtfs_v2", 7)])
def test_offers_equal_brute_force(db, kind, count):
    census = Census()
    for seed in seeds(count):
        try:
            check_seed(db, kind, seed, census)
        except AssertionError as error:
            raise AssertionError(f"SEEDS={seed}: {error}") from error
    census.require({"offer": 0.1, "fixed price": 0.05, "several points": 0.05})
