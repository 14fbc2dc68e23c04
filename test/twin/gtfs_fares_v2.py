"""Prices by GTFS Fares v2, straight from the rows: every medium, leg rule and transfer rule."""
import datetime
import decimal
import functools
import itertools
import math
import typing
import zoneinfo

from twin.feeds import time_seconds
from twin.gtfs_rides import fare_rides

ZERO = decimal.Decimal(0)


class PaidLeg(typing.NamedTuple):
    rides: tuple
    rule: dict
    medium: str | None
    transfer: tuple | None  # the key of the transfer that led to it


class V2Pricer:
    def __init__(self, timetable, rider_category=None, fare_media=None):
        self.timetable = timetable
        self.tables = timetable.feed.tables
        self.listed = functools.cache(lambda table, name: set(timetable.feed.column(table, name)))
        self.categories = {rider_category} if rider_category else {
            row.get("rider_category_id") for row in self.tables["rider_categories"]
            if row["is_default_fare_category"] == 1}
        self.media = ([fare_media] if fare_media else timetable.feed.options.get("fare_media")
                      or timetable.feed.column("fare_media", "fare_media_id") or [None])
        self.by_priority = any("rule_priority" in row for row in self.tables["fare_leg_rules"])
        self.has_drafts = any(row.get("is_draft") for rows in self.tables.values() for row in rows)
        self.service_dates = functools.cache(timetable.service_dates)
        self.leg_rules = functools.cache(self._leg_rules)
        self.payments = functools.cache(self._payments)
        self.amount = functools.cache(self._amount)
        self.price = functools.cache(self._price)

    def __call__(self, rides):
        return self.price(fare_rides(rides))

    def rules_at_work(self, rides):
        """Names those of the rarer rules that bear on the price of these rides."""
        merged = fare_rides(rides)
        _, paid = min(self.payments(self.legs(merged)), key=lambda way: way[0], default=(0, ()))
        linked = [bool(leg.transfer) for leg in paid]
        return {rule for rule, holds in {
            "one seat": len(merged) < len(rides),
            "draft": self.meets_draft(merged),
            "two media": len({leg.medium for leg in paid}) > 1,
            "chain of three": (True, True) in itertools.pairwise(linked),
            "transfer only": any(leg.rule.get("transfer_only") for leg in paid)}.items() if holds}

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

    def join_rules(self, ride, following):
        ends = (ride.to_stop_id, following.from_stop_id)
        stations = [self.timetable.station(stop) or stop for stop in ends]
        return [
            row for row in self.tables["fare_leg_join_rules"]
            if row["from_network_id"] == self.network(ride)
            and row["to_network_id"] == self.network(following)
            and (row["from_stop_id"] in (ends[0], stations[0])
                 and row["to_stop_id"] in (ends[1], stations[1])
                 if row["from_stop_id"] else stations[0] == stations[1])]

    def legs(self, rides):
        legs = []
        for ride in rides:
            if legs and self.join_rules(legs[-1][-1], ride):
                legs[-1] += (ride,)
            else:
                legs.append((ride,))
        return tuple(legs)

    def _leg_rules(self, leg):
        """Each matching rule with its rank."""
        networks = set(map(self.network, leg))
        values = {"network_id": networks if len(networks) == 1 else {None},
                  "from_area_id": self.areas(leg[0].from_stop_id),
                  "to_area_id": self.areas(leg[-1].to_stop_id)}
        timely = [row for row in self.tables["fare_leg_rules"]
                  if self.in_timeframe(row.get("from_timeframe_group_id"), leg[0].from_stop_id,
                                       leg[0].departure)
                  and self.in_timeframe(row.get("to_timeframe_group_id"), leg[-1].to_stop_id,
                                        leg[-1].arrival)]

        def matching(empty_matches):
            return [row for row in timely if all(
                row[name] in held if row.get(name)
                else empty_matches(value not in self.listed("fare_leg_rules", name)
                                   for value in held)
                for name, held in values.items())]

        if self.by_priority:
            return [(row["rule_priority"], row) for row in matching(lambda _: True)]
        return [(row in matching(all), row) for row in matching(any)]

    def top_rules(self, leg, applies):
        ranked = [(rank, row) for rank, row in self.leg_rules(leg) if applies(row)]
        return [row for rank, row in ranked if rank == max(rank for rank, _ in ranked)]

    def offers(self, row, product, medium):
        return (row.get("fare_product_id") == product and row.get("fare_media_id") in (None, medium)
                and row.get("rider_category_id") in {None, *self.categories})

    def _amount(self, product, medium):
        """None if the rider cannot buy the product."""
        return ZERO if product is None else min(
            (decimal.Decimal(row["amount"]) for row in self.tables["fare_products"]
             if self.offers(row, product, medium)), default=None)

    def transfer_key(self, rule, following):
        """The two leg groups as the transfer rules that match them spell them."""
        return tuple(group if group in self.listed("fare_transfer_rules", name) else None
                     for name, group in (("from_leg_group_id", rule["leg_group_id"]),
                                         ("to_leg_group_id", following["leg_group_id"])))

    def transfer_rules(self, paid, leg, rule):
        """The rules that lead from the legs paid to this one under the leg rule."""
        if not paid or self.amount(rule.get("fare_product_id"), paid[-1].medium) is None:
            return []
        key = self.transfer_key(paid[-1].rule, rule)
        first = next(before.rides for before in reversed(paid) if not before.transfer)
        nth = 1 + len(list(itertools.takewhile(
            lambda before: key[0] == key[1] and before.transfer == key, reversed(paid))))

        def in_time(row):
            kind = row["duration_limit_type"]
            start = first[-1].arrival if kind in (2, 3) else first[0].departure
            end = leg[-1].arrival if kind in (0, 3) else leg[0].departure
            return row["duration_limit"] is None or end - start <= row["duration_limit"]

        def count(row):
            return math.inf if row["transfer_count"] in (None, -1) else row["transfer_count"]

        rows = [row for row in self.rows_with_key(key) if in_time(row) and count(row) >= nth
                and self.amount(row.get("fare_product_id"), paid[-1].medium) is not None]
        return [row for row in rows if count(row) == min(map(count, rows))]

    def rows_with_key(self, key):
        return [row for row in self.tables["fare_transfer_rules"]
                if (row["from_leg_group_id"], row["to_leg_group_id"]) == key]

    def ways_to_pay(self, paid, leg):
        """Each as the amount that it adds and a PaidLeg."""
        for rule in self.top_rules(leg, lambda row: not row.get("transfer_only")
                                   or self.transfer_rules(paid, leg, row)):
            transfers = self.transfer_rules(paid, leg, rule)
            for row in transfers:
                last = paid[-1]
                own, earlier = (self.amount(each["fare_product_id"], last.medium)
                                for each in (rule, last.rule))
                by_type = (0, own, 0 if last.transfer else -earlier)
                yield (self.amount(row.get("fare_product_id"), last.medium)
                       + by_type[row["fare_transfer_type"]],
                       PaidLeg(leg, rule, last.medium, self.transfer_key(last.rule, rule)))
            for medium in () if transfers else self.media:
                if (amount := self.amount(rule.get("fare_product_id"), medium)) is not None:
                    yield amount, PaidLeg(leg, rule, medium, None)

    def _payments(self, legs):
        if not legs:
            return [(ZERO, ())]
        return [(total + amount, (*paid, last)) for total, paid in self.payments(legs[:-1])
                for amount, last in self.ways_to_pay(paid, legs[-1])]

    def product_rows(self, rule):
        """Those that the rider could buy; a rule without a product stands for its own."""
        return [rule] if rule.get("fare_product_id") is None else [
            row for row in self.tables["fare_products"]
            if any(self.offers(row, rule.get("fare_product_id"), medium) for medium in self.media)]

    def possible_rules(self, leg):
        least = max((rank for rank, row in self.leg_rules(leg) if not row.get("transfer_only")),
                    default=-math.inf)
        return [row for rank, row in self.leg_rules(leg)
                if rank >= least and self.product_rows(row)]

    def meets_draft(self, rides):
        by_leg = list(map(self.possible_rules, self.legs(rides)))
        rules = [*itertools.chain(*by_leg), *(
            row for before, after in itertools.pairwise(by_leg)
            for pair in itertools.product(before, after)
            for row in self.rows_with_key(self.transfer_key(*pair)))]
        joins = itertools.chain(*itertools.starmap(self.join_rules, itertools.pairwise(rides)))
        return any(row.get("is_draft") for row in joins) or any(
            rule.get("is_draft") or row.get("is_draft")
            for rule in rules for row in self.product_rows(rule))

    def _price(self, rides):
        if self.has_drafts and self.meets_draft(rides):
            return None
        return min((total for total, _ in self.payments(self.legs(rides))), default=None)
