"""Maps of values: their classes, where the colours lie, and the pictures of the tutorial."""
import re
import xml.etree.ElementTree as ElementTree

import psycopg2
import pytest

from support.places import ROOT
from twin.compare import named

SVG = "{http://www.w3.org/2000/svg}"


def draw(db, points, **arguments):
    return ElementTree.fromstring(db.value(
        f"SELECT cfare.value_map(NULL{named(db, points=points, **arguments)})"))


def in_a_row(values):
    return f"""SELECT ST_Point(10 + n * 0.01, 50) AS geom, value
               FROM unnest({values}) WITH ORDINALITY AS v (value, n)"""


def legend(picture):
    group = picture.find(f"{SVG}g").findall(f"{SVG}g")[-1]
    return {text.text: swatch.get("fill")
            for swatch, text in zip(group.findall(f"{SVG}rect"), group.findall(f"{SVG}text"))}


@pytest.mark.parametrize("values, breaks, labels", [
    ("ARRAY[7]", None, ["7"]),
    ("ARRAY[NULL::int]", None, ["no value"]),
    ("ARRAY[2.5, NULL, 1, 'NaN', 2.5]", None, ["1", "2.5", "no value"]),
    ("ARRAY[interval '90 s', '1 hour']", None, ["1.5", "60"]),
    ("ARRAY[-3, 0, 2]", None, ["-3", "0", "2"]),
    ("ARRAY[1, 5, 10, 12]", "{10,5}", ["under 5", "5 to 10", "10 or more"]),
    ("ARRAY(SELECT generate_series(0, 3000, 100))", None,
     ["under 500", "500 to 1k", "1k to 1.5k", "1.5k to 2k", "2k to 2.5k", "2.5k or more"]),
    ("ARRAY(SELECT generate_series(-4, 5))", None,
     ["under -2", "-2 to 0", "0", "0 to 2", "2 to 4", "4 or more"])])
def test_classes(db, values, breaks, labels):
    found = legend(draw(db, in_a_row(values), breaks=breaks))
    assert list(found) == labels and len(set(found.values())) == len(labels)


def test_each_point_lies_in_the_colour_of_its_value(db):
    picture = draw(db, """SELECT ST_Transform(ST_Point(10 + x * 0.01, 50 + y * 0.01, 4326), 3857)
                                 AS geom, (x > 3)::int + 2 * (y > 1)::int AS value
                          FROM generate_series(0, 5) x, generate_series(0, 4) y""")
    cells = {path.get("fill"): [[float(number) for number in re.findall(r"-?[\d.]+", cell)]
                                for cell in path.get("d").split("M")[1:]]
             for path in picture.iter(f"{SVG}path") if path.get("fill")}
    south_west, south_east, north_west, north_east = (cells[colour]
                                                      for colour in legend(picture).values())
    assert list(map(len, (south_west, south_east, north_west, north_east))) == [8, 4, 12, 6]
    assert max(x for cell in south_west for x in cell[::2]) <= min(
        x for cell in south_east for x in cell[::2])
    assert max(y for cell in north_west for y in cell[1::2]) <= min(
        y for cell in south_west for y in cell[1::2])


def test_text_stays_text(db):
    title = '<script>"&\''
    picture = draw(db, in_a_row("ARRAY[1]"), title=title, subtitle=title)
    assert [text.text for text in picture.iter(f"{SVG}text")][:2] == [title, title]


def test_bad_input(db):
    assert db.value("SELECT cfare.value_map(NULL, %s)", in_a_row("'{}'::int[]")) is None
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="row 2 of points"):
        draw(db, in_a_row("ARRAY[1]") + " UNION ALL SELECT 'LINESTRING(0 0,1 1)', 2")
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="row 1 of points cannot be"):
        draw(db, "SELECT 5 AS geom, 1 AS value")
    with pytest.raises(psycopg2.errors.DatatypeMismatch, match="value of points"):
        draw(db, in_a_row("ARRAY['one']"))
    assert legend(draw(db, "SELECT 'POINT(0 90)' AS geom, 1 AS value"))
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="breaks"):
        draw(db, in_a_row("ARRAY[1]"), breaks="{1,NULL}")


def test_the_tutorial_shows_what_it_makes(db):
    """To redraw a picture, run the page's SQL and save the view as the page says."""
    page = (ROOT / "docs/accessibility-study.md").read_text()
    db.run("".join(re.findall(r"\n\n```sql\n(.*?)```", page, re.DOTALL)))
    for name in "today", "change":
        assert db.value(f"TABLE map_{name}").strip() == (
            ROOT / f"docs/study-{name}.svg").read_text().strip()
    expected = " ".join((ROOT / "expected/door_to_door.out").read_text().split())
    results = [" ".join(block.split()) in expected
               for language, block in re.findall(r"```(\w*)\n(.*?)```", page, re.DOTALL)
               if not language]
    assert results == [True] * 3
