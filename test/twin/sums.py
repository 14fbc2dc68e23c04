"""Seeded merged feeds and models of parts, whose price is a sum over stretches of rides."""
import datetime
import decimal
import functools
import itertools
import math
import random
import zoneinfo

from twin.fare_cases import VERSIONS, FareCase
from twin.feeds import Feed, insert_rows, load
from twin.offers import OfferPricer, load_tariff
from twin.offers_random import OfferMaker
from twin.random_feeds import MODES, FeedMaker, random_feed, random_queries
from twin.random_models import RICHER_SHAPES, SHAPES, random_model
from twin.tickets import TicketPricer, load_model
from twin.timetable import DAY, WEEKDAYS, Timetable, day_start, great_circle

TIME_ZONES = ("Europe/Berlin", "Europe/Berlin", "Europe/Lisbon", "America/New_York",
              "Asia/Kolkata", "Pacific/Kiritimati", "Pacific/Pago_Pago")
BUSY_FROM = ("2026-06-15T07:00Z", "2026-06-19T22:20Z", "2026-03-29T00:20Z", "2026-11-01T10:10Z")
WALK_RADIUS, WALK_SPEED = 220, 1.2


def sum_of_stretches(rides, part_of, price_of_part):
    """`price_of_part` takes a part and the rides of one stretch, as a journey of their own."""
    prices = [price_of_part(part, (first._replace(seated=False), *others))
              for part, (first, *others) in itertools.groupby(rides, part_of)]
    return None if None in prices else sum(prices)


class MemberMaker(FeedMaker):
    """Its trips run around a given instant, in whatever time zone it has."""

    def __init__(self, busy_from, *arguments):
        super().__init__(*arguments)
        self.feed.busy_from, self.feed.walk_speed = busy_from, WALK_SPEED

    def add_calendar(self):
        name = self.rng.choice(TIME_ZONES)
        zone = zoneinfo.ZoneInfo(name)
        date = datetime.datetime.fromtimestamp(self.feed.busy_from, zone).date()
        self.start = self.feed.busy_from - day_start(date, zone)
        for agency in ("north", "south"):
            self.feed.add("agency", agency_id=agency, agency_name=agency,
                          agency_url="https://example.org", agency_timezone=name)
        for service, first in (("daily", date - DAY), ("some", date), ("other", date + DAY)):
            self.feed.add("calendar", service_id=service, **dict.fromkeys(WEEKDAYS, 1),
                          start_date=f"{first:%Y%m%d}", end_date=f"{date + DAY:%Y%m%d}")


def merged_feed(name, timetables):
    """What the trips and walks of the members are when they are one feed."""
    merged = Feed(name, walk_speed=WALK_SPEED, busy_from=timetables[0].feed.busy_from)
    for timetable in timetables:
        feed = timetable.feed
        for table, rows in feed.tables.items():
            for row in rows:
                merged.add(table, **{
                    column: None if column == "block_id" and not feed.link_blocks
                    else f"{feed.name}:{value}" if value is not None
                    and column.endswith(("_id", "parent_station")) else value
                    for column, value in row.items()})
        merged.footpaths.update({(f"{feed.name}:{a}", f"{feed.name}:{b}"): seconds
                                 for (a, b), seconds in timetable.footpaths.items()})
    for one, other in itertools.permutations(timetables, 2):
        for a, b in itertools.product(one.served, other.served):
            metres = great_circle(one.stops[a], other.stops[b])
            if metres <= WALK_RADIUS:
                merged.footpaths[f"{one.feed.name}:{a}", f"{other.feed.name}:{b}"] = math.ceil(
                    metres / WALK_SPEED)
    return merged


