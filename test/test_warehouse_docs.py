"""The pages and the picture show what the code does."""
import pathlib
import re

ROOT = pathlib.Path(__file__).resolve().parents[1]


def squeezed(text):
    return " ".join(text.split())


def test_pg_regress_runs_each_query_and_gets_each_result_of_the_cookbook():
    blocks = re.findall(r"```(sql)?\n(.*?)```", (ROOT / "docs/cookbook.md").read_text(), re.DOTALL)
    assert len(blocks) > 10
    for is_query, block in blocks:
        source = ROOT / ("sql/cookbook.sql" if is_query else "expected/cookbook.out")
        assert squeezed(block) in squeezed(source.read_text())


def test_the_fare_map_is_current(db):
    db.run("SELECT cfare.load_sample(); SET search_path = ''")
    picture = db.value((ROOT / "docs/fare-map.sql").read_text())
    assert picture.strip() == (ROOT / "docs/fare-map.svg").read_text().strip()
