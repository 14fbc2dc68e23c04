"""Caps for any period against a twin that looks at all earlier journeys for each one."""
import datetime
import decimal
import json
import random

import psycopg2
import pytest

from support.sample_travel import MINUTE, MORNING
from twin.caps import charges

PERIODS = {"day": 6, "week": 20, "month": 55, "year": 150, "1 day": 7, "7 days": 18,
           "30 days": 60, "24 hours": 5, "72 hours": 11}


def charged(db, rows, day_starts=datetime.time(), week_starts=1):
    db.run("""DROP TABLE IF EXISTS pg_temp.taps;
              CREATE TEMP TABLE taps
                  (rider int, departure timestamptz, price numeric, caps jsonb)""")
    db.insert("taps", ((*row[:3], json.dumps(row[3])) for row in rows))
    return [charge for charge, in db.run("""
        SELECT cfare.price_under_caps('sample', departure, price, caps, %s, %s)
               OVER (PARTITION BY rider ORDER BY departure)
        FROM taps ORDER BY rider, departure""", day_starts, week_starts)]


def test_caps_equal_the_twin(sample):
    """Half a year on the quarter hour, over both changes of the clocks and a leap day."""
    start = datetime.datetime(2027, 10, 10, tzinfo=datetime.timezone.utc)
    binding = set()
    for seed in range(30):
        rng = random.Random(seed)
        calendar = datetime.time(rng.choice([0, 4, 23])), rng.randint(1, 7)
        rows, expected = [], []
        for rider in range(2):
            periods = rng.sample(list(PERIODS), rng.choice([1, 1, 2, 4]))
            journeys = [(start + 15 * quarter * MINUTE,
                         rng.choice([None, *(decimal.Decimal(n) / 2 for n in range(9))]),
                         {name: rng.choice([PERIODS[name]] * 8 + [None, 3]) for name in periods})
                        for quarter in sorted(rng.sample(range(17_000), 150))]
            own = charges(journeys, MORNING.tzinfo, *calendar)
            if len(periods) == 1 and own != [price for _, price, _ in journeys]:
                binding |= set(periods)
            rows += [(rider, *journey) for journey in journeys]
            expected += own
        assert charged(sample, rows, *calendar) == expected, seed
    assert len(binding) >= 8


def test_a_month_ends_at_local_midnight_and_days_run_from_the_first_journey(sample):
    days = ["2026-06-29 08:00+02", "2026-06-30 23:59+02", "2026-07-01 00:00+02",
            "2026-07-02 00:00+02"]
    assert [charged(sample, [(1, day, 3, {period: 4}) for day in days])
            for period in ("month", "3 days", "72 hours")] == [
        [3, 1, 3, 1], [3, 1, 0, 3], [3, 1, 0, 0]]


@pytest.mark.parametrize("caps, message", [
    ([[8]], "must be a JSON object"), ([{"day": "8"}], 'the cap for "day" must be a number'),
    ([{"month": -1}], "0 or more"), ([{"day": 8}, {"week": 8}], "the same periods"),
    *(([{name: 8}], f'"{name}" is not a period')
      for name in ["fortnight", "0 days", " days", "2week", "10000 days"])])
def test_bad_caps_are_named(sample, caps, message):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=message):
        charged(sample, [(1, MORNING + n * MINUTE, 1, each) for n, each in enumerate(caps)])
