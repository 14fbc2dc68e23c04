-- The examples of docs/regions.md.
SET cfare.progress_interval = 0;
BEGIN;
SELECT cfare.load_sample(), cfare.load_rail_sample();

SELECT file, rows FROM cfare.merge_feeds('region', ARRAY['sample', 'sample_rail'])
WHERE file IN ('stops.txt', 'trips.txt', 'footpaths');

SELECT trips, price, currency, tickets
FROM cfare.journeys('region', 'sample:market', 'sample:cathedral', '2026-06-15 07:30 Europe/Berlin');

SELECT count(*) > 0 AS merged
FROM cfare.merge_feeds('region', ARRAY['sample', 'sample_rail'], replace => true);
ROLLBACK;
