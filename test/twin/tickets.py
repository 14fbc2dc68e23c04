"""Prices rides by a ticket graph, step by step, with every variable and every choice of zone."""
import dataclasses
import decimal
import functools
import itertools
import re
import typing

from twin.feeds import insert_rows

# Rewrites a condition into Python, whose operators bind as SQL's do.
SQL_TO_PYTHON = (
    (r"'(\d\d:\d\d)'", r"'\1:00'"),
    (r"cardinality\(", "len("),
    (r"(len\(\w+\)|\w+) (NOT |)BETWEEN (\S+) AND ", r"\2\3 <= \1 <= "),
    (r" IN \((.*?)\)", r" in [\1]"),
    (r"\b(\d+\.\d+)\b", r"Decimal('\1')"),
    (r" = ANY\((\w+)\)", r" in \1"),
    (r"'\{(.*?)\}'", lambda match: f"set({re.findall('[^,]+', match[1])})"),
    (r" <@ ", " <= "), (r" @> ", " >= "), (r" && ", " & "), (r" <> ", " != "), (r" = ", " == "),
    (r"\b(AND|OR|NOT)\b", lambda match: match[1].lower()),
    (r"\b(true|false)\b", lambda match: match[1].title()),
)
EMPTY = {"event": False, "sum": 0, "max": 0, "set": frozenset()}
CENT = decimal.Decimal("0.01")


class Transition(typing.NamedTuple):
    from_ticket: str
    to_ticket: str
    condition: str
    renew: bool = False


@dataclasses.dataclass
class Model:
    name: str
    start: str = "start"
    tickets: dict = dataclasses.field(default_factory=dict)  # ticket: price
    per_km: dict = dataclasses.field(default_factory=dict)  # ticket: rate
    transitions: list = dataclasses.field(default_factory=list)  # Transitions, in order
    hop_zones: dict = dataclasses.field(default_factory=dict)  # (from_stop_id, to_stop_id): zones
    stop_zones: list = dataclasses.field(default_factory=list)  # (stop_id, zone)
    variables: dict = dataclasses.field(default_factory=dict)  # variable: kind
    marks: list = dataclasses.field(default_factory=list)  # dicts of the columns of cfare.marks


def load_model(db, model):
    def insert(table, columns, rows):
        db.insert(f"cfare.{table} (model, {columns})", ((model.name, *row) for row in rows))

    insert("models", "currency, start_ticket", [("EUR", model.start)])
    insert("tickets", "ticket, price, per_km",
           [(*row, model.per_km.get(row[0])) for row in model.tickets.items()])
    # Backwards, so that only seq can tell the order.
    insert("transitions", "seq, from_ticket, to_ticket, condition, renew",
           [(seq, *Transition(*row)) for seq, row in enumerate(model.transitions, 1)][::-1])
    insert("stop_zones", "stop_id, zone", model.stop_zones)
    insert("hop_zones", "from_stop_id, to_stop_id, zones",
           [(*hop, "{" + ",".join(zones) + "}") for hop, zones in model.hop_zones.items()])
    insert("variables", "variable, kind", model.variables.items())
    insert_rows(db, "marks", "model", model.name, model.marks)


def compile_condition(condition):
    for pattern, replacement in SQL_TO_PYTHON:
        condition = re.sub(pattern, replacement, condition)
    return compile(condition, "condition", "eval")


class Step(typing.NamedTuple):
    step: str
    route_id: str
    trip_id: str
    from_stop_id: str | None
    stop_id: str
    time: int


class State(typing.NamedTuple):
    ticket: str
    marked: tuple  # the model's own variables
    zones: frozenset = frozenset()
    last_zone: str = ""
    borders: int = 0
    stops: int = 0
    distance: int = 0
    boardings: int = 0
    started: int | None = None
    last_time: int | None = None
    paid: decimal.Decimal = decimal.Decimal(0)


def steps_of(ride):
    calls = ride.calls
    if not ride.seated:
        yield Step("board", ride.route_id, ride.trip_id, None, ride.from_stop_id, ride.departure)
    for before, call in zip(calls, calls[1:]):
        yield Step("ride", ride.route_id, ride.trip_id, before.stop_id, call.stop_id, call.arrival)


