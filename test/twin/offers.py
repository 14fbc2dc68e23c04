"""Prices a whole journey from the rows of regular fares and offers, in fractions, with no state."""
import collections
import dataclasses
import datetime
import decimal
import functools
import itertools
import math
from fractions import Fraction

from twin.feeds import insert_rows, time_seconds
from twin.timetable import DAY, day_start


@dataclasses.dataclass
class Tariff:
    """`tables` maps a table's name to its rows; a missing column has its default."""
    name: str
    tables: dict = dataclasses.field(default_factory=lambda: collections.defaultdict(list))
    trip_classes: dict = dataclasses.field(default_factory=dict)

    def add(self, table, **row):
        self.tables[table].append(row)
        return row


def load_tariff(db, tariff, feed_name):
    for table, rows in tariff.tables.items():
        for _, alike in itertools.groupby(sorted(rows, key=sorted), key=sorted):
            insert_rows(db, table, "model", tariff.name, list(alike))
    db.insert("cfare.train_classes (feed, trip_id, class)",
              ((feed_name, *pair) for pair in tariff.trip_classes.items()))


def shortest_routes(timetable):
    """Metres between all stops that a route joins, by Floyd and Warshall."""
    stops = timetable.served
    links = {(a.stop_id, b.stop_id) for run in timetable.runs
             for a, b in itertools.pairwise(run.calls)}
    links |= {(a, b) for a in stops for b in stops if timetable.walk_time(a, b) is not None}
    metres = collections.defaultdict(lambda: math.inf,
                                     {link: round(timetable.distance(*link)) for link in links})
    for via, a, b in itertools.product(stops, repeat=3):
        metres[a, b] = min(metres[a, b], metres[a, via] + metres[via, b])
    return metres


def left_of(row):
    return 1 - Fraction(row.get("percent", 0)) / 100


