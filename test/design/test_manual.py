"""The chart of the manual's study is the one that its examples give."""
import re

from support.places import ROOT

BLOCKS = re.findall(r"```(\w*)\n(.*?)```", (ROOT / "docs/tariff-design.md").read_text(), re.DOTALL)


def test_the_chart_is_current(db):
    for language, block in BLOCKS:
        if language == "sql" and re.search("CREATE TABLE (demand|design|options) ", block):
            db.run(block)
    picture = db.value("SELECT cfare.tradeoff_chart('TABLE options')")
    assert picture.strip() == (ROOT / "docs/tradeoff.svg").read_text().strip()
