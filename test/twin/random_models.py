"""Seeded ticket graphs over a feed: lawless ones, and ones shaped like real tariffs."""
import decimal
import itertools
import random

from twin.random_feeds import BUSY_MINUTES, MINUTE, MODES, ZONES
from twin.tickets import Model, Transition

COMPARISONS = ("<", "<=", "=", "<>", ">=", ">", ">", ">=")
MEMBERS = ("x", "y", "z")


def cents(amount):
    return decimal.Decimal(amount) / 100


class ModelMaker:
    def __init__(self, model, timetable, rng):
        self.model, self.timetable, self.rng = model, timetable, rng
        self.zones = list(ZONES)
        model.tickets[model.start] = cents(0)

    def ticket(self, name, amount):
        self.model.tickets[name] = cents(amount)
        return name

    def link(self, from_ticket, to_ticket, condition):
        self.model.transitions.append(Transition(from_ticket, to_ticket, condition))

    def renew(self, from_ticket, to_ticket, condition, anywhere=False):
        """A renewal that is tried first, or at any place among the ticket's transitions."""
        place = self.rng.randint(0, len(self.model.transitions)) if anywhere else 0
        self.model.transitions.insert(place, Transition(from_ticket, to_ticket, condition, True))

    def mark(self, variable, kind, **columns):
        self.model.variables[variable] = kind
        self.model.marks.append({"variable": variable, **columns})

    def add_zones(self):
        """Zones of the model's own, with overlap areas, or else those of the feed."""
        rng = self.rng
        if rng.random() < 0.75:
            self.zones = [*ZONES, "E", "F"][:rng.randint(3, 6)]
            for stop in self.timetable.stops:
                counts = (0, 0, 0, 1) if self.timetable.station(stop) else (1,) * 12 + (0, 2, 2, 3)
                self.model.stop_zones += [(stop, zone)
                                          for zone in rng.sample(self.zones, rng.choice(counts))]

    def add_hop_zones(self):
        rng = self.rng
        hops = sorted({hop for run in self.timetable.runs
                       for hop in itertools.pairwise(call.stop_id for call in run.calls)})
        for hop in rng.sample(hops, len(hops) // 2):
            ends = tuple((rng.random() < 0.4 and self.timetable.station(stop)) or stop
                         for stop in hop)
            self.model.hop_zones[ends] = rng.choices([*self.zones, "far"], k=rng.randint(0, 3))

    def span(self, longest):
        """Seconds, in steps of five minutes."""
        return self.rng.randint(1, longest // 5) * 5 * MINUTE

    def clock(self):
        instant = self.timetable.feed.busy_from + self.rng.randint(5, BUSY_MINUTES) * MINUTE
        return f"'{self.timetable.local(instant):%H:%M}'"

    def weekday(self):
        return self.timetable.local(self.timetable.feed.busy_from).isoweekday()

    def selectors(self):
        """Selectors that some step meets."""
        rng = self.rng
        run = rng.choice(self.timetable.runs)
        hop = rng.choice(list(itertools.pairwise(call.stop_id for call in run.calls)))
        a, b = ((rng.random() < 0.4 and self.timetable.station(stop)) or stop for stop in hop)
        choices = {"step": rng.choice(("board", "ride")), "route_id": run.route_id,
                   "trip_id": run.trip_id, "from_stop_id": a, "stop_id": b}
        chosen = {name: choices[name]
                  for name in rng.sample(list(choices), rng.choice((0, 1, 1, 1, 1, 1, 2, 2, 3)))}
        return {**chosen, "step": "ride"} if {"step", "from_stop_id"} <= set(chosen) else chosen

    def add_marks(self):
        rng = self.rng
        for variable, kind in (("flag", "event"), ("other_flag", "event"), ("toll", "sum"),
                               ("grade", "max"), ("areas", "set")):
            for _ in range(rng.randint(1, 4)):
                self.mark(variable, kind, **self.selectors(),
                          member=rng.choice(MEMBERS) if kind == "set" else None,
                          amount=cents(rng.choice((0, 10, 20, 50, 100, 100, 200, 300)))
                          if kind in ("sum", "max") else None)

    def comparison(self, variable, constants):
        rng = self.rng
        low, high = sorted(rng.choices(constants, k=2))
        negation = rng.choice(("", "", "NOT "))
        return rng.choice((f"{variable} {rng.choice(COMPARISONS)} {low}",) * 4 + (
            f"{high} {rng.choice(COMPARISONS)} {variable}",
            f"{variable} {negation}BETWEEN {low} AND {high}",
            f"{variable} {negation}IN ({low}, {high})"))

    def set_test(self, variable, members):
        rng = self.rng
        some = ",".join(rng.sample(members, rng.choice((0, 1, 1, 2, 2, 2, 3, 3))))
        return rng.choice((f"'{rng.choice(members)}' = ANY({variable})",
                           f"{variable} {rng.choice(('<@', '@>', '&&'))} '{{{some}}}'",
                           self.comparison(f"cardinality({variable})", range(1, 5))))

    def timeless_tests(self):
        rng = self.rng
        zone, other = (f"'{name}'" for name in rng.sample([*self.zones, ""], 2))
        return [self.set_test("zones", self.zones), self.set_test("areas", MEMBERS),
                self.comparison("borders", range(5)), self.comparison("stops", range(1, 8)),
                self.comparison("distance", range(500, 5000, 250)),
                self.comparison("transfers", range(3)),
                self.comparison("toll", (0.3, 1, 1.5, 2, 4)),
                self.comparison("grade", (0.2, 0.5, 1, 2)),
                rng.choice((f"zone = {zone}", f"zone <> {zone}", f"zone IN ({zone}, {other})")),
                "board", "transfer", "flag", "other_flag",
                self.comparison("route_type", MODES)]

    def time_tests(self):
        today = self.weekday()
        return [self.comparison("elapsed", range(0, 50 * MINUTE, 5 * MINUTE)),
                self.comparison("clock", [self.clock(), self.clock()]),
                self.comparison("weekday", (today, today % 7 + 1)),
                self.comparison("wait", range(0, 20 * MINUTE, 2 * MINUTE))]

    def condition(self, tests, depth=0):
        rng = self.rng
        if depth < 2 and rng.random() < 0.45:
            parts = [self.condition(tests, depth + 1) for _ in range(2)]
            return f"({rng.choice((' AND ', ' AND ', ' OR ')).join(parts)})"
        return rng.choice(("", "", "", "NOT ")) + rng.choice(tests())

    def lawless(self, with_time=False):
        """Any conditions over a few of the variables, and prices that rise or fall."""
        rng = self.rng
        self.add_marks()
        picked = rng.sample(range(len(self.timeless_tests())), rng.randint(2, 6))

        def tests():
            timeless = self.timeless_tests()
            return [timeless[i] for i in picked] + (self.time_tests() if with_time else [])

        prices = [rng.randint(0, 12) * 50 for _ in range(rng.randint(3, 8))]
        if rng.random() < 0.4:
            prices.sort()
        self.ticket(self.model.start, rng.choice((0, 0, 300, 700)))
        names = [self.model.start, *(self.ticket(f"k{i}", p) for i, p in enumerate(prices))]
        for i, name in enumerate(names[:-1]):
            for _ in range(rng.randint(1, 3)):
                self.link(name, rng.choice(names[i + 1:i + 4]), self.condition(tests))
        return names, tests

    def lawless_with_time(self):
        self.lawless(with_time=True)

    def ladder(self, prefix, variable, limits, base=200):
        """Tickets that rise in price as a variable passes each limit."""
        amounts = itertools.accumulate(
            (self.rng.choice((0, 50, 70, 100, 130)) for _ in limits), initial=base)
        names = [self.ticket(f"{prefix}{i}", amount) for i, amount in enumerate(amounts)]
        for i, name in enumerate(names):
            for above in reversed(range(i, len(limits))):
                self.link(name, names[above + 1], f"{variable} > {limits[above]}")
        return names

    def random_ladder(self, prefix, base=200):
        return self.ladder(prefix, *self.rng.choice((
            ("cardinality(zones)", range(1, 5)), ("cardinality(zones)", range(1, 4)),
            ("borders", range(5)), ("distance", range(800, 5000, 700)),
            ("stops", range(1, 8, 2)), ("transfers", range(3)))), base)

    def counted(self):
        self.link(self.model.start, self.random_ladder("n")[0], "true")

    def regional(self):
        """Zones, a city, a town and short trips, as around Leipzig and Halle."""
        rng, start = self.rng, self.model.start
        zones = self.ladder("z", "cardinality(zones)", range(1, 5))

        def leave(ticket, reason, for_one_zone):
            for count in reversed(range(1, len(zones))):
                self.link(ticket, zones[count], f"({reason}) AND cardinality(zones) > {count}")
            self.link(ticket, for_one_zone, reason)

        for stop in rng.sample(list(self.timetable.stops), 5):
            self.mark("in_town", "event", stop_id=stop)
            self.mark("towns", "set", stop_id=stop, member=rng.choice("xxxy"))
        self.link(start, self.ticket("town", 120), "in_town")
        self.link(start, self.ticket("short_city", 180), "zone = 'A'")
        self.link(start, self.ticket("short", 160), "true")
        out_of_town = "(NOT in_town OR cardinality(towns) > 1)"
        reach = rng.choice((1000, 1500, 2500))
        self.link("town", "short", f"{out_of_town} AND transfers = 0 AND distance <= {reach}")
        leave("town", out_of_town, zones[0])
        leave("short", f"transfer OR distance > {reach}", zones[0])
        leave("short_city", f"transfer OR stops > {rng.randint(1, 3)}", self.ticket("city", 240))
        self.link("city", zones[1], "cardinality(zones) > 1")

    def with_upgrade(self, condition):
        """A ladder, and a dearer copy that is due from the step where the condition holds."""
        before = self.rng.getstate()
        dearer = self.random_ladder("dear", 350)
        self.rng.setstate(before)
        plain = self.random_ladder("plain")
        upgrades = [Transition(a, b, condition)
                    for a, b in zip([self.model.start, *plain], [dearer[0], *dearer])]
        self.model.transitions[:0] = upgrades
        self.link(self.model.start, plain[0], "true")

    def surcharged(self):
        for route in self.rng.sample(list(self.timetable.routes), 3):
            self.mark("express", "event", route_id=route)
        self.with_upgrade("express")

    def tolled(self):
        kind = self.rng.choice(("sum", "max"))
        for route in self.timetable.routes:
            self.mark("fee", kind, route_id=route, amount=self.rng.randint(0, 4),
                      step=self.rng.choice(("board", "board", "ride")))
        self.link(self.model.start, self.ladder("fee", "fee", range(8))[0], "true")

    def expiring(self):
        limit = self.rng.randint(2, 8) * 5 * MINUTE
        self.with_upgrade(f"{self.rng.choice(('', 'board AND '))}elapsed > {limit}")

    def peaked(self):
        start, end = sorted((self.clock(), self.clock()))
        self.with_upgrade(self.rng.choice((
            f"board AND clock < {end}", f"clock >= {start} AND clock < {end}",
            f"board AND NOT transfer AND clock <= {start} AND weekday = {self.weekday()}")))

    def passing(self):
        """Hops pass zones without a stop."""
        self.add_hop_zones()
        if self.rng.random() < 0.4:
            self.lawless(with_time=self.rng.random() < 0.3)
        else:
            variable = self.rng.choice(("cardinality(zones)", "borders"))
            self.link(self.model.start, self.ladder("z", variable, range(1, 6))[0], "true")

    def lawless_renewing(self, with_time=False):
        """Any renewals, to any ticket, with rates and discounts."""
        rng = self.rng
        names, tests = self.lawless(with_time)
        for name in [*names, *rng.sample(names, 3)]:
            self.renew(name, rng.choice((names[0], *names)), self.condition(tests),
                       anywhere=rng.random() < 0.5)
        if rng.random() < 0.4:
            for name in rng.sample(names, 3):
                self.model.per_km[name] = cents(rng.choice((-7, 0, 15, 15, 15, "33.25")))
        if rng.random() < 0.15:
            self.model.tickets[rng.choice(names)] = cents(-100)
        if rng.random() < 0.15:
            self.model.tickets[rng.choice(names)] = cents(3 * 10**9)
        if rng.random() < 0.3:
            self.add_hop_zones()

    def lawless_renewing_with_time(self):
        self.lawless_renewing(with_time=True)

    def rebought(self):
        """Tickets that last so many minutes or changes, perhaps dearer if bought in the peak."""
        rng, start = self.rng, self.model.start
        if rng.random() < 0.6:
            peak = self.ticket("peak", 300)
            self.link(start, peak, "clock BETWEEN {} AND {}".format(
                *sorted((self.clock(), self.clock()))))
        self.link(start, self.random_ladder("n")[0] if rng.random() < 0.5
                  else self.ticket("single", 250), "true")
        limit = rng.choice((f"elapsed > {self.span(30)}",) * 3 + (
            f"elapsed > {self.span(40)} OR transfers > 1",
            f"elapsed > {self.span(40)} OR wait > {self.span(10)}"))
        for ticket in list(self.model.tickets)[1:]:
            self.renew(ticket, start, limit)

    def metered(self):
        """A base fare and kilometres; the base is due again after a gap."""
        rng, start = self.rng, self.model.start
        names = self.ladder("km", "distance", rng.choice(((), (), (1500, 3000))), base=108)
        self.link(start, names[0], "true")
        gap = self.span(15)
        for name in names:
            self.model.per_km[name] = cents(rng.choice(("19.6", "19.6", "19.6", 11)))
            self.renew(name, start, f"wait > {gap}")

    def by_mode(self):
        """Rail by zones, buses flat for a time, and perhaps one discounted change in a journey."""
        rng, start = self.rng, self.model.start
        bus, rail = self.ticket("bus", 175), self.ladder("rail", "cardinality(zones)", (1, 2))
        self.link(start, bus, "route_type = 3")
        self.link(start, rail[0], "true")
        self.renew(bus, start, f"route_type <> 3 OR elapsed > {self.span(30)}")
        for ticket in rail:
            self.renew(ticket, start, "route_type = 3")
        if rng.random() < 0.5:
            self.model.transitions.insert(0, Transition(
                bus, self.ticket("pair", 290), f"transfer AND elapsed <= {self.span(30)}"))
            self.renew("pair", self.ticket("full", 230),
                       rng.choice(("true", "route_type = 3")))
            self.renew("full", "full", "true")


TIMELESS = ("lawless", "counted", "regional", "surcharged", "tolled")
TIMED = ("lawless_with_time", "expiring", "peaked")
SHAPES = TIMELESS + TIMED
# These have tests of their own, in fare/graph/test_tariffs.py.
RICHER_SHAPES = ("passing", "lawless_renewing", "lawless_renewing_with_time", "rebought", "metered",
                 "by_mode")


def random_model(timetable, seed, shape=None):
    """A model of one of the SHAPES, named after the feed and the shape."""
    rng = random.Random(f"model {seed} {shape}")
    shape = shape or rng.choice(SHAPES)
    maker = ModelMaker(Model(f"{timetable.feed.name}_{shape}"), timetable, rng)
    maker.add_zones()
    getattr(maker, shape)()
    return maker.model