class TicketPricer:
    """Call it with a tuple of rides."""

    def __init__(self, model, timetable):
        self.model, self.timetable = model, timetable
        self.transitions = {ticket: [] for ticket in model.tickets}
        for ticket, to_ticket, condition, renew in (Transition(*row) for row in model.transitions):
            self.transitions[ticket].append((to_ticket, compile_condition(condition), renew))
        named = {name for rows in self.transitions.values() for _, condition, _ in rows
                 for name in condition.co_names} | ({"distance"} if model.per_km else set())
        # What no condition names stays blank, so that the caches below are hit more often.
        self.unnamed = {field: State._field_defaults[field] for field, name in (
            ("zones", "zones"), ("borders", "borders"), ("last_zone", "borders"),
            ("stops", "stops"), ("distance", "distance"), ("started", "elapsed"),
            ("last_time", "wait"))
            if name not in named}
        self.variables = [variable for variable in model.variables if variable in named]
        self.take_ride = functools.cache(self._take_ride)
        self.states_after = functools.cache(self._states_after)
        self.take_step = functools.cache(self._take_step)
        self.marks_on = functools.cache(self._marks_on)

    def __call__(self, rides):
        return min(map(self._price, self.states_after(rides)))

    def _price(self, state):
        price = self.model.tickets[state.ticket]
        if state.ticket in self.model.per_km:
            price += self.model.per_km[state.ticket] * state.distance / 1000
            price = (price + CENT / 2).quantize(CENT, decimal.ROUND_FLOOR)
        return state.paid + price

    def _fresh(self, ticket, paid=0):
        marked = tuple(EMPTY[self.model.variables[variable]] for variable in self.variables)
        return State(ticket, marked, paid=paid)

    def _zones_passed(self, step):
        if step.step == "board":
            return []
        ends = ((stop, self.timetable.station(stop)) for stop in (step.from_stop_id, step.stop_id))
        return next((self.model.hop_zones[hop] for hop in itertools.product(*ends)
                     if hop in self.model.hop_zones), [])

    def _zones_at(self, stop_id):
        if not self.model.stop_zones:
            return [self.timetable.stops[stop_id].get("zone_id") or ""]
        names = (stop_id, self.timetable.station(stop_id))
        return [zone for stop, zone in self.model.stop_zones if stop in names] or [""]

    def _marks_on(self, step):
        def selects(selector, wanted):
            value = getattr(step, selector)
            is_stop = selector.endswith("stop_id") and value is not None
            return wanted in (None, value) or (is_stop and wanted == self.timetable.station(value))

        return [mark for mark in self.model.marks
                if all(selects(selector, mark.get(selector)) for selector in Step._fields[:-1])]

    def _updated(self, variable, value, step):
        marks = [mark for mark in self.marks_on(step)
                 if mark["variable"] == variable and step.step != "pass"]
        kind = self.model.variables[variable]
        if kind == "event":
            return bool(marks)
        if kind == "set":
            return value | {mark["member"] for mark in marks}
        return (sum if kind == "sum" else max)([value, *(mark["amount"] for mark in marks)])

    def _take_step(self, state, step):
        """The states that a step can lead to, one for each zone of its stop."""
        for zone in self._zones_passed(step):
            state = self._step_in_zone(state, step._replace(step="pass"), zone)
        return [self._step_in_zone(state, step, zone)._replace(**self.unnamed)
                for zone in self._zones_at(step.stop_id)]

    def _step_in_zone(self, before, step, zone):
        board, ride = step.step == "board", step.step == "ride"
        transfer = board and before.boardings > 0
        hop = self.timetable.distance(step.from_stop_id, step.stop_id) if ride else 0
        state = before._replace(
            marked=tuple(self._updated(variable, value, step)
                         for variable, value in zip(self.variables, before.marked)),
            stops=before.stops + ride, distance=before.distance + round(hop),
            boardings=before.boardings + board, started=before.started or step.time,
            last_time=step.time)
        if zone:
            state = state._replace(zones=state.zones | {zone}, last_zone=zone,
                                   borders=state.borders + (state.last_zone not in ("", zone)))
        local = self.timetable.local(step.time)
        values = dict(
            Decimal=decimal.Decimal, stops=state.stops, distance=state.distance,
            transfers=state.boardings - 1, elapsed=step.time - state.started, board=board,
            transfer=transfer, clock=local.time().isoformat(), weekday=local.isoweekday(),
            wait=step.time - (before.last_time or step.time) if transfer else 0,
            route_type=self.timetable.routes[step.route_id]["route_type"],
            zone=zone, zones=state.zones, borders=state.borders)
        values.update(zip(self.variables, state.marked))
        for ticket, condition, renew in self.transitions[state.ticket]:
            if (transfer or not renew) and eval(condition, values):
                if renew:
                    return self._step_in_zone(self._fresh(ticket, self._price(before)), step, zone)
                return state._replace(ticket=ticket)
        return state

    def _take_ride(self, states, ride):
        for step in steps_of(ride):
            states = {outcome for state in states for outcome in self.take_step(state, step)}
        return frozenset(states)

    def _states_after(self, rides):
        if rides:
            return self.take_ride(self.states_after(rides[:-1]), rides[-1])
        return frozenset({self._fresh(self.model.start)})
