"""Tells the journeys that ride past a change and come back for nothing."""
import itertools

from twin.pareto import price_of


def hops(rides):
    return [(ride.run, call) for ride in rides for call in range(ride.first, ride.last)]


def boardings(rides):
    """For each boarding, the number of hops before it."""
    return [len(hops(rides[:i])) for i, ride in enumerate(rides) if not ride.seated]


def is_shortcut(timetable, rides, longer):
    """Are the rides the longer ones less a stretch around a change, now made within one station?"""
    whole, theirs = hops(longer), boardings(longer)
    saved = len(whole) - len(hops(rides))
    for i, (before, after) in enumerate(itertools.pairwise(rides), 1):
        cut = len(hops(rides[:i]))
        if (saved > 0 and not after.seated and hops(rides) == whole[:cut] + whole[cut + saved:]
                and timetable.place(before.to_stop_id) == timetable.place(after.from_stop_id)
                and boardings(rides) == [min(at, max(cut, at - saved)) for at in theirs]):
            return True
    return False


def overshoots(timetable, journey, journeys, price):
    return any(other[:3] == journey[:3] and is_shortcut(timetable, other.rides, journey.rides)
               and price_of(other, price) == price_of(journey, price) for other in journeys)
