"""A ticket that expires, under a price that rises: its holder cannot buy the next one early."""
import pytest

from support.small_tariff import SmallTariff
from twin.cases import Census
from twin.compare import seeds
from twin.tickets import Model, Transition, load_model
from twin.time_tickets import TimeTicketCase


@pytest.fixture(scope="module", params=["gtfs_v2", "peak"])
def model(db, request):
    """The same tariff as the feed's fares and as a ticket graph."""
    if request.param == "peak":
        load_model(db, Model("peak", tickets={"start": 0, "low": 2, "high": 3}, transitions=[
            ("start", "high", "clock >= '15:00'"), ("start", "low", "true"),
            *(Transition(ticket, "start", "elapsed > 3600", True) for ticket in ("low", "high"))]))
    return request.param


def peak_tariff(db, trips):
    return SmallTariff(db, trips, fare_products="low,2,USD high,3,USD",
                       fare_leg_rules="low,g,,,,calm high,g,,,,peak",
                       fare_transfer_rules="g,g,0,,-1,3600,1",
                       timeframes="calm,day,0:00:00,15:00:00 peak,day,15:00:00,24:00:00")


def ride_at(*times):
    """Rides of a minute from A to B, B to C and so on."""
    return [f"r {chr(65 + i)} {time} {chr(66 + i)} {time[:-1]}{int(time[-1]) + 1}"
            for i, time in enumerate(times)]


# Each row defeats one more relaxation. Only the early start lets a ticket expire in time.
@pytest.mark.parametrize("early, times, price", [
    ("13:40", ["14:10", "14:50", "15:30"], 4),
    ("13:35", ["13:58", "14:40", "15:30"], 4),
    ("13:50", ["13:58", "14:56", "15:30"], 4),
    ("11:20", ["11:50", "12:30", "13:00", "13:35", "14:05", "14:40", "15:30"], 8)])
def test_an_earlier_start_gets_the_last_ticket_before_the_peak(db, model, early, times, price):
    tariff = peak_tariff(db, [*ride_at(*times), *ride_at(early)])
    assert tariff.price(*range(len(times)), model=model) == price + 1
    assert tariff.journeys("A", chr(65 + len(times)), "11:00", model)[0][0:3:2] == (early, price)
    db.run("DELETE FROM cfare.stop_times WHERE trip_id = %s", f"t{len(times)}")
    assert tariff.journeys("A", chr(65 + len(times)), "11:00", model)[0][2] == price + 1


@pytest.mark.parametrize("kind", ["v2_modes", "graph_modes"])
def test_windows_equal_brute_force(db, kind):
    """A window is never scanned in lanes, so it always takes the relaxations."""
    census = Census()
    for seed in seeds(6):
        case = TimeTicketCase(db, kind, 500 + seed)
        for query in case.queries:
            census.record(case.check_search(query.but(within=1800)))
    census.require({"several points": 0.1})
