"""Seeded merged feeds and models of parts against a brute force."""
import itertools

import pytest

from twin.cases import Census
from twin.compare import seeds
from twin.sums import MergedCase, PartsCase


def count_stretches(case, found, census):
    parts = [[part for part, _ in itertools.groupby(journey.rides, case.part_of)]
             for row, journey in found if row.price is not None]
    rides = [journey.rides for row, journey in found if row.price is not None]
    census.update(trait for trait, holds in {
        "priced over two parts": any(len(series) > 1 for series in parts),
        "back in an earlier part": any(len(set(series)) < len(series) for series in parts),
        "stretch of two rides": any(len(a) > len(b) for a, b in zip(rides, parts)),
        "unknown price": any(row.price is None for row, _ in found),
        "several time zones": len(case.feed.column("agency", "agency_timezone")) > 1,
    }.items() if holds)


def check_case(case, census):
    for query in case.queries:
        found = case.check_search(query)
        census.record(found)
        count_stretches(case, found, census)
        case.check_any_journeys(query)
        case.check_explanations(query)
    query = case.queries[1]
    arriving = query.but(arriving=True, time=query.latest)
    for variant in (arriving, query.but(within=1200)):
        case.check_search(variant)
    for variant in (arriving, query):
        case.check_matrix(variant)


@pytest.mark.parametrize("make_case, count, shares", [
    (MergedCase, 9, {"several time zones": 0.5}),
    (PartsCase, 10, {"back in an earlier part": 0.01})], ids=["merged", "parts"])
def test_search_equals_brute_force(db, make_case, count, shares):
    census = Census()
    for seed in seeds(count):
        try:
            check_case(make_case(db, seed), census)
        except AssertionError as error:
            raise AssertionError(f"SEEDS={seed}: {error}") from error
    census.require({"priced over two parts": 0.15, "stretch of two rides": 0.1,
                    "unknown price": 0.02, "slower but cheaper": 0.05, **shares})
