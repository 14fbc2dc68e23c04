"""The published TimPassLib instances: their sizes, and the sizes of their sets of routes."""
import csv
import shutil

import pytest

# Nodes, arcs, transfer arcs, fixed arcs, stations and cells in Table 3 of the paper.
SIZES = {
    "toy_2": (80, 268, 152, 84, 8, 8),
    "metroFixed": (358, 646, 142, 376, 51, 51),
    "regional": (290, 802, 376, 323, 34, 27),
    "grid": (266, 1008, 592, 308, 25, 25),
    "Hamburg": (642, 1270, 284, 740, 68, 67),
    "Erding_NDP_S020": (548, 1706, 978, 589, 51, 28),
    "Schweiz_Fernverkehr": (1520, 6779, 4401, 1773, 140, 136),
    "Stuttgart_rebuilt": (5478, 18414, 10572, 6113, 560, 391),
}


def load(db, outside, scratch, name, fixed_times=True):
    shutil.copytree(outside / "timpass" / name, scratch / name)
    return db.run("""SELECT nodes, arcs, changes, fixed_arcs, stations, cells
                     FROM cfare.import_timpass(%s, %s, true, %s)""",
                  name, str(scratch / name), fixed_times)[0]


@pytest.mark.parametrize("name", SIZES)
def test_size_is_that_of_the_paper(db, outside, scratch, name):
    assert load(db, outside, scratch, name) == SIZES[name]


@pytest.mark.parametrize("name", ["toy_2", "regional", "grid", "Hamburg", "Erding_NDP_S020"])
@pytest.mark.parametrize("kind", ["complete", "essential"])
def test_every_pair_has_the_enumerated_number_of_routes(db, outside, scratch, name, kind):
    load(db, outside, scratch, name)
    with open(outside / "timpass" / "counts" / f"{name}.csv") as file:
        expected = {(row["origin"], row["destination"]): int(row[kind])
                    for row in csv.DictReader(file) if row[kind] != "0"}
    found = db.run("""SELECT o.cell, r.cell, count(*)
                      FROM cfare.passenger_nodes o,
                           cfare.passenger_routes(o.network, o.cell, NULL, %s) r
                      WHERE o.network = %s AND o.kind = 'origin' GROUP BY 1, 2""", kind, name)
    assert {(origin, cell): count for origin, cell, count in found} == expected
