"""The manual's study shows what its examples give."""
import re

from support.places import ROOT

BLOCKS = re.findall(r"```(\w*)\n(.*?)```", (ROOT / "docs/tariff-design.md").read_text(), re.DOTALL)


def test_the_results_are_those_that_pg_regress_expects():
    results = [" ".join(block.split()) for language, block in BLOCKS if not language]
    expected = " ".join((ROOT / "expected/tariff_design.out").read_text().split())
    assert len(results) > 6
    assert [result for result in results if result not in expected] == []


def test_the_chart_is_current(db):
    for language, block in BLOCKS:
        if language == "sql" and re.search("CREATE TABLE (demand|design|options) ", block):
            db.run(block)
    picture = db.value("SELECT cfare.tradeoff_chart('TABLE options')")
    assert picture.strip() == (ROOT / "docs/tradeoff.svg").read_text().strip()
