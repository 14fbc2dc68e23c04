"""Journeys as JSON and GeoJSON."""
import datetime
import decimal
import json
import os
import re
import subprocess
import sys

import pytest

from support.places import ROOT

JOURNEYS = """cfare.stops s, cfare.journeys('sample', 'market', s.stop_id, '2026-06-15 08:00+02',
                                            model => %(model)s, party => %(party)s) j"""
TWO = "(SELECT jsonb_populate_record(NULL::cfare.party, '{\"travellers\": 2}'))"


@pytest.mark.parametrize("model, party", [("'sample'", "NULL"), ("NULL", "NULL"), ("'sample'", TWO),
                                          ("'none'", "NULL")])
def test_json_says_what_the_columns_say(sample, model, party):
    names = dict(sample.run("SELECT stop_id, stop_name FROM cfare.stops"))
    rows = sample.run(f"""
        SELECT cfare.journey_json('sample', legs, model => {model}, party => {party})::text,
               departure, arrival, trips, price, tickets, to_json(legs)
        FROM {JOURNEYS % {"model": model, "party": party}} WHERE trips > 0""")
    assert len(rows) > 30
    for text, departure, arrival, trips, price, tickets, legs in rows:
        journey = json.loads(text, parse_float=decimal.Decimal)
        assert [datetime.datetime.fromisoformat(journey[end])
                for end in ("departure", "arrival")] == [departure, arrival]
        assert (journey["trips"], journey["price"]) == (trips, price)
        assert [ticket["ticket"] for ticket in journey["tickets"]] == (tickets or [])
        assert sum(ticket["amount"] for ticket in journey["tickets"]) == (price or 0)
        assert [(leg["trip_id"], leg["from"]["name"], leg["to"]["name"], leg["route"] is None)
                for leg in journey["legs"]] == [
            (leg["trip_id"], names[leg["from_stop_id"]], names[leg["to_stop_id"]],
             leg["route_id"] is None) for leg in legs]


def test_a_recorded_leg_gets_its_times_and_no_ride_its_currency(sample):
    ride, stay = (sample.value(f"SELECT cfare.journey_json('sample', {legs})") for legs in (
        "ARRAY[cfare.make_leg('S1_out_0520', '2026-06-15', 'aldmoor', 'airport')]", "'{}'"))
    assert ride["departure"] == "2026-06-15T05:20:00+02:00" < ride["arrival"]
    assert (stay["price"], stay["currency"]) == (0, "EUR")


def test_geojson_has_a_line_for_each_leg_from_door_to_door(sample):
    ends = "'SRID=4326;POINT(10.2 51.1)'", "'SRID=4326;POINT(10.63 51.1)'"
    (collection, legs), = sample.run(f"""
        SELECT cfare.journey_geojson('sample', legs, {ends[0]}, {ends[1]}), cardinality(legs)
        FROM cfare.journeys_between('sample', {ends[0]}, {ends[1]}, '2026-06-15 08:00+02')
        LIMIT 1""")
    lines = [feature["geometry"]["coordinates"] for feature in collection["features"]]
    properties = [feature["properties"] for feature in collection["features"]]
    assert collection["type"] == "FeatureCollection" and len(lines) == legs > 2
    assert (lines[0][0], lines[-1][-1]) == ([10.2, 51.1], [10.63, 51.1])
    assert [before[-1] for before in lines[:-1]] == [after[0] for after in lines[1:]]
    assert (properties[0]["mode"], properties[0]["from_name"]) == ("walk", None)
    assert properties[1]["route_name"] and properties[1]["from_name"] == properties[0]["to_name"]


def test_offsets_west_of_greenwich_and_by_half_hours(sample):
    assert sample.value("SELECT cfare._iso_time('America/St_Johns', '2026-01-15 12:00Z')") == (
        "2026-01-15T08:30:00-03:30")


def test_the_python_of_the_manual_prints_what_it_shows(sample, tmp_path):
    page = (ROOT / "docs/warehouse.md").read_text()
    program, shown = re.search(r"```python\n(.*?)```\n```\n(.*?)```", page, re.DOTALL).groups()
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True,
                                   env={**os.environ, "PGDATABASE": sample.name}) == shown
    assert len(json.loads((tmp_path / "journey.geojson").read_text())["features"]) > 1
