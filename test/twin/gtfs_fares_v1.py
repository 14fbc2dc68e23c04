"""Prices by GTFS Fares v1, straight from the rows: every way to cut the rides into groups."""
import decimal
import functools
import itertools

from twin.gtfs_rides import fare_rides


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
        self.is_through = functools.cache(self._is_through)
        self.price = functools.cache(self._price)
        self.may_split = timetable.feed.options.get("split_tickets", False)

    def __call__(self, rides):
        return self.price(fare_rides(rides), self.may_split)

    def rules_at_work(self, rides):
        """Names those of the rarer rules that bear on the price of these rides."""
        merged = fare_rides(rides)
        return {rule for rule, holds in {
            "one seat": len(merged) < len(rides),
            "through fare": self(rides) != self.price(merged, True)}.items() if holds}

    def zone(self, stop_id):
        return self.timetable.stops[stop_id].get("zone_id")

    def within_limits(self, fare, rides):
        agencies = {self.timetable.routes[ride.route_id]["agency_id"] for ride in rides}
        transfers, window = fare.get("transfers"), fare.get("transfer_duration")
        return ((fare.get("agency_id") is None or agencies == {fare["agency_id"]})
                and (transfers is None or len(rides) <= transfers + 1)
                and (window is None or rides[-1].departure - rides[0].departure <= window))

    def matching_rows(self, fare, rides):
        """A list for each ride."""
        origin, destination = self.zone(rides[0].from_stop_id), self.zone(rides[-1].to_stop_id)
        return [[row for row in self.rules[fare["fare_id"]]
                 if row.get("route_id") in (None, ride.route_id)
                 and row.get("origin_id") in (None, origin)
                 and row.get("destination_id") in (None, destination)] for ride in rides]

    def meets_rules(self, fare, rides):
        contains = set()
        for rows in self.matching_rows(fare, rides):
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

    def _is_through(self, rides):
        return any(self.covers(fare, rides) for fare in self.fares
                   if any(row.get("origin_id") and row.get("destination_id")
                          for rows in self.matching_rows(fare, rides) for row in rows))

    def splits_through_fare(self, group, following):
        ends = (group[-1].to_stop_id, following[0].from_stop_id)
        return len(set(map(self.timetable.place, ends))) == 1 and self.is_through(group + following)

    def groupings(self, rides):
        if not rides:
            yield ()
        for cut in range(len(rides)):
            if self.group_price(rides[cut:]) is not None:
                yield from ((*groups, rides[cut:]) for groups in self.groupings(rides[:cut]))

    def _price(self, rides, may_split):
        return min((sum(map(self.group_price, groups), decimal.Decimal(0))
                    for groups in self.groupings(rides)
                    if may_split or not any(itertools.starmap(self.splits_through_fare,
                                                              itertools.pairwise(groups)))),
                   default=None)
