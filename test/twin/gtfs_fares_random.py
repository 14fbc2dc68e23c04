"""Seeded GTFS tariffs, added to the rows of a random feed."""
import datetime
import itertools
import random
import zoneinfo

from twin.feeds import time_text

MINUTE = 60
WINDOWS = tuple(minutes * MINUTE for minutes in (0, 10, 15, 20, 30, 45, 60, 240))
V1_FEATURES = "routes pairs contains agencies windows counts no_rules".split()
V2_FEATURES = """networks areas priorities timeframes end_times time_zones joins transfers counts
    limits arrival_limits types rebates categories media transfer_only""".split()
DRAFT_TABLES = ("fare_products", "fare_leg_rules", "fare_leg_join_rules", "fare_transfer_rules")


class TariffMaker:
    def __init__(self, feed, seed, features):
        self.feed, self.rng = feed, random.Random(f"tariff {seed}")
        self.features = {feature for feature in features if self.rng.random() < 0.55}
        self.routes = feed.column("routes", "route_id")
        self.keep_blocks_on_their_routes()

    def chance(self, feature, probability=1):
        return feature in self.features and self.rng.random() < probability

    def maybe(self, feature, probability, values):
        return self.rng.choice(values) if self.chance(feature, probability) else None

    def some(self, values, least=1):
        return self.rng.sample(values, self.rng.randint(min(least, len(values)), len(values)))

    def keep_blocks_on_their_routes(self):
        """Most real blocks stay on one route, which the random feed leaves to chance."""
        routes = {}
        for trip in self.feed.tables["trips"] if self.rng.random() < 0.6 else ():
            if trip.get("block_id") and not any(
                    trip["trip_id"] in row.values() for row in self.feed.tables["transfers"]):
                trip["route_id"] = routes.setdefault(trip["block_id"], trip["route_id"])

    def amount(self, low, high):
        return f"{self.rng.randint(low * 2, high * 2) / 2:.2f}"


class V1Maker(TariffMaker):
    def add_fare(self, rules, low=0, high=6):
        fare = f"f{len(self.feed.tables['fare_attributes'])}"
        self.feed.add("fare_attributes", fare_id=fare, price=self.amount(low, high),
                      currency_type="EUR", payment_method=0,
                      transfers=self.maybe("counts", 0.7, (0, 0, 1, 2)),
                      agency_id=self.maybe("agencies", 0.3, ("north", "south")),
                      transfer_duration=self.maybe("windows", 0.7, WINDOWS))
        for rule in dict.fromkeys(rules):
            self.feed.add("fare_rules", fare_id=fare, **dict(zip(
                ("route_id", "origin_id", "destination_id", "contains_id"), rule)))

    def random_rules(self, zones):
        """Most fares are a product of routes, zone pairs and zones; some rows stand apart."""
        routes = self.some(self.routes) if self.chance("routes", 0.7) else [None]
        ends = [*zones, *zones, None]
        pairs = ([(self.rng.choice(ends), self.rng.choice(ends))
                  for _ in range(self.rng.randint(1, 8))]
                 if self.chance("pairs", 0.7) else [(None, None)])
        contains = self.some(zones) if self.chance("contains", 0.6) else [None]
        rules = [(route, *pair, zone)
                 for route, pair, zone in itertools.product(routes, pairs, contains)]
        return rules + [(self.maybe("routes", 0.7, self.routes), self.maybe("pairs", 0.5, zones),
                         self.maybe("pairs", 0.5, zones), self.maybe("contains", 0.5, zones))
                        for _ in range(self.rng.choice((0, 0, 1, 3)))]

    def make(self):
        if self.rng.random() < 0.15:
            self.feed.options["split_tickets"] = True
        zones = self.feed.column("stops", "zone_id")
        for _ in range(self.rng.randint(3, 9)):
            self.add_fare([] if self.chance("no_rules", 0.3) else self.random_rules(zones))
        if self.chance("pairs", 0.4):
            for pair in itertools.product(zones, zones):
                self.add_fare([(None, *pair, None)], 1, 7)
        if self.chance("routes", 0.5):
            for route in self.routes:
                self.add_fare([(route, None, None, None)], 1, 5)


