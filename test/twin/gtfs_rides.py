"""Rides as GTFS fares count them: staying seated on one route is no new ride."""
import typing


class FareRide(typing.NamedTuple):
    route_id: str
    stop_ids: tuple
    departure: int
    arrival: int

    from_stop_id = property(lambda ride: ride.stop_ids[0])
    to_stop_id = property(lambda ride: ride.stop_ids[-1])


def fare_rides(rides):
    merged = []
    for ride in rides:
        if ride.seated and merged and merged[-1].route_id == ride.route_id:
            merged[-1] = merged[-1]._replace(stop_ids=(*merged[-1].stop_ids, *ride.stop_ids),
                                             arrival=ride.arrival)
        else:
            merged.append(FareRide(ride.route_id, tuple(ride.stop_ids), ride.departure,
                                   ride.arrival))
    return tuple(merged)
