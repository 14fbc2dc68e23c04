"""Tells the journeys that ride past a change and come back for nothing."""
import itertools

from twin.pareto import price_of


def hops(rides):
    return [(ride.run, call) for ride in rides for call in range(ride.first, ride.last)]


def boardings(rides):
    return [(ride.run, ride.first) for ride in rides if not ride.seated]


def is_shortcut(timetable, rides, longer):
    """Are the rides the longer ones less a stretch around a change, now made within one station?"""
    whole = hops(longer)
    for i, (before, after) in enumerate(itertools.pairwise(rides), 1):
        head, tail = hops(rides[:i]), hops(rides[i:])
        if (not after.seated and len(head) + len(tail) < len(whole)
                and timetable.place(before.to_stop_id) == timetable.place(after.from_stop_id)
                and head == whole[:len(head)] and tail == whole[-len(tail):]
                and boardings(rides[:i]) == boardings(longer)[:len(boardings(rides[:i]))]
                and boardings(rides[i + 1:]) == boardings(longer)[len(boardings(rides[:i + 1])):]):
            return True
    return False


def overshoots(timetable, journey, journeys, price):
    return any(other[:3] == journey[:3] and is_shortcut(timetable, other.rides, journey.rides)
               and price_of(other, price) == price_of(journey, price) for other in journeys)
