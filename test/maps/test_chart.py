"""The chart of revenue against passengers."""
from xml.etree import ElementTree

import pytest

SVG = "{http://www.w3.org/2000/svg}"
NAME = "<b>&'\"%s"


def chart(db, rows, title="Options"):
    tariffs = db.value("SELECT format(%s, %s)", f"""
        SELECT *, 200 AS reference_revenue, 50 AS reference_passengers
        FROM (VALUES {rows}) t (series, revenue, passengers, optimal)""", NAME)
    picture = db.value("SELECT cfare.tradeoff_chart(%s, %s)", tariffs, title)
    return picture and ElementTree.fromstring(picture)


def test_points_lie_at_the_ticks_of_their_changes(db):
    svg = chart(db, "('a', 160, 55, true), ('a', 220, 45, false), ('a', NULL, NULL, true)")
    across = {text.text: float(text.get("x")) for text in svg.iter(SVG + "text")
              if text.get("y") == "437"}
    up = {text.text: float(text.get("y")) - 4 for text in svg.iter(SVG + "text")
          if text.get("text-anchor") == "end"}
    dots = list(svg.iter(SVG + "circle"))
    assert [float(dot.get(axis)) for dot in dots for axis in ("cx", "cy")] == pytest.approx(
        [across["-20%"], up["+10%"], across["+10%"], up["-10%"]])
    assert [dot.get("fill") == "white" for dot in dots] == [False, True]


def test_names_stay_text(db):
    svg = chart(db, "(%1$L, 200, 50, true), ('other', 200, 50, true)", NAME)
    assert [text.text for text in svg.iter(SVG + "text")].count(NAME) == 2
    assert len({line.get("stroke") for line in svg.iter(SVG + "polyline")}) == 2


def test_no_tariff_gives_no_chart(db):
    assert chart(db, "('a', NULL::numeric, NULL::numeric, true), ('a', 'NaN', 1, true)") is None
