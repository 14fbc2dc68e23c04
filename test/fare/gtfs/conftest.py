import pytest


@pytest.fixture(autouse=True)
def no_feed_options(db):
    """They outlive a replaced feed, and so would reach the next test."""
    db.run("DELETE FROM cfare.feed_options")