class MergedCase(FareCase):
    """Two or three members with the same ids. Each stretch is priced in its member's own feed."""

    def __init__(self, db, seed):
        self.db, self.rng = db, random.Random(f"merged {seed}")
        busy_from = int(datetime.datetime.fromisoformat(self.rng.choice(BUSY_FROM)).timestamp())
        self.members, self.pricers, choices = {}, {}, {"rider_category": [], "fare_media": []}
        for number in range(3 if seed % 3 == 0 else 2):
            name = f"m{seed}_{number}"
            feed = random_feed(name, name, maker=functools.partial(MemberMaker, busy_from))
            version = self.rng.choice(("v1", "v1", "v2", "v2", "v2", None if number else "v1"))
            rider = (VERSIONS[version][0](feed, 10 * seed + number) if version else None) or {}
            self.members[name] = Timetable(feed)
            self.pricers[name] = version and VERSIONS[version][1](self.members[name], **rider)
            for argument, choice in rider.items():
                choices[argument] += [f"{name}:{choice}"] * bool(choice)
            load(db, feed)
        self.feed = merged_feed(f"merged_{seed}", list(self.members.values()))
        db.run("SELECT cfare.merge_feeds(%s, %s, walk_radius => %s)",
               self.feed.name, list(self.members), WALK_RADIUS)
        self.timetable = Timetable(self.feed)
        self.pricing = {argument: ",".join(ids) or None for argument, ids in choices.items()}
        self.queries = list(random_queries(self.feed, seed))
        self.own_runs = {(f"{name}:{run.trip_id}", run.calls[0].departure): run
                         for name, timetable in self.members.items() for run in timetable.runs}
        self.price = functools.cache(
            lambda rides: sum_of_stretches(rides, self.part_of, self.price_in_member))

    @staticmethod
    def part_of(ride):
        return ride.trip_id.split(":")[0]

    def price_in_member(self, member, rides):
        own = tuple(ride._replace(run=self.own_runs[ride.trip_id, ride.run.calls[0].departure])
                    for ride in rides)
        return self.pricers[member](own) if self.pricers[member] else None


class PartsCase(FareCase):
    """Ticket graphs, offers, a pass and the feed's own fares, as parts and as parts of parts."""

    def __init__(self, db, seed):
        self.db, self.rng, self.seed = db, random.Random(f"parts {seed}"), seed
        self.feed = random_feed(f"parts {seed}", f"parts_{seed}")
        add_tariff, pricer = VERSIONS["v2" if seed % 2 else "v1"]
        add_tariff(self.feed, 10 * seed + 1)
        self.timetable = Timetable(self.feed)
        self.queries = list(random_queries(self.feed, seed))
        load(db, self.feed)
        self.pricers = {None: pricer(self.timetable), "none": lambda rides: None}
        parts = [None, *map(self.add_graph, self.rng.sample(SHAPES + RICHER_SHAPES, 2)),
                 self.add_offers() if seed % 3 == 0 else self.add_flat("pass", 0),
                 self.add_flat("fine", decimal.Decimal("1.125"))]
        inner, _ = self.add_parts("inner", self.rng.sample(parts, 2))
        model, self.part_of = self.add_parts("whole", self.rng.sample([*parts, inner, inner], 3))
        self.price, self.pricing = self.pricers[model], {"model": model}

    def add_graph(self, shape):
        model = random_model(self.timetable, self.seed, shape)
        load_model(self.db, model)
        self.pricers[model.name] = TicketPricer(model, self.timetable)
        return model.name

    def add_flat(self, name, price):
        name = f"{self.feed.name}_{name}"
        self.db.run("SELECT cfare.create_flat_model(%s, %s, NULL)", name, price)
        self.pricers[name] = lambda rides: price
        return name

    def add_offers(self):
        maker = OfferMaker(f"{self.feed.name}_offers", self.timetable, self.seed)
        maker.add_distance_fares()
        maker.tariff.add("models", currency=None)
        maker.tariff.add("regular_fares", distance="beeline")
        load_tariff(self.db, maker.tariff, self.feed.name)
        self.pricers[maker.tariff.name] = OfferPricer(maker.tariff, self.timetable, {}, None)
        return maker.tariff.name

    def add_parts(self, name, parts):
        """Gives the model's name, and a function for the part of a ride."""
        name, rng = f"{self.feed.name}_{name}", self.rng
        selectors = [{"route_id": rng.choice(list(self.timetable.routes))},
                     {"agency_id": "south", "route_type": rng.choice(MODES)},
                     {"route_type": rng.choice(MODES)}, {"agency_id": "north"},
                     {} if rng.random() < 0.8 else {"route_type": rng.choice(MODES)}]
        rows = list(zip(itertools.cycle(parts), selectors))
        insert_rows(self.db, "model_parts", "model", name,
                    [{"seq": seq, "part_model": part, **selector}
                     for seq, (part, selector) in enumerate(rows)][::-1])

        def part_of(ride):
            route = self.timetable.routes[ride.route_id]
            return next((part for part, selector in rows if selector.items() <= route.items()),
                        "none")

        self.pricers[name] = functools.cache(lambda rides: sum_of_stretches(
            rides, part_of, lambda part, stretch: self.pricers[part](stretch)))
        return name, part_of
