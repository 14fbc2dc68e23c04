"""Relaxed Pareto optimality, straight from its definition, over every feasible journey."""
import decimal
import itertools

from twin.pareto import UNKNOWN, optimal_points, point_of, price_of

MINUTE = decimal.Decimal(60)


def clearly_beats(a, b, wage, margin=0):
    """For tuples of departure, arrival, trips and price."""
    if a[2] > b[2] or a[1] - a[0] >= b[1] - b[0]:
        return False
    time_a, time_b = (a[1] - a[0]) / MINUTE, (b[1] - b[0]) / MINUTE
    gap = min(abs(a[0] - b[0]), abs(a[1] - b[1])) / MINUTE
    price_a, price_b = (0, 0) if a[3] == b[3] == UNKNOWN else (a[3] + margin, b[3])
    leads = [time_b - (time_a + time_a / 360 * gap + 5 + time_a.sqrt() / 4),
             b[2] - a[2],
             price_b - (price_a + wage * (time_a - time_b) / 60)]
    leads = [lead if abs(lead) > 1e-15 else 0 for lead in leads]  # thirds of a minute round
    return min(leads) >= 0 and max(leads) > 0


def reboards(journey):
    return any(a.run == b.run and not b.seated for a, b in itertools.pairwise(journey.rides))


def tuple_of(journey, price):
    return (*journey[:3], UNKNOWN if price is None else price)


def relaxed_points(query, journeys, price, wage, margin=0):
    optima = optimal_points(query, journeys, price)
    walks = [journey for journey in journeys if not journey.rides]
    walk = min(walks, key=lambda journey: journey.arrival - journey.departure, default=None)
    feasible, candidates = set(), set()
    for journey in journeys:
        if walk and journey.arrival - journey.departure >= walk.arrival - walk.departure:
            continue
        due = price_of(journey, price)
        feasible.add(tuple_of(journey, due))
        if not reboards(journey) or point_of(query, journey, due) in optima:
            candidates.add(tuple_of(journey, due))
    kept = [b for b in candidates if not any(clearly_beats(a, b, wage, margin) for a in feasible)]
    return sorted(kept + ([tuple_of(walk, price_of(walk, price))] if walk else []))
