"""Seeded mixes of regular fares, offers and parties, with limits that the journeys run into."""
import decimal
import random

from twin.feeds import time_text
from twin.offers import Tariff
from twin.random_feeds import BUSY_MINUTES, MINUTE, MODES
from twin.random_models import cents
from twin.timetable import DAY, day_start

CLASSES = (*map(str, MODES), "express")
CONTINGENTS = ("saver", "special")
CARDS = ("half", "quarter")


class OfferMaker:
    def __init__(self, name, timetable, seed):
        self.tariff, self.timetable = Tariff(name), timetable
        self.rng = random.Random(f"offers {seed}")
        self.today = timetable.local(timetable.feed.busy_from).date()
        self.stops = sorted(timetable.stops)

    def chance(self, probability):
        return self.rng.random() < probability

    def some(self, items, least=1):
        return self.rng.sample(items, self.rng.randint(least, len(items) - 1))

    def maybe(self, probability, **columns):
        return columns if self.chance(probability) else {}

    def add_distance_fares(self):
        rng = self.rng
        for name in ["", *self.some(CLASSES)] if self.chance(0.85) else self.some(CLASSES, 3):
            for metres in [0, *rng.sample(range(200, 5000), rng.choice((0, 0, 1, 3)))]:
                self.tariff.add("distance_fares", **{"class": name},
                                from_km=decimal.Decimal(metres) / 1000,
                                base=cents(rng.randint(0, 300)),
                                rate=decimal.Decimal(rng.randint(0, 2 * 10 ** 7)) / 10 ** 7)

    def region(self):
        name = f"region{len(self.tariff.tables['regions'])}"
        for stop in self.rng.sample(self.stops, len(self.stops) - self.rng.randint(1, 3)):
            self.tariff.add("regions", region=name, stop_id=stop)
        return name

    def add_relations(self, pairs):
        for number, pair in enumerate(self.rng.choices(pairs, k=6)):
            origin, destination = pair[::self.rng.choice((1, 1, -1))]
            self.tariff.add("relation_fares", relation=f"relation{number}", origin=origin,
                            destination=self.timetable.station(destination) or destination,
                            price=cents(self.rng.randint(50, 900)), both_ways=self.chance(0.7),
                            corridor=self.region() if self.chance(0.8) else None,
                            classes=self.some(CLASSES, 2) if self.chance(0.3) else None)

    def add_surcharges(self):
        lists = {"classes": CLASSES, "route_ids": sorted(self.timetable.routes),
                 "trip_ids": sorted(self.timetable.trips)}
        for number in range(self.rng.choice((0, 0, 1, 3))):
            self.tariff.add("surcharges", surcharge=f"surcharge{number}",
                            price=cents(self.rng.randint(0, 6) * 25),
                            **{column: self.some(lists[column])
                               for column in self.some(sorted(lists))})

    def add_contingents(self):
        rng, seen = self.rng, set()
        for run in self.timetable.runs:
            start = run.calls[0].departure - day_start(run.service_date, self.timetable.zone)
            if abs(run.calls[0].departure - self.timetable.feed.busy_from) > 28 * 3600:
                continue
            for name in CONTINGENTS:
                key = name, run.trip_id, run.service_date
                for sequence in {0, *(call.sequence for call in run.calls if self.chance(0.25))}:
                    if self.chance(0.93):
                        self.tariff.add("contingents", contingent=name, trip_id=run.trip_id,
                                        service_date=run.service_date, stop_sequence=sequence,
                                        start_time=time_text(start if key in seen else 0),
                                        seats=rng.choice((0, 0, 1, 2, 9, 9, 9)))
                seen.add(key)

    def hours(self):
        """Times that cut into the busy hour, on its own day or past 24:00 of the day before."""
        local = self.timetable.local(self.timetable.feed.busy_from)
        start = (local.hour * 60 + local.minute + self.rng.randint(-10, 40)) * MINUTE % 86400
        end = start + self.rng.randint(10, BUSY_MINUTES) * MINUTE
        return self.rng.choice((
            {"from_time": time_text(start)}, {"until_time": time_text(end)},
            {"until_time": time_text(end + 86400)},
            *[{"from_time": time_text(start), "until_time": time_text(end)}] * 3))

    def eligibility(self):
        return self.rng.choice((
            {"card": self.rng.choice(CARDS)}, {"max_age": 14, "adult_age": 18}, {"min_age": 60},
            {"company": "works"}, {"min_travellers": 2}, {"max_travellers": 2}, {"child_age": 12}))

    def add_offer(self, name):
        rng = self.rng
        offer = ({"percent": decimal.Decimal(rng.choice(("25", "50", "33.3333", "70")))}
                 if self.chance(0.45) else
                 {"price": cents(rng.randint(50, 500)), "per_party": self.chance(0.25)})
        offer["with_discounts"] = not offer.get("per_party") and self.chance(0.4)
        for rule in rng.sample(range(9), rng.choice((1, 1, 2, 2, 3))):
            if rule < 3:
                offer.update(contingent=rng.choice(CONTINGENTS),
                             restricted_classes=self.some(CLASSES))
            elif rule == 3:
                offer["region"] = self.region()
            elif rule == 4:
                offer["route_margin"] = rng.choice((0, 20, 50, 150))
            elif rule == 5:
                offer["classes"] = self.some(CLASSES, 2)
            elif rule < 8:
                offer = {key: value for key, value in offer.items() if not key.endswith("_time")}
                offer.update(self.hours())
            else:
                offer.update(rng.choice((
                    {"weekdays": self.some(range(1, 8), 3)}, {"advance_days": rng.randint(2, 4)},
                    {"needs_return": True, "weekend_rule": self.chance(0.7)},
                    {rng.choice(("first_day", "last_day")): self.today + rng.randint(0, 1) * DAY})))
        if "classes" in offer and "contingent" in offer:
            offer["classes"] += offer["restricted_classes"][:1]
        self.tariff.add("offers", offer=name, **offer, **self.maybe(0.2, **self.eligibility()),
                        **self.maybe(0.6, comfort_class=rng.choice((None, None, None, "first"))))

    def add_offers(self, pairs):
        """All but the regular fare. `pairs` are the ends of the queries to come."""
        self.tariff.trip_classes = {trip: "express" for trip in self.timetable.trips
                                    if self.chance(0.15)}
        if self.chance(0.3):
            self.add_relations(pairs)
        self.add_surcharges()
        for number in range(self.rng.choice((0, 1, 2, 3, 4, 6))):
            self.add_offer(f"offer{number}")
        if any("contingent" in offer for offer in self.tariff.tables["offers"]):
            self.add_contingents()
        self.tariff.add("comfort_classes", comfort_class="first", factor=decimal.Decimal("1.625"))
        for name, percent in zip(CARDS, (50, 25)):
            self.tariff.add("discounts", discount=name, percent=percent, card=name)
        for number in range(self.rng.randint(0, 3)):
            self.tariff.add("discounts", discount=f"discount{number}", **self.eligibility(),
                            percent=self.rng.choice((10, 35, 100)))

    def party(self):
        rng = self.rng
        count = rng.choice((1, 1, 1, 2, 2, 3))
        fixed = [offer["offer"] for offer in self.tariff.tables["offers"] if "price" in offer]
        return {"travellers": count,
                **self.maybe(0.5, ages=[rng.choice((8, 14, 40, 60)), *rng.choices(
                    (None, 12, 17, 18), k=count - 1)]),
                **self.maybe(0.3, cards=[rng.choice(CARDS)]),
                **self.maybe(0.2 * bool(fixed), passes=rng.sample(fixed, bool(fixed))),
                **self.maybe(0.2, comfort_class="first"), **self.maybe(0.3, company="works"),
                **self.maybe(0.8, booking_date=self.today - rng.randint(2, 4) * DAY),
                **self.maybe(0.8, return_date=self.today + rng.randint(1, 6) * DAY)}
