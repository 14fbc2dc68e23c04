"""Fare caps by their definition: name each journey's period, and add up those that share it."""
import datetime


def period_names(period, departures, days, week_starts):
    of_calendar = {"day": lambda day: day, "month": lambda day: (day.year, day.month),
                   "year": lambda day: day.year,
                   "week": lambda day: (day.toordinal() - week_starts) // 7}
    if period in of_calendar:
        return [of_calendar[period](day) for day in days]
    count, unit = period.split()
    length = datetime.timedelta(**{unit.rstrip("s") + "s": int(count)})
    starts = []
    for moment in departures if unit.startswith("hour") else days:
        starts.append(starts[-1] if starts and moment - starts[-1] < length else moment)
    return starts


def charges(journeys, timezone, day_starts, week_starts):
    """`journeys` has one rider's departures in UTC, prices and caps, in the order of travel."""
    priced = [journey for journey in journeys if journey[1] is not None]
    departures = [departure for departure, _, _ in priced]
    days = [local.date() - datetime.timedelta(days=local.time() < day_starts)
            for local in (departure.astimezone(timezone) for departure in departures)]
    names = {period: period_names(period, departures, days, week_starts)
             for period in journeys[0][2]}
    paid = []
    for i, (_, price, caps) in enumerate(priced):
        left = [cap - sum(paid[j] for j in range(i) if names[period][j] == names[period][i])
                for period, cap in caps.items() if cap is not None]
        paid.append(max(0, min([price, *left])))
    return [None if price is None else paid.pop(0) for _, price, _ in journeys]
