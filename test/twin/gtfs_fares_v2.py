"""Prices by GTFS Fares v2, straight from the rows: every medium, leg rule and transfer rule."""
import datetime
import decimal
import functools
import itertools
import math
import zoneinfo

from twin.feeds import time_seconds

ZERO = decimal.Decimal(0)


class V2Pricer:
    def __init__(self, timetable, rider_category=None, fare_media=None):
        self.timetable = timetable
        self.tables = timetable.feed.tables
        self.listed = functools.cache(lambda table, name: set(timetable.feed.column(table, name)))
        self.categories = {rider_category} if rider_category else {
            row["rider_category_id"] for row in self.tables["rider_categories"]
            if row["is_default_fare_category"] == 1}
        self.media = ([fare_media] if fare_media
                      else timetable.feed.column("fare_media", "fare_media_id") or [None])
        self.by_priority = any("rule_priority" in row for row in self.tables["fare_leg_rules"])
        self.service_dates = functools.cache(timetable.service_dates)
        self.leg_rules = functools.cache(self._leg_rules)
        self.amount = functools.cache(self._amount)
        self.price = functools.cache(self._price)

    def __call__(self, rides):
        return self.price(tuple(rides))

    def network(self, ride):
        networks = {row["route_id"]: row["network_id"] for row in self.tables["route_networks"]}
        return networks.get(ride.route_id, self.timetable.routes[ride.route_id].get("network_id"))

    def areas(self, stop_id):
        own, inherited = ({row["area_id"] for row in self.tables["stop_areas"]
                           if row["stop_id"] == stop}
                          for stop in (stop_id, self.timetable.station(stop_id)))
        return own or inherited or {None}

    def in_timeframe(self, group, stop_id, instant):
        name = self.timetable.stops[self.timetable.station(stop_id) or stop_id].get("stop_timezone")
        zone = zoneinfo.ZoneInfo(name) if name else self.timetable.zone
        local = datetime.datetime.fromtimestamp(instant, zone)
        clock = local.hour * 3600 + local.minute * 60 + local.second
        return group is None or any(
            row["timeframe_group_id"] == group
            and local.date() in self.service_dates(row["service_id"])
            and (time_seconds(row["start_time"] or "00:00:00") <= clock
                 < time_seconds(row["end_time"] or "24:00:00"))
            for row in self.tables["timeframes"])

    def joined(self, ride, following):
        ends = (ride.to_stop_id, following.from_stop_id)
        stations = [self.timetable.station(stop) or stop for stop in ends]
        return any(
            row["from_network_id"] == self.network(ride)
            and row["to_network_id"] == self.network(following)
            and (row["from_stop_id"] in (ends[0], stations[0])
                 and row["to_stop_id"] in (ends[1], stations[1])
                 if row["from_stop_id"] else stations[0] == stations[1])
            for row in self.tables["fare_leg_join_rules"])

    def legs(self, rides):
        legs = []
        for ride in rides:
            if legs and self.joined(legs[-1][-1], ride):
                legs[-1] += (ride,)
            else:
                legs.append((ride,))
        return legs

    def _leg_rules(self, leg):
        networks = set(map(self.network, leg))
        values = {"network_id": networks if len(networks) == 1 else {None},
                  "from_area_id": self.areas(leg[0].from_stop_id),
                  "to_area_id": self.areas(leg[-1].to_stop_id)}
        timely = [row for row in self.tables["fare_leg_rules"]
                  if self.in_timeframe(row["from_timeframe_group_id"], leg[0].from_stop_id,
                                       leg[0].departure)
                  and self.in_timeframe(row["to_timeframe_group_id"], leg[-1].to_stop_id,
                                        leg[-1].arrival)]

        def matching(empty_matches):
            return [row for row in timely if all(
                row[name] in held if row[name]
                else empty_matches(value not in self.listed("fare_leg_rules", name)
                                   for value in held)
                for name, held in values.items())]

        if not self.by_priority:
            return matching(all) or matching(any)
        rows = matching(lambda _: True)
        top = max((row["rule_priority"] for row in rows), default=0)
        return [row for row in rows if row["rule_priority"] == top]

    def _amount(self, product, medium):
        """None if the rider cannot buy the product."""
        return ZERO if product is None else min(
            (decimal.Decimal(row["amount"]) for row in self.tables["fare_products"]
             if row["fare_product_id"] == product
             and row["rider_category_id"] in {None, *self.categories}
             and row["fare_media_id"] in (None, medium)), default=None)

    def transfer_key(self, rule, following):
        """The two leg groups as the transfer rules that match them spell them."""
        return tuple(group if group in self.listed("fare_transfer_rules", name) else None
                     for name, group in (("from_leg_group_id", rule["leg_group_id"]),
                                         ("to_leg_group_id", following["leg_group_id"])))

    def transfer_rules(self, key, legs, medium):
        """The rules for the last transfer of `legs`, which all transfer under this key."""
        def in_time(row):
            kind = row["duration_limit_type"]
            start = legs[0][-1].arrival if kind in (2, 3) else legs[0][0].departure
            end = legs[-1][-1].arrival if kind in (0, 3) else legs[-1][0].departure
            return row["duration_limit"] is None or end - start <= row["duration_limit"]

        def count(row):
            return math.inf if row["transfer_count"] in (None, -1) else row["transfer_count"]

        rows = [row for row in self.tables["fare_transfer_rules"]
                if (row["from_leg_group_id"], row["to_leg_group_id"]) == key and in_time(row)
                and count(row) >= len(legs) - 1
                and self.amount(row["fare_product_id"], medium) is not None]
        return [row for row in rows if count(row) == min(map(count, rows))]

    def total(self, legs, rules, medium):
        prices = [self.amount(rule["fare_product_id"], medium) for rule in rules]
        if None in prices:
            return None
        total, taken = prices[0], [None]  # the key of the transfer into each leg, if any
        for i in range(1, len(legs)):
            key, first = self.transfer_key(rules[i - 1], rules[i]), i - 1
            while key[0] == key[1] and taken[first] == key:
                first -= 1
            rows = self.transfer_rules(key, legs[first:i + 1], medium)
            by_type = (0, prices[i], 0 if taken[i - 1] else -prices[i - 1])
            total += min((self.amount(row["fare_product_id"], medium)
                          + by_type[row["fare_transfer_type"]] for row in rows), default=prices[i])
            taken.append(key if rows else None)
        return total

    def _price(self, rides):
        legs = self.legs(rides)
        totals = {self.total(legs, rules, medium) if legs else ZERO for medium in self.media
                  for rules in itertools.product(*map(self.leg_rules, legs))}
        return min(totals - {None}, default=None)
