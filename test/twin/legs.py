"""Checks that the legs which the database returned are a feasible journey."""
import datetime
import itertools
import typing

from twin.journeys import Journey, Ride, allows, is_open, meets


class Leg(typing.NamedTuple):
    trip_id: str | None
    route_id: str | None
    from_stop_id: str
    to_stop_id: str
    departure: int
    arrival: int
    service_date: str | None
    from_sequence: int | None
    to_sequence: int | None
    seated: bool | None


def parse_legs(objects):
    """Legs from to_jsonb(cfare.leg[])."""
    def instant(text):
        return int(datetime.datetime.fromisoformat(text).timestamp())

    legs = (Leg(*map(fields.get, Leg._fields)) for fields in objects)
    return [leg._replace(departure=instant(leg.departure), arrival=instant(leg.arrival))
            for leg in legs]


def leg_of(ride):
    return Leg(ride.trip_id, ride.route_id, ride.from_stop_id, ride.to_stop_id, ride.departure,
               ride.arrival, str(ride.run.service_date), ride.calls[0].sequence,
               ride.calls[-1].sequence, ride.seated)


def ride_of(timetable, leg):
    rides = (Ride(run, first, last, leg.seated) for run in timetable.runs
             if run.trip_id == leg.trip_id and str(run.service_date) == leg.service_date
             for first, last in itertools.combinations(range(len(run.calls)), 2))
    ride = next((ride for ride in rides if leg_of(ride) == leg), None)
    assert ride, f"the timetable has no such ride: {leg}"
    return ride


def check_walk(walks, starts, ends, time_between):
    """Check the walks that lead from one of `starts` to one of `ends`; give their seconds."""
    assert len(walks) <= 1, f"two walks in a row: {walks}"
    if not walks:
        assert set(starts) & set(ends), f"no walk from {starts} to {ends}"
        return 0
    walk, = walks
    assert walk.from_stop_id in starts and walk.to_stop_id in ends, f"a stray walk: {walk}"
    assert walk.from_stop_id != walk.to_stop_id, f"a walk to nowhere: {walk}"
    seconds = time_between(walk.from_stop_id, walk.to_stop_id)
    assert walk.arrival - walk.departure == seconds, f"{walk} should take {seconds}"
    return seconds


def check_change(timetable, query, ride, walks, following):
    if following.seated:
        assert not walks, "a walk while seated"
        assert ride.last == len(ride.run.calls) - 1 and following.first == 0, "seated midway"
        assert following.run in timetable.seated_after(ride.run), "the runs are not linked"
        return

    def time_between(a, b):
        return timetable.change_time(ride.trip_id, a, following.trip_id, b)

    need = timetable.change_time(ride.trip_id, ride.to_stop_id, following.trip_id,
                                 following.from_stop_id, query.min_change)
    assert need is not None, f"no change from {ride} to {following}"
    assert following.departure - ride.arrival >= need, "a missed change"
    check_walk(walks, [ride.to_stop_id], [following.from_stop_id], time_between)


def journey_of(timetable, query, legs):
    """The journey that the legs make. Fails an assertion if the query does not allow it."""
    rides, walks = [], [[]]
    for leg in legs:
        if leg.trip_id is None:
            walks[-1].append(leg)
        else:
            rides.append(ride_of(timetable, leg))
            walks.append([])
    assert all(a.arrival <= b.departure for a, b in itertools.pairwise(legs)), "legs overlap"
    origins, destinations = map(timetable.platforms, (query.origin, query.destination))
    if rides:
        before = check_walk(walks[0], origins, [rides[0].from_stop_id], timetable.walk_time)
        after = check_walk(walks[-1], [rides[-1].to_stop_id], destinations, timetable.walk_time)
        departure, arrival = rides[0].departure - before, rides[-1].arrival + after
        assert not rides[0].seated, "seated from the start"
    else:
        seconds = check_walk(walks[0], origins, destinations, timetable.walk_time)
        departure = query.time - seconds if query.arriving else query.time
        arrival = departure + seconds
    assert not legs or (legs[0].departure, legs[-1].arrival) == (departure, arrival), "idle ends"

    for ride, between, following in zip(rides, walks[1:], [*rides[1:], None]):
        assert allows(timetable, query, ride.run), f"a trip that is ruled out: {ride}"
        assert ride.seated or ride.calls[0].pickup, f"no pickup: {ride}"
        assert (following and following.seated) or ride.calls[-1].drop_off, f"no drop-off: {ride}"
        assert ride.seated or is_open(timetable, query, ride.run, ride.calls[0]), "a barrier"
        assert (following and following.seated) or is_open(
            timetable, query, ride.run, ride.calls[-1]), "a barrier"
        if following:
            check_change(timetable, query, ride, between, following)
    journey = Journey(departure, arrival, sum(not ride.seated for ride in rides), tuple(rides))
    assert journey.trips <= query.max_trips, "too many trips"
    assert meets(timetable, query, journey), "outside the query's times or off its vias"
    return journey
