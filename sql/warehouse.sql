-- The examples of docs/warehouse.md.
BEGIN;
SELECT cfare.load_sample();

SELECT count(*), max((cell).price)
FROM (SELECT cfare.fare_matrix('sample', NULL, NULL, '2026-06-15 08:00+02')) AS m (cell);
ROLLBACK;
