-- With the sample loaded: psql -XAt -f docs/fare-map.sql -o docs/fare-map.svg
SELECT cfare.fare_map('sample', 'corvale_mill', '2026-06-15 08:00+02', model => 'sample');
