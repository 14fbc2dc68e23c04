"""Every feasible journey of a query: each later run, each detour, nothing pruned."""
import dataclasses
import functools
import typing

from twin.timetable import Run

BASIC_MODES = {109: 2, 200: 3, 704: 3, 900: 0}  # of the extended types in random feeds


@dataclasses.dataclass(frozen=True)
class Query:
    """The arguments of cfare.journeys, in seconds. With `arriving`, `time` is arrive_by."""
    origin: str
    destination: str
    time: int
    max_trips: int = 3
    max_duration: int = 3 * 3600
    arrival_slack: int | None = None
    trip_slack: int | None = None
    arriving: bool = False
    within: int | None = None
    vias: tuple | None = None
    stays: tuple | None = None
    modes: tuple | None = None
    min_change: int | None = None
    hourly_wage: int | None = None  # asks for the relaxed set
    traits: tuple = ()  # (argument, value) pairs that restrict the trips,
    barred: frozenset = frozenset()  # and the trips that they rule out
    step_free: frozenset = frozenset()  # the trips that cannot be used at stops with a barrier

    def but(self, **changes):
        return dataclasses.replace(self, **changes)

    @property
    def earliest(self):
        return self.time - self.max_duration if self.arriving else self.time

    @property
    def latest(self):
        return self.earliest + self.max_duration


class Ride(typing.NamedTuple):
    """A run from its call at index `first` to that at `last`; `seated` if it is no boarding."""
    run: Run
    first: int
    last: int
    seated: bool = False

    trip_id = property(lambda ride: ride.run.trip_id)
    route_id = property(lambda ride: ride.run.route_id)
    calls = property(lambda ride: ride.run.calls[ride.first:ride.last + 1])
    stop_ids = property(lambda ride: [call.stop_id for call in ride.calls])
    from_stop_id = property(lambda ride: ride.run.calls[ride.first].stop_id)
    to_stop_id = property(lambda ride: ride.run.calls[ride.last].stop_id)
    departure = property(lambda ride: ride.run.calls[ride.first].departure)
    arrival = property(lambda ride: ride.run.calls[ride.last].arrival)


class Journey(typing.NamedTuple):
    departure: int
    arrival: int
    trips: int
    rides: tuple


def allows(timetable, query, run):
    mode = timetable.routes[run.route_id]["route_type"]
    return run.trip_id not in query.barred and (
        query.modes is None or mode in query.modes or BASIC_MODES.get(mode) in query.modes)


def is_open(timetable, query, run, call):
    return run.trip_id not in query.step_free or not timetable.has_barrier(call.stop_id)


def ride_series(timetable, query):
    """Each series of rides from the origin, as (rides, boardings), by the stop where it ends."""
    return series_from_origin(timetable, Query(
        query.origin, "", query.earliest, query.max_trips, query.max_duration,
        modes=query.modes, min_change=query.min_change, barred=query.barred,
        step_free=query.step_free))


@functools.lru_cache(maxsize=4)
def series_from_origin(timetable, query):
    earliest, latest, max_trips = query.earliest, query.latest, query.max_trips
    boardings = [(run, i, call) for run in timetable.runs if allows(timetable, query, run)
                 for i, call in enumerate(run.calls[:-1])
                 if call.pickup and earliest <= call.departure <= latest
                 and is_open(timetable, query, run, call)]
    series = {stop: [] for stop in timetable.stops}

    @functools.cache
    def changes(run, last):
        end = run.calls[last]
        return [(other, i) for other, i, call in boardings
                if call.departure >= end.arrival
                for need in [timetable.change_time(run.trip_id, end.stop_id,
                                                   other.trip_id, call.stop_id, query.min_change)]
                if need is not None and call.departure >= end.arrival + need]

    def ride_on(before, trips, run, first, seated):
        for last in range(first + 1, len(run.calls)):
            call = run.calls[last]
            if call.arrival > latest:
                return
            rides = (*before, Ride(run, first, last, seated))
            if call.drop_off and is_open(timetable, query, run, call):
                series[call.stop_id].append((rides, trips))
                for other, i in changes(run, last) if trips < max_trips else ():
                    ride_on(rides, trips + 1, other, i, False)
        for other in timetable.seated_after(run):
            if allows(timetable, query, other):
                ride_on(rides, trips, other, 0, True)

    for run, i, call in boardings if max_trips > 0 else ():
        if any(call.departure - walk >= earliest
               for walk in walks(timetable, query.origin, call.stop_id)):
            ride_on((), 1, run, i, False)
    return series


@functools.lru_cache(maxsize=1024)
def walks(timetable, start, end):
    """The seconds of the shortest way on foot between two stops or stations: one or none."""
    return sorted({timetable.walk_time(a, b) for a in timetable.platforms(start)
                   for b in timetable.platforms(end)} - {None})[:1]


def visits_vias(timetable, query, rides):
    """Do the rides take in the vias in order, each for its stay?"""
    visits = []
    for ride, following in zip(rides, (*rides[1:], None)):
        alights = following is not None and not following.seated
        visits += [(stop, 0) for stop in ride.stop_ids[:-1]]
        visits.append((ride.to_stop_id, following.departure - ride.arrival if alights else 0))
    at = 0
    for via, stay in zip(query.vias, query.stays or [0] * len(query.vias)):
        platforms = timetable.platforms(via)
        while at < len(visits) and not (visits[at][0] in platforms and visits[at][1] >= stay):
            at += 1
        if at == len(visits):
            return False
        at += stay > 0
    return True


def meets(timetable, query, journey):
    """Is a journey within the query's times, and by way of its vias?"""
    if journey.departure < query.earliest or journey.arrival > query.latest:
        return False
    return not query.vias or visits_vias(timetable, query, journey.rides)


def all_journeys(timetable, query):
    """Every feasible journey, also beyond the window. A walk alone keeps to the query's time."""
    journeys = [Journey(query.time - walk, query.time, 0, ()) if query.arriving
                else Journey(query.time, query.time + walk, 0, ())
                for walk in walks(timetable, query.origin, query.destination)]
    for stop, ending_there in ride_series(timetable, query).items():
        for after in walks(timetable, stop, query.destination):
            journeys += [Journey(rides[0].departure - before, rides[-1].arrival + after,
                                 trips, rides)
                         for rides, trips in ending_there
                         for before in walks(timetable, query.origin, rides[0].from_stop_id)]
    return [journey for journey in journeys if meets(timetable, query, journey)]
