"""Times and journeys on the sample."""
import datetime
import zoneinfo

MORNING = datetime.datetime(2026, 6, 15, 8, tzinfo=zoneinfo.ZoneInfo("Europe/Berlin"))
MINUTE = datetime.timedelta(minutes=1)


def record_journeys(sample):
    """Fills a temporary table `journeys` with those between a fifth of the pairs of stops."""
    sample.run("""CREATE TEMP TABLE journeys AS
                  SELECT a.stop_id AS origin, b.stop_id AS destination, j.*
                  FROM cfare.stops a, cfare.stops b,
                       cfare.journeys('sample', a.stop_id, b.stop_id, %s, 'sample') j
                  WHERE trips > 0 AND get_byte(sha256((a.stop_id || b.stop_id)::bytea), 0) < 50""",
               MORNING)
