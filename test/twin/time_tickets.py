"""Random feeds under a plain time ticket, written as GTFS fares or as a ticket graph."""
import decimal
import itertools
import random

from twin.fare_cases import FareCase
from twin.feeds import load
from twin.gtfs_fares_random import V2Maker
from twin.gtfs_fares_v1 import V1Pricer
from twin.gtfs_fares_v2 import V2Pricer
from twin.random_feeds import MINUTE, random_feed, random_queries
from twin.random_models import ModelMaker
from twin.tickets import Model, TicketPricer, Transition, load_model
from twin.timetable import Timetable

KINDS = ("v1", "v2", "v2_peak", "v2_modes", "v2_unseated", "graph", "graph_peak",
         "graph_modes")
PRICES = {"calm": decimal.Decimal("2.50"), "peak": decimal.Decimal("3.75")}


class TimeTicketCase(FareCase):
    def __init__(self, db, kind, seed):
        self.db, self.rng = db, random.Random(f"{kind} {seed}")
        self.feed = random_feed(f"ticket {kind} {seed}", f"{kind}_{seed}")
        self.window = self.rng.choice((0, 5, 10, 15, 20, 30)) * MINUTE
        self.pricing = {}
        if kind == "v2_unseated":
            self.forbid_staying_seated()
        if kind == "v1":
            self.feed.add("fare_attributes", fare_id="single", price=PRICES["calm"],
                          currency_type="EUR", payment_method=0, transfer_duration=self.window)
        elif kind.startswith("v2"):
            self.add_v2(seed, peak=kind != "v2", modes=kind == "v2_modes")
        self.timetable = Timetable(self.feed)
        self.queries = list(random_queries(self.feed, seed))
        load(db, self.feed)
        if kind.startswith("graph"):
            self.add_graph(seed, peak=kind != "graph", modes=kind == "graph_modes")
        else:
            self.price = (V1Pricer if kind == "v1" else V2Pricer)(self.timetable)

    def forbid_staying_seated(self):
        """Several prices are scanned in lanes only where no vehicle changes its route."""
        tables = self.feed.tables
        for trip in tables["trips"]:
            trip["block_id"] = None
        tables["transfers"] = [row for row in tables.get("transfers", ())
                               if row["transfer_type"] not in (4, 5)]

    def add_v2(self, seed, peak, modes):
        groups = ("bus", "rail") if modes else ("city",)
        for route, network in zip(self.feed.tables["routes"], itertools.cycle(groups)):
            route["network_id"] = network
        if peak:
            V2Maker(self.feed, seed, ()).add_timeframes()
        if peak and seed % 4:  # where riders can stay seated into another route, there are no lanes
            self.feed.link_blocks = False
            self.feed.tables["transfers"] = [row for row in self.feed.tables["transfers"]
                                             if row["transfer_type"] != 4]
        for product in PRICES if peak else ("calm",):
            self.feed.add("fare_products", fare_product_id=product, amount=PRICES[product],
                          currency="EUR")
            for group in groups:
                self.feed.add("fare_leg_rules", leg_group_id=group, network_id=group,
                              from_timeframe_group_id=product if peak else None,
                              fare_product_id=product)
        for before, after in itertools.product(groups, groups):
            self.feed.add("fare_transfer_rules", from_leg_group_id=before, to_leg_group_id=after,
                          transfer_count=-1 if before == after else None,
                          duration_limit=self.window, duration_limit_type=1, fare_transfer_type=0)

    def add_graph(self, seed, peak, modes):
        """With `modes`, buses have a peak ticket of their own, for odd seeds at the calm price."""
        tickets = dict(PRICES)
        model = Model(self.feed.name)
        if peak:
            maker = ModelMaker(model, self.timetable, self.rng)
            start, end = sorted((maker.clock(), maker.clock()))
            in_peak = f"clock >= {start} AND clock < {end}"
            if modes:
                in_peak += f" AND weekday = {maker.weekday()}"
                tickets["bus"] = PRICES["calm" if seed % 2 else "peak"]
                model.transitions.append(("start", "bus", f"route_type = 3 AND {in_peak}"))
            model.transitions.append(("start", "peak", in_peak))
        model.tickets = {"start": 0, **tickets}
        model.transitions += [("start", "calm", "true"), *(
            Transition(ticket, "start", f"elapsed > {self.window}", True) for ticket in tickets)]
        load_model(self.db, model)
        self.price, self.pricing = TicketPricer(model, self.timetable), {"model": model.name}
