-- The examples of docs/warehouse.md.
BEGIN;
SELECT cfare.load_sample();

SELECT count(*), max((cell).price)
FROM (SELECT cfare.fare_matrix('sample', NULL, NULL, '2026-06-15 08:00+02')) AS m (cell);

SELECT origin, count(*) AS destinations, round(avg(lowest), 2) AS mean_fare, max(lowest) AS highest_fare
FROM (SELECT origin, destination, min(price) AS lowest
      FROM cfare.fare_matrix('sample', '{market,dunmere}', NULL, '2026-06-15 08:00+02', model => 'sample')
      WHERE trips > 0 GROUP BY origin, destination) AS pairs
GROUP BY origin ORDER BY origin;

SELECT to_char(departure AT TIME ZONE 'Europe/Berlin', 'Dy DD HH24:MI') AS journey, price,
       cfare.price_under_caps('sample', departure, price, '{"day": 5.00, "7 days": 8.00}')
           OVER (PARTITION BY rider ORDER BY departure) AS charged
FROM (VALUES (1, timestamptz '2026-06-17 08:00+02', 3.30), (1, '2026-06-17 17:00+02', 3.30),
             (1, '2026-06-23 08:00+02', 3.30), (1, '2026-06-24 08:00+02', 3.30))
     AS taps (rider, departure, price);
ROLLBACK;
