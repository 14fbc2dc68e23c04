-- The examples of docs/export.md.
BEGIN;
SELECT cfare.load_sample();

SELECT cfare.create_zone_model('three prices', '{2.10, 3.30, 4.20}', 'EUR');

SELECT file, rows
FROM cfare.import_gtfs('published', archive => cfare.export_gtfs('sample', model => 'three prices'))
WHERE file LIKE 'fare%';

SELECT cfare.describe('sample', legs) AS journey, price AS by_model,
       cfare.price('published', legs) AS by_gtfs
FROM cfare.journeys('sample', 'market', 'corvale', '2026-06-15 08:00+02', model => 'three prices')
LIMIT 1;

SELECT cfare.create_distance_model('by the kilometre', 1.50, 0.20, 'EUR');
SELECT cfare.export_gtfs('sample', model => 'by the kilometre');
ROLLBACK;
