"""Prices by GTFS Fares v1, straight from the rows: every way to cut the rides into groups."""
import decimal
import functools


class V1Pricer:
    def __init__(self, timetable, currency=None):
        self.timetable = timetable
        tables = timetable.feed.tables
        self.fares = tables["fare_attributes"]
        self.sold = [fare for fare in self.fares if currency in (None, fare["currency_type"])]
        self.rules = {fare["fare_id"]: [row for row in tables["fare_rules"]
                                        if row["fare_id"] == fare["fare_id"]]
                      for fare in self.fares}
        self.group_price = functools.cache(self._group_price)
        self.price = functools.cache(self._price)

    def __call__(self, rides):
        return self.price(tuple(rides))

    def zone(self, stop_id):
        return self.timetable.stops[stop_id].get("zone_id")

    def within_limits(self, fare, rides):
        agencies = {self.timetable.routes[ride.route_id]["agency_id"] for ride in rides}
        transfers, window = fare.get("transfers"), fare.get("transfer_duration")
        return ((fare.get("agency_id") is None or agencies == {fare["agency_id"]})
                and (transfers is None or len(rides) <= transfers + 1)
                and (window is None or rides[-1].departure - rides[0].departure <= window))

    def meets_rules(self, fare, rides):
        origin, destination = self.zone(rides[0].from_stop_id), self.zone(rides[-1].to_stop_id)
        contains = set()
        for ride in rides:
            rows = [row for row in self.rules[fare["fare_id"]]
                    if row.get("route_id") in (None, ride.route_id)
                    and row.get("origin_id") in (None, origin)
                    and row.get("destination_id") in (None, destination)]
            if not rows:
                return False
            contains |= {row.get("contains_id") for row in rows} - {None}
        zones = {self.zone(stop) for ride in rides for stop in ride.stop_ids} - {None}
        return not contains or contains == zones

    def covers(self, fare, rides):
        if not self.within_limits(fare, rides):
            return False
        if self.rules[fare["fare_id"]]:
            return self.meets_rules(fare, rides)
        return not any(self.covers(other, (ride,)) for other in self.fares for ride in rides
                       if self.rules[other["fare_id"]])

    def _group_price(self, rides):
        return min((decimal.Decimal(fare["price"]) for fare in self.sold
                    if self.covers(fare, rides)), default=None)

    def _price(self, rides):
        if not rides:
            return decimal.Decimal(0)
        parts = ((self.price(rides[:cut]), self.group_price(rides[cut:]))
                 for cut in range(len(rides)))
        return min((sum(pair) for pair in parts if None not in pair), default=None)
