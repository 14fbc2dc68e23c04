"""The fare map and the zone map of the sample."""
import math
import re
from xml.etree import ElementTree

import pytest

from support.places import ROOT

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def undone(sample):
    sample.run("BEGIN")
    yield sample
    sample.run("ROLLBACK")


def picture(db, call, *arguments):
    return ElementTree.fromstring(db.value(f"SELECT cfare.{call}", *arguments))


def texts(svg):
    return [(element.text or "").strip() for element in svg.iter(SVG + "text")]


def dots(svg):
    return [(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.iter(SVG + "circle")]


def test_the_zone_map_has_a_title_and_names(sample):
    shown = texts(picture(sample, "zone_map('sample', model => 'sample')"))
    names = {name for name, in sample.run("SELECT stop_name FROM cfare.stops")}
    assert shown[0] == "Zones of sample"
    assert len(names & set(shown)) > 20


def test_the_zone_map_paints_only_land_near_stops(undone):
    """Two stops at the far ends of the sample, and so a whole page between them."""
    undone.run("SELECT cfare.save_zone_tariff('ends', '{zoo,castle}', '{1,2}', '{1}', 'EUR')")
    svg = picture(undone, "zone_map('sample', model => 'ends')")
    corners = [(float(x), float(y)) for path in svg.iter(SVG + "path") if path.get("fill")
               for x, y in re.findall(r"([\d.]+) ([\d.]+)", path.get("d"))]
    assert math.dist(*dots(svg)) > 700
    assert 40 < max(min(math.dist(corner, dot) for dot in dots(svg)) for corner in corners) < 62


@pytest.mark.parametrize("stops", (["zoo"], ["zoo", "castle"], ["zoo", "castle", "aldmoor"]))
def test_the_zone_map_is_xml_in_which_names_stay_text(undone, stops):
    name = "<script>&\"'%s"
    undone.run("UPDATE cfare.stops SET stop_name = %s WHERE stop_id = 'zoo'", name + "\x01")
    undone.run("SELECT cfare.save_zone_tariff(%s, %s, %s, '{1.50,2}', %s)",
               name, stops, list(range(len(stops))), name)
    undone.run("UPDATE cfare.stop_zones SET zone = %s WHERE model = %s AND zone = '0'", name, name)
    svg = picture(undone, "zone_map('sample', %s)", name)
    assert {f"Zones of {name}", f"Zone {name}", name, f"1 zone: 1.50 {name}"} <= set(texts(svg))
    assert sum(1 for path in svg.iter(SVG + "path") if path.get("fill")) == len(stops)
    assert all(0 < x < float(svg.get("width")) and 0 < y < float(svg.get("height"))
               for x, y in dots(svg))


def test_the_zone_map_of_the_manual_is_current(sample):
    drawn = sample.value("SELECT cfare.zone_map('sample', model => 'sample')")
    assert drawn.strip() == (ROOT / "docs/zone-map.svg").read_text().strip()


def test_the_fare_map_names_its_origin_once(undone):
    """A platform has the name of its station, and here also of a stop nearby."""
    platform, name = undone.run("""
        SELECT p.stop_id, s.stop_name FROM cfare.stops p
        JOIN cfare.stops s ON s.stop_id = p.parent_station ORDER BY 1 LIMIT 1""")[0]
    undone.run("UPDATE cfare.stops SET stop_name = %s WHERE stop_id IN (%s, 'zoo')", name, platform)
    svg = picture(undone, "fare_map('sample', %s, '2026-06-15 08:00+02')", platform)
    assert texts(svg).count(name) == 1


@pytest.mark.parametrize("change", [
    "UPDATE cfare.agency SET agency_timezone = 'CET'",
    """UPDATE cfare.agency SET agency_timezone = 'America/Chicago'
       WHERE agency_id = (SELECT max(agency_id) FROM cfare.agency)"""])
def test_maps_descriptions_and_json_show_the_clock_of_the_search(undone, change):
    undone.run(change)
    (text, journey), = undone.run("""
        SELECT cfare.describe('sample', legs), cfare.journey_json('sample', legs)
        FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00+02') LIMIT 1""")
    assert text.startswith("08:09") and journey["departure"] == "2026-06-15T08:09:00+02:00"
    svg = picture(undone, "fare_map('sample', 'market', '2026-06-15 08:00+02')")
    assert "15 June 2026 at 08:00" in texts(svg)[1]


def test_no_bound_body_groups_or_sorts_by_a_geometry(undone):
    """pg_upgrade parses them before PostGIS has its operator classes."""
    undone.run("""CREATE FUNCTION cfare.probe() RETURNS bigint
                  RETURN (SELECT count(DISTINCT geom) FROM cfare.stops)""")
    assert undone.run("""
        SELECT DISTINCT proname FROM pg_proc p
        JOIN pg_depend ON (classid, objid) = (p.tableoid, p.oid)
        JOIN pg_operator o ON (refclassid, refobjid) = (o.tableoid, o.oid)
        WHERE pronamespace = 'cfare'::regnamespace AND oprname IN ('=', '<', '>')
          AND oprleft = 'public.geometry'::regtype""") == [("probe",)]
