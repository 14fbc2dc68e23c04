"""Tariffs under a policy on BART's demand, zones against release 1.0, and a bound on Mumford's."""
from __future__ import annotations

import subprocess
import sys
import time
from typing import Any

from report import Targets, print_table
from support import tariff_demand
from support.database import Database
from support.places import HAVE_DATA, ROOT, data_path

TARGET = "min_revenue => 1, elasticity => -0.3"
POLICIES = {
    "none": "step => 0.01",
    "today's revenue": TARGET,
    "and limited rises": f"{TARGET}, step => 0.05, max_rise => 0.5, exempt => 0.3",
    "most passengers": f"{TARGET}, objective => 'passengers'",
    "most revenue": "elasticity => -0.3, objective => 'revenue'"}
KINDS = {"flat": "'flat'", "distance": "'distance'", "given zones": "'zones', 'TABLE zones'"}
DESIGN = "cfare.design_tariff('TABLE bart'"
SIX_ZONES = "SELECT deviation, optimal FROM cfare.design_zones('TABLE bart', 6, time_limit => NULL)"


def timed(db: Database, query: str, passes: int = 1) -> tuple[float, tuple[Any, ...]]:
    """The least seconds of a query, and its row."""
    seconds = []
    for _ in range(passes):
        started = time.perf_counter()
        row, = db.run(query)
        seconds.append(time.perf_counter() - started)
    return min(seconds), row


def under_policies(db: Database, targets: Targets) -> None:
    db.run("""CREATE TABLE zones AS SELECT unnest(stop_ids) AS stop_id, unnest(zone_numbers) AS zone
              FROM cfare.design_zones('TABLE bart', 6)""")
    plain, _ = timed(db, "SELECT * FROM cfare.design_prices('TABLE bart', 'TABLE zones')", 9)
    rows, ratios = [], []
    for name, policy in POLICIES.items():
        found = [timed(db, f"SELECT optimal FROM {DESIGN}, {kind}, {policy})", 3)
                 for kind in KINDS.values()]
        assert all(optimal for _, (optimal,) in found)
        ratios += [seconds / plain for seconds, _ in found]
        rows.append((name, *ratios[-len(KINDS):]))
    print_table(f"BART, proven, in multiples of the {1000 * plain:.2f} ms of design_prices",
                ("policy", *KINDS), rows)
    targets.add("slowest flat, distance or given zones / design_prices", max(ratios), 100)


def six_zones_in_release() -> float:
    """Runs this file again, against a server of release 1.0."""
    commit = dict(map(str.split, (ROOT / "versions/commits").read_text().splitlines()))["1.0"]
    release = subprocess.check_output([ROOT / "scripts/build-release", commit], text=True).strip()
    return float(subprocess.check_output(
        [ROOT / "scripts/with-server", "--from", release, sys.executable, __file__, "six"]))


def drawn_zones(db: Database, targets: Targets) -> None:
    before = six_zones_in_release()
    design = f"SELECT deviation, optimal FROM {DESIGN}, 'zones', max_zones =>"
    rows = []
    for name, query, is_target in (
            ("6 zones", SIX_ZONES, False),
            ("8 zones", SIX_ZONES.replace("6", "8"), True),
            ("8 zones, by design_tariff", f"{design} 8)", True),
            ("4 zones under a policy", f"{design} 4, step => 0.05, {TARGET})", True),
            ("6 zones under a policy", f"{design} 6, step => 0.05, {TARGET})", False)):
        seconds, (deviation, optimal) = timed(db, query)
        assert optimal
        rows.append((name, deviation, seconds, seconds / before))
        if is_target:
            targets.add(f"{name} / 6 zones in 1.0", seconds / before, 1)
    print_table(f"BART, zones drawn and proven; release 1.0 takes {before:.1f} s for six",
                ("design", "deviation", "seconds", "ratio"), rows)


def large_network(db: Database, targets: Targets) -> None:
    """The last column is what a bound that ignores the network reaches if it knows the prices."""
    tariff_demand.load(db, "mumford3", data_path("tariff-design", "mumford3.csv"))
    (deviation, bound, nearest), = db.run("""
        SELECT deviation, lower_bound,
               (SELECT sum(passengers * (SELECT min(abs(price - reference_price))
                                         FROM unnest(price_list) price)) FROM mumford3)
        FROM cfare.design_zones('TABLE mumford3', 6)""")
    print_table("mumford3, 127 stations and 6 zones, after one minute",
                ("deviation", "lower bound", "share", "each pair at its nearest price", "share"),
                [(deviation, bound, f"{bound / deviation:.0%}", nearest,
                  f"{nearest / deviation:.0%}")])
    targets.add("mumford3: gap / deviation", float(1 - bound / deviation), 0.3)


def main() -> None:
    if not HAVE_DATA:
        print("Tariff design is measured on BART's demand, which needs CFARE_DATA.")
        return
    with Database() as db:
        tariff_demand.load_bart(db, data_path("tariff-design", "bart.csv"))
        if sys.argv[1:] == ["six"]:
            print(timed(db, SIX_ZONES)[0])
            return
        targets = Targets()
        under_policies(db, targets)
        drawn_zones(db, targets)
        large_network(db, targets)
    targets.print()


if __name__ == "__main__":
    main()