class OfferPricer:
    """Call it with a tuple of rides. `party` holds the arguments of cfare.party."""

    def __init__(self, tariff, timetable, party, base=None):
        self.tariff, self.timetable, self.party, self.base = tariff, timetable, party, base
        self.tables = tariff.tables
        self.settings = (self.tables["regular_fares"] or [{}])[0]
        self.count = party.get("travellers", 1)
        self.travellers = list(itertools.islice(itertools.zip_longest(
            party.get("ages", ()), party.get("cards", ()), range(self.count)), self.count))
        self.shortest = shortest_routes(timetable)
        self.hop = functools.cache(lambda a, b: round(timetable.distance(a, b)))
        self.region = functools.cache(self._region)
        self.seats = functools.cache(self._seats)
        self.days = functools.cache(self._days)
        self.by_distance = functools.cache(self._by_distance)
        self.total = functools.cache(self._total)

    def __call__(self, rides):
        return self.price(rides, self.regular(rides), self.valid_offers(rides))

    def fixed_price(self, rides, name=None):
        """The price by fixed-price offers alone."""
        return self.price(rides, None, tuple(i for i in self.valid_offers(rides)
                                             if name in (None, self.tables["offers"][i]["offer"])))

    def price(self, rides, regular, valid):
        total = self.total(regular, valid)
        if total is None:
            return None
        total += self.count * max(map(self.surcharge, rides))
        return decimal.Decimal(total.numerator) / total.denominator

    def rounded(self, amount):
        step = Fraction(self.settings.get("round_to", "0.01"))
        return math.floor(amount / step + Fraction(1, 2)) * step

    def class_of(self, ride):
        mode = self.timetable.routes[ride.route_id]["route_type"]
        return self.tariff.trip_classes.get(ride.trip_id, str(mode))

    def metres(self, rides):
        return sum(self.hop(*pair) for ride in rides for pair in itertools.pairwise(ride.stop_ids))

    def names(self, name, stop):
        return name in (stop, self.timetable.station(stop))

    def _region(self, region):
        return {stop for row in self.tables["regions"] for stop in self.timetable.stops
                if row["region"] == region and self.names(row["stop_id"], stop)}

    def keeps_to(self, rides, region, classes):
        return all((region is None or self.region(region).issuperset(ride.stop_ids))
                   and (classes is None or self.class_of(ride) in classes) for ride in rides)

    def _by_distance(self, train_class, metres):
        rows = ([row for row in self.tables["distance_fares"] if row["class"] == train_class]
                or [row for row in self.tables["distance_fares"] if row["class"] == ""])
        if not rows:
            return math.inf

        def at(km):
            row = max((row for row in rows if row["from_km"] <= km), key=lambda row: row["from_km"])
            return Fraction(row["base"]) + Fraction(row["rate"]) * km

        km = Fraction(metres, 1000)
        return self.rounded(min(at(max(km, Fraction(row["from_km"]))) for row in rows))

    def regular(self, rides):
        ends = rides[0].from_stop_id, rides[-1].to_stop_id
        relations = [Fraction(row["price"]) for row in self.tables["relation_fares"]
                     for a, b in (ends, ends[::-1])[:1 + row["both_ways"]]
                     if self.names(row["origin"], a) and self.names(row["destination"], b)
                     and self.keeps_to(rides, row["corridor"], row["classes"])]
        if relations:
            return min(relations)
        if "distance" not in self.settings:
            price = self.base(rides) if self.base else None
            return None if price is None else Fraction(price)
        metres = self.metres(rides) if self.settings["distance"] == "network" else self.hop(*ends)
        price = max(self.by_distance(self.class_of(ride), metres) for ride in rides)
        return None if price == math.inf else price

    def surcharge(self, ride):
        return max((Fraction(row["price"]) for row in self.tables["surcharges"]
                    if all(value in row.get(column, [value]) for column, value in (
                        ("classes", self.class_of(ride)), ("route_ids", ride.route_id),
                        ("trip_ids", ride.trip_id)))), default=0)

    def _seats(self, contingent, run, call):
        start = run.calls[0].departure - day_start(run.service_date, self.timetable.zone)
        rows = [row for row in self.tables["contingents"]
                if (row["contingent"], row["trip_id"], row["service_date"])
                == (contingent, run.trip_id, run.service_date)
                and time_seconds(row["start_time"]) <= start]
        latest = max((row["start_time"] for row in rows), default=None)
        return max(((row["stop_sequence"], row["seats"]) for row in rows
                    if row["start_time"] == latest and row["stop_sequence"] <= call.sequence),
                   default=(0, 0))[1]

    def has_seats(self, offer, rides):
        restricted = [ride for ride in rides if self.class_of(ride) in offer["restricted_classes"]]
        return min((self.seats(offer["contingent"], ride.run, call)
                    for ride in restricted for call in ride.calls[:-1]), default=0) >= self.count

    def is_booked_right(self, offer, day):
        booked, back = self.party.get("booking_date"), self.party.get("return_date")
        advance = offer.get("advance_days")
        if advance and (not booked or (day - booked).days < advance):
            return False
        earliest_return = day
        if offer.get("weekend_rule") and day.isoweekday() <= 5:
            while earliest_return.isoweekday() != 7:
                earliest_return += DAY
        return not offer.get("needs_return") or (back is not None and back >= earliest_return)

    def instant(self, day, clock):
        """A time that is skipped or repeated is read as standard time, which is the later one."""
        wall = datetime.datetime.combine(day, datetime.time()) + datetime.timedelta(
            seconds=time_seconds(clock))
        return max(wall.replace(tzinfo=self.timetable.zone, fold=fold).timestamp()
                   for fold in (0, 1))

    def _days(self, number):
        """For each day of an offer: when it opens, the last first boarding, the last arrival."""
        offer = self.tables["offers"][number]
        today = self.timetable.local(self.timetable.feed.busy_from).date()
        return [(self.instant(day, offer.get("from_time", "0:0:0")),
                 *([self.instant(day, offer["until_time"])] * 2 if "until_time" in offer
                   else [self.instant(day + DAY, "0:0:0") - 1, math.inf]))
                for day in (today + n * DAY for n in range(-6, 6))
                if offer.get("first_day", day) <= day <= offer.get("last_day", day)
                and day.isoweekday() in offer.get("weekdays", range(8))
                and (self.holds(offer) or self.is_booked_right(offer, day))]

    def holds(self, offer):
        return offer["offer"] in self.party.get("passes", ())

    def valid_offers(self, rides):
        shortest = self.shortest[rides[0].from_stop_id, rides[-1].to_stop_id]
        return tuple(
            number for number, offer in enumerate(self.tables["offers"])
            if any(opens <= rides[0].departure <= closes and rides[-1].arrival <= ends
                   for opens, closes, ends in self.days(number))
            and self.keeps_to(rides, offer.get("region"), offer.get("classes"))
            and ("contingent" not in offer or self.has_seats(offer, rides))
            and ("route_margin" not in offer
                 or self.metres(rides) <= shortest * (1 + Fraction(offer["route_margin"]) / 100)))

    def suits(self, row, traveller):
        age, card, _ = traveller
        ages = [age for age, _, _ in self.travellers]
        return all((
            row.get("card", card) == card,
            "company" not in row or row["company"] == self.party.get("company"),
            row.get("min_travellers", 1) <= self.count <= row.get("max_travellers", math.inf),
            "min_age" not in row or (age is not None and age >= row["min_age"]),
            "max_age" not in row or (age is not None and age <= row["max_age"]),
            "adult_age" not in row or any(a is None or a >= row["adult_age"] for a in ages),
            "child_age" not in row or any(a is not None and a <= row["child_age"] for a in ages)))

    def for_traveller(self, traveller, regular, offers):
        comfort = self.party.get("comfort_class", "standard")
        factor = next((Fraction(row["factor"]) for row in self.tables["comfort_classes"]
                       if row["comfort_class"] == comfort), 1)
        shares = [left_of(row) for row in self.tables["discounts"] if self.suits(row, traveller)]
        own = min(shares, default=1)
        prices = [] if regular is None else [self.rounded(regular * factor * own)]
        for offer in offers:
            if offer.get("per_party") or not self.suits(offer, traveller):
                continue
            share = own if offer.get("with_discounts") else 1
            if "price" in offer:
                price = 0 if self.holds(offer) else Fraction(offer["price"])
                prices.append(self.rounded(price * share)
                              if shares and offer.get("with_discounts") else price)
            elif regular is not None:
                prices.append(self.rounded(regular * factor * share * left_of(offer)))
        return min(prices, default=math.inf)

    def _total(self, regular, valid):
        comfort = self.party.get("comfort_class", "standard")
        offers = [offer for offer in map(self.tables["offers"].__getitem__, valid)
                  if offer.get("comfort_class", "standard") in (None, comfort)]
        total = min([sum(self.for_traveller(each, regular, offers) for each in self.travellers),
                     *(0 if self.holds(offer) else Fraction(offer["price"]) for offer in offers
                       if offer.get("per_party")
                       and all(self.suits(offer, each) for each in self.travellers))])
        return None if total == math.inf else Fraction(total)