class V2Maker(TariffMaker):
    networks = ("bus", "rail")
    areas = ("inner", "outer", "port")
    groups = ("g", "g", "h", "k")

    def add_product(self, low, high):
        product = f"p{len(self.feed.column('fare_products', 'fare_product_id'))}"
        for category, medium in dict.fromkeys(
                (self.maybe("categories", 0.5, ("adult", "adult", "child")),
                 self.maybe("media", 0.5, ("card", "cash"))) for _ in range(3)):
            self.feed.add("fare_products", fare_product_id=product, rider_category_id=category,
                          fare_media_id=medium, amount=self.amount(low, high), currency="EUR")
        return product

    def add_places(self):
        by_file = self.rng.random() < 0.5
        for network in (*self.networks, "ferry") if by_file else ():
            self.feed.add("networks", network_id=network)
        for row, network in zip(self.feed.tables["routes"],
                                itertools.cycle((*self.networks * 2, "ferry", None))):
            if not by_file:
                row["network_id"] = network
            elif network:
                self.feed.add("route_networks", network_id=network, route_id=row["route_id"])
        for area in (*self.areas, "unused"):
            self.feed.add("areas", area_id=area)
        for row in self.feed.tables["stops"]:
            row["stop_timezone"] = self.maybe("time_zones", 0.2, ("Europe/London", "Asia/Kolkata"))
            for area in self.rng.sample((*self.areas, "unused"), self.rng.choice((0, 1, 1, 1, 2))):
                self.feed.add("stop_areas", area_id=area, stop_id=row["stop_id"])

    def add_timeframes(self):
        """Peak and off-peak take turns while the trips run."""
        zone = zoneinfo.ZoneInfo(self.feed.tables["agency"][0]["agency_timezone"])
        local = datetime.datetime.fromtimestamp(self.feed.busy_from, zone)
        cuts = {(local.hour * 60 + local.minute + self.rng.randint(0, 100)) % (24 * 60) * MINUTE
                for _ in range(4)}
        for (start, end), group in zip(itertools.pairwise(sorted({0, *cuts, 24 * 3600})),
                                       itertools.cycle(("calm", "peak"))):
            self.feed.add("timeframes", timeframe_group_id=group, start_time=time_text(start),
                          end_time=time_text(end), service_id="daily")
        self.feed.add("timeframes", timeframe_group_id="feast", start_time=None, end_time=None,
                      service_id="some")

    def add_leg_rule(self, network, from_area, to_area):
        frames = ("calm", "peak", "feast")
        row = {"leg_group_id": self.rng.choice((*self.groups * 3, None)), "network_id": network,
               "from_area_id": from_area, "to_area_id": to_area,
               "from_timeframe_group_id": self.maybe("timeframes", 0.2, frames),
               "to_timeframe_group_id": self.maybe("end_times", 0.1, frames)}
        sides = [side for side, feature in (("from", "timeframes"), ("to", "end_times"))
                 if self.chance(feature, 0.3)]
        for times in [{f"{side}_timeframe_group_id": frame}
                      for side in sides[:1] for frame in frames[:2]] or [{}]:
            priority = {"rule_priority": self.rng.choice((0, 0, 1, 2))}
            self.feed.add("fare_leg_rules", **{**row, **times},
                          fare_product_id=self.add_product(-self.chance("rebates", 0.1), 6),
                          transfer_only=self.maybe("transfer_only", 0.15, (1,)),
                          **(priority if self.chance("priorities") else {}))

    def add_transfer_rule(self, first, second):
        limit = self.maybe("limits", 0.7, WINDOWS[1:])
        kind = self.maybe("arrival_limits", 0.5, (0, 2, 3))
        self.feed.add(
            "fare_transfer_rules", from_leg_group_id=first, to_leg_group_id=second,
            transfer_count=((self.maybe("counts", 0.7, (1, 1, 2)) or -1)
                            if first == second else None),
            duration_limit=limit, duration_limit_type=limit and (1 if kind is None else kind),
            fare_transfer_type=self.maybe("types", 0.7, (1, 2)) or 0,
            fare_product_id=self.rng.choice(
                (None, self.add_product(-2 * self.chance("rebates", 0.5), 4))))

    def add_join_rules(self):
        stops = self.feed.column("stops", "stop_id")
        for first, second in itertools.product(self.networks, repeat=2):
            ends = [(None, None)] if self.rng.random() < 0.5 else [
                (stop, self.rng.choice((stop, stop, *stops[:2]))) for stop in self.some(stops)]
            for start, end in ends if self.chance("joins", 0.8 if first == second else 0.2) else ():
                self.feed.add("fare_leg_join_rules", from_network_id=first, to_network_id=second,
                              from_stop_id=start, to_stop_id=end)

    def make(self):
        self.add_places()
        self.add_timeframes()
        self.add_join_rules()
        for category in ("adult", "child"):
            self.feed.add("rider_categories", rider_category_id=category,
                          rider_category_name=category,
                          is_default_fare_category=int(category == "adult"))
        for medium in ("card", "cash"):
            self.feed.add("fare_media", fare_media_id=medium, fare_media_type=2)
        columns = [[None, *self.some(values)] if self.chance(feature, share) else [None]
                   for feature, share, values in (("networks", 1, self.networks),
                                                  ("areas", 0.8, self.areas),
                                                  ("areas", 0.6, self.areas))]
        for i, values in enumerate(itertools.product(*columns)):
            for _ in range(self.rng.choice((1, 1, 1, 1, 1, 2, int(i == 0)))):
                self.add_leg_rule(*values)
        groups = [*self.feed.column("fare_leg_rules", "leg_group_id"), None]
        for first, second in itertools.product(groups, repeat=2):
            for _ in range(self.rng.choice((0, 1, 1, 2)) if self.chance("transfers") else 0):
                self.add_transfer_rule(first, second)
        if self.chance("media", 0.15):
            self.feed.options["fare_media"] = self.some(["card", "cash"])
        for table in DRAFT_TABLES if self.chance("drafts") else ():
            share = self.rng.choice((0, 0.05, 0.2))
            for row in self.feed.tables[table]:
                row["is_draft"] = self.rng.random() < share


def add_v1_tariff(feed, seed):
    V1Maker(feed, seed, V1_FEATURES).make()


def add_v2_tariff(feed, seed):
    """Returns arguments that choose a rider."""
    maker = V2Maker(feed, seed, V2_FEATURES)
    if seed % 4:
        maker.features.add("transfers")
    if seed % 5 == 3 or seed % 10 == 4:
        maker.features.add("drafts")
    maker.make()
    return {"rider_category": maker.maybe("categories", 0.5, ("adult", "child")),
            "fare_media": maker.maybe("media", 0.4, ("card", "cash"))}
