"""An express passes stations, which tariff design counts and a saved tariff charges for."""
import pytest

from support.small_feed import FILES, zipped

# a - b - c - d - e - f on a line, and x far to its side. No trip calls at all six.
PLACES = {**{name: (50, 8 + i / 10) for i, name in enumerate("abcdef")}, "x": (50.3, 8.45)}
TRIPS = {"express": "ae", "fast": "acde", "local": "abc", "direct": "ef", "roundabout": "exf"}
DEPART = "2025-03-03 07:55+01"
PAIRS = """SELECT *, 1 AS passengers
           FROM (VALUES ('a', 'b'), ('a', 'e'), ('a', 'f'), ('c', 'd')) p (origin, destination)"""
ZONES = "SELECT * FROM unnest('{a,b,c,d,e,f}'::text[], '{1,2,3,3,1,1}'::int[]) z (stop_id, zone)"


@pytest.fixture(scope="module", autouse=True)
def line(db):
    files = {name: FILES[name] for name in ("agency.txt", "routes.txt", "calendar.txt")}
    files["stops.txt"] = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    files["stops.txt"] += "".join(
        f"{name},{name},{lat},{lon},1,\n{name}1,{name},{lat},{lon},0,{name}\n"
        for name, (lat, lon) in PLACES.items())
    files["trips.txt"] = "route_id,service_id,trip_id\n" + "".join(f"r,week,{t}\n" for t in TRIPS)
    files["stop_times.txt"] = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    files["stop_times.txt"] += "".join(
        f"{trip},{time},{time},{stop}1,{i}\n" for trip, stops in TRIPS.items()
        for i, stop in enumerate(stops) for time in [f"{8 + (stops[0] == 'e')}:{i}0:00"])
    db.run("SELECT cfare.import_gtfs('line', archive => %s)", zipped(files))
    db.run("SELECT cfare.create_distance_model('today', 1, 0.1, 'EUR')")
    db.run("CREATE TABLE demand AS SELECT * FROM cfare.feed_demand('line', %s, %s, 'today')",
           PAIRS, DEPART)


def test_paths_and_edges_name_the_passed_stations(db):
    assert db.run("SELECT array_to_string(path, ''), (legs[1]).trip_id FROM demand") == [
        ("ab", "local"), ("abcde", "express"), ("abcdef", "express"), ("cd", "fast")]
    assert db.value("SELECT string_agg(source || target, ' ') FROM cfare.feed_edges('line')") == (
        "ab bc cd de ef ex fx")


@pytest.mark.parametrize("counting, zones", (("single", 3), ("multiple", 4)))
def test_a_saved_tariff_charges_an_express_for_the_zones_it_passes(db, counting, zones):
    design = f"""SELECT *, '{counting}' AS counting
                 FROM cfare.design_tariff('TABLE demand', 'zones', $${ZONES}$$,
                                          counting => '{counting}')"""
    db.run("SELECT cfare.save_tariff('new', %s, 'EUR', replace => true)", design)
    designed = db.run("SELECT zone_count, price FROM cfare.evaluate_tariff('TABLE demand', %s)",
                      design)
    assert [count for count, _ in designed] == [2, zones, zones, 1]
    assert db.run("SELECT cfare.price('line', legs, 'new') FROM demand") == [
        (price,) for _, price in designed]
    assert len(set(designed)) == 3


def test_saving_again_replaces_the_passed_zones(db):
    island = [("a", "c", ["2"]), ("a", "e", ["2", "1"])]
    for zones, expected in ([1, 2, 1, 1, 1], island), ([1] * 5, []):
        db.run("""SELECT cfare.save_zone_tariff('again', '{a,b,c,d,e}', %s, '{1,2}', 'EUR',
                                                replace => true)""", zones)
        assert db.run("""SELECT from_stop_id, to_stop_id, zones FROM cfare.hop_zones
                         WHERE model = 'again' ORDER BY 1, 2""") == expected
