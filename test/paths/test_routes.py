"""passenger_routes on seeded random networks, against enumeration and pairwise comparison."""
import json
import random

import pytest

from twin.passenger_routes import Arc, Node, Route, every_route, ride, sets_by_definition


def query_of(rows, columns):
    return f"SELECT * FROM json_to_recordset('{json.dumps(rows)}') AS given ({columns})"


def build_line_plan(db, rng, most_rings=2):
    """Fast and slow, rare and frequent lines, and rings, so that a route could gain by a loop."""
    stations = [f"s{number}" for number in range(rng.randint(5, 7))]
    spread = rng.choice([0, 0, 0, 2])
    lines = [{"line_id": f"l{number}", "frequency": rng.choice([1, 1, 1, 4, 12, 24]),
              "stops": rng.sample(stations, rng.randint(3, 5)), "one_way": rng.random() < 0.5}
             for number in range(rng.randint(4, 6))]
    for line in lines[:rng.randint(0, most_rings)]:
        line["stops"].append(line["stops"][0])
    edges = [{"line_id": line["line_id"], "source": tail, "target": head, "lower": lower,
              "upper": lower + rng.randint(0, spread)}
             for line in lines for tail, head in zip(line["stops"], line["stops"][1:])
             for lower in [rng.choice([0, 1, 1, 2, 9])]]
    times = [{"stop_id": stop, "dwell_lower": dwell, "dwell_upper": dwell + rng.randint(0, spread),
              "transfer_time": rng.choice([0, 0, 1, 2, 20])}
             for stop in stations for dwell in [rng.choice([0, 0, 1, 3])]]
    served = sorted({stop for line in lines for stop in line["stops"]})
    cells = [{"cell": stop, "stop_id": stop, "access_time": 0} for stop in served] + [
        {"cell": f"c{number}", "stop_id": stop, "access_time": rng.randint(0, 6)}
        for number in range(4) for stop in rng.sample(served, rng.choice([1, 2]))]
    db.run("SELECT cfare.network_from_lines('n', %s, %s, %s, %s, period => 24, replace => true)",
           query_of(lines, "line_id text, stops text[], frequency int, one_way boolean"),
           query_of(edges, "line_id text, source text, target text, lower int, upper int"),
           query_of(cells, "cell text, stop_id text, access_time int"),
           query_of(times, "stop_id text, dwell_lower int, dwell_upper int, transfer_time int"))


def edit_by_hand(db, rng):
    """What a line plan never has: missing arcs, walks, lines that join up, odd bounds."""
    nodes, arcs = read_network(db)
    gone = [arc for arc in arcs if arcs[arc].kind != "drive" and rng.random() < 0.1]
    db.run("DELETE FROM cfare.passenger_arcs WHERE id = ANY(%s::bigint[])", gone)
    db.run("UPDATE cfare.passenger_arcs SET lower = lower + 2.5, upper = upper + 9 "
           "WHERE id = ANY(%s)", rng.sample(list(arcs), 4))
    db.run("UPDATE cfare.passenger_arcs SET kind = 'wait' WHERE kind = 'change' AND id = ANY(%s)",
           rng.sample(list(arcs), len(arcs) // 6))
    arrivals, departures = ([node for node in nodes if nodes[node].kind == kind]
                            for kind in ("arrival", "departure"))
    for number in range(rng.choice([0, 0, 6])):
        db.run("INSERT INTO cfare.passenger_arcs VALUES ('n', %s, 'change', %s, %s, 1, %s)",
               -number, rng.choice(arrivals), rng.choice(departures), rng.randint(1, 9))


def read_network(db):
    return ({node: Node(*rest) for node, *rest in db.run(
                "SELECT id, kind, cell, stop_id, line_id FROM cfare.passenger_nodes ORDER BY id")},
            {arc: Arc(*rest) for arc, *rest in db.run(
                """SELECT id, kind, source, target, lower::float8, upper::float8
                   FROM cfare.passenger_arcs ORDER BY id""")})


def found(db, *arguments):
    return [Route(*row[:4], *map(tuple, row[4:])) for row in db.run(
        """SELECT cell, lower::float8, upper::float8, transfers, stops, lines, path
           FROM cfare.passenger_routes('n', %s, %s, %s, %s)""", *arguments)]


def check_network(db, rng, seed):
    nodes, arcs = read_network(db)
    dominated = 0
    for origin in "c0", "c1", "c2":
        limit = rng.choice([0, 1, 2, 3, 3, 4, None, None])
        routes = every_route(nodes, arcs, origin, limit)
        if len(routes) > 1500:
            continue
        complete, classes = sets_by_definition(routes, arcs)
        dominated += len(routes) - len(complete)
        for cell in None, rng.choice(["c1", "c2", "c3"]):
            expected = [route for route in complete if cell in (None, route.cell)]
            assert sorted(found(db, origin, cell, "complete", limit)) == sorted(expected), seed
            essential = found(db, origin, cell, "essential", limit)
            wanted = [tied for tied in classes if cell in (None, min(tied).cell)]
            assert len(essential) == len(wanted), seed
            assert essential == sorted(essential, key=lambda route: route[:4]), seed
            for tied in wanted:
                (chosen,) = tied.intersection(essential)
                assert chosen.transfers == min(route.transfers for route in tied), seed
    return dominated


@pytest.mark.parametrize("edited", [False, True])
def test_routes_equal_enumeration(db, edited):
    dominated = 0
    for seed in range(120):
        rng = random.Random(seed)
        build_line_plan(db, rng)
        if edited:
            edit_by_hand(db, rng)
        dominated += check_network(db, rng, seed)
    assert dominated > 5000


def build_by_hand(db, rides, arcs):
    """Every drive takes 1. Line a arrives at X by "aX" and leaves by "Xa"."""
    nodes = {"home": ("origin", "home", None, None), "work": ("destination", "work", None, None)}
    arcs = list(arcs)
    for line, stops in rides.items():
        for position, (tail, head) in enumerate(zip(stops, stops[1:])):
            nodes[tail + line] = ("departure", None, tail[0], line)
            nodes[line + head] = ("arrival", None, head[0], line)
            arcs.append(("drive", tail + line, line + head, 1))
            arcs += [("wait", line + tail, tail + line, 0)] * (position > 0)
    ids = {name: number for number, name in enumerate(nodes)}
    db.run("TRUNCATE cfare.passenger_networks, cfare.passenger_nodes, cfare.passenger_arcs")
    db.insert("cfare.passenger_networks", [("n", 60)])
    db.insert("cfare.passenger_nodes", [("n", ids[name], *node) for name, node in nodes.items()])
    db.insert("cfare.passenger_arcs", [("n", number, kind, ids[tail], ids[head], time, time)
                                       for number, (kind, tail, head, time) in enumerate(arcs)])


def test_a_beaten_beginning_may_lead_to_a_walk_from_the_rivals_first_station(db):
    build_by_hand(db, {"a": "XW", "b": "YW", "c": "WX", "d": "ZT"}, [
        ("access", "home", "Xa", 0), ("access", "home", "Yb", 9), ("change", "aW", "Wc", 0),
        ("change", "bW", "Wc", 0), ("change", "cX", "Zd", 0), ("exit", "dT", "work", 0)])
    assert [route.stops for route in found(db, "home", None, "essential", 3)] == [tuple("YWXZT")]


def test_a_beaten_beginning_may_ride_on_where_the_rival_would_need_a_transfer(db):
    build_by_hand(db, {"r": ["O", "X1", "V", "W", "X2", "T"]}, [
        ("access", "home", "Or", 0), ("access", "home", "Vr", 9), ("change", "rX1", "X2r", 0),
        ("exit", "rT", "work", 0)])
    assert [route.stops for route in found(db, "home", None, "essential", 0)] == [tuple("VWXT")]
    assert [route.stops for route in found(db, "home", None, "essential", 1)] == [tuple("OXT")]


@pytest.mark.parametrize("function, key", [("passenger_route_counts", "cell"),
                                           ("station_routes", "cell, stops")])
def test_counts_and_stations_sum_up_the_routes(db, function, key):
    merged = 0
    for seed in range(10):
        build_line_plan(db, random.Random(seed))
        expected = db.run(f"""SELECT {key}, min(lower), min(upper), min(transfers), count(*)
                              FROM cfare.passenger_routes('n', 'c0', kind => 'complete')
                              GROUP BY {key} ORDER BY {key}""")
        assert expected == db.run(f"""SELECT {key}, lower, upper, transfers, routes
                                      FROM cfare.{function}('n', 'c0', kind => 'complete')
                                      ORDER BY {key}"""), seed
        merged += sum(row[-1] > 1 for row in expected)
    assert merged > 5


def random_timetable(rng, nodes, arcs):
    """Event times that keep every drive and wait within its bounds."""
    times = {}
    for node in nodes:
        leading = [arc for arc in arcs.values()
                   if arc.target == node and arc.kind in ("drive", "wait")]
        times[node] = rng.randrange(24) if not leading else (
            times[leading[0].source] + rng.randint(int(leading[0].lower), int(leading[0].upper)))
    return times


def test_the_stored_essential_set_holds_a_shortest_route_for_any_timetable(db):
    pairs = 0
    for seed in range(25):
        rng = random.Random(seed)
        build_line_plan(db, rng, most_rings=0)  # random_timetable follows each line from its start.
        nodes, arcs = read_network(db)
        headways = dict(db.run("SELECT id, headway::int FROM cfare.passenger_nodes"))
        times, depart = random_timetable(rng, nodes, arcs), rng.randrange(24)
        durations = {route: ride(route, arcs, times, headways, depart) - depart
                     for route in every_route(nodes, arcs, "c0", 3)}
        chosen = db.run(
            "SELECT * FROM cfare.shortest_routes('n', %s, %s, %s)",
            "SELECT path FROM cfare.passenger_routes('n', 'c0')",
            query_of([{"id": node, "time": time % 24} for node, time in times.items()],
                     "id int, time int"), depart)
        assert [row[1] for row in chosen] == sorted({route.cell for route in durations}), seed
        for origin, cell, duration, transfers, path, within_bounds in chosen:
            route = next(route for route in durations if route.path == tuple(path))
            assert (origin, transfers, within_bounds) == ("c0", route.transfers, True), seed
            assert duration == durations[route] == min(
                length for other, length in durations.items() if other.cell == cell), seed
            pairs += 1
    assert pairs > 25
