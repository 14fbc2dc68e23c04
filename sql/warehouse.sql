-- The examples of docs/warehouse.md.
BEGIN;
SET LOCAL datestyle = ISO;
SET LOCAL intervalstyle = postgres;

SELECT cfare.load_sample();
SET timezone = 'Europe/Berlin';

SELECT origin, count(*) AS destinations, round(avg(lowest), 2) AS mean_fare, max(lowest) AS highest_fare
FROM (SELECT origin, destination, min(price) AS lowest
      FROM cfare.fare_matrix('sample', '{market,dunmere}', NULL, '2026-06-15 08:00+02', model => 'sample')
      WHERE trips > 0 GROUP BY origin, destination) AS pairs
GROUP BY origin ORDER BY origin;

SELECT count(*), max((cell).price)
FROM (SELECT cfare.fare_matrix('sample', NULL, NULL, '2026-06-15 08:00+02')) AS m (cell);

SELECT stop_id, arrival::time, trips, price
FROM cfare.reach('sample', 'market', '2026-06-15 08:00+02', max_duration => '20 minutes', max_price => 1.80,
                 model => 'sample')
ORDER BY arrival, stop_id;

SELECT g.leg, g.route_id, round(ST_Length(g.geom::geography)) AS metres
FROM cfare.journeys('sample', 'market', 'corvale', '2026-06-15 08:00+02', model => 'sample') AS j,
     cfare.leg_geometries('sample', j.legs) AS g;

SELECT rider, fare.price, coalesce(path.problem, fare.problem) AS problem
FROM (VALUES ('ada', 'aldmoor', timestamptz '2026-06-15 07:45+02', 'brenwick', timestamptz '2026-06-15 08:40+02'),
             ('bo', 'market', '2026-06-15 15:00+02', NULL, NULL))
     AS taps (rider, origin, tap_in, destination, tap_out),
     cfare.legs_from_gates('sample', origin, tap_in, destination, tap_out, model => 'sample') AS path,
     cfare.try_price('sample', path.legs, model => 'sample') AS fare;

SELECT to_char(departure AT TIME ZONE 'Europe/Berlin', 'Dy DD HH24:MI') AS journey, price,
       cfare.price_under_caps('sample', departure, price, '{"day": 5.00, "7 days": 8.00}')
           OVER (PARTITION BY rider ORDER BY departure) AS charged
FROM (VALUES (1, timestamptz '2026-06-17 08:00+02', 3.30), (1, '2026-06-17 17:00+02', 3.30),
             (1, '2026-06-23 08:00+02', 3.30), (1, '2026-06-24 08:00+02', 3.30))
     AS taps (rider, departure, price);

SELECT cfare.pareto(name, minutes, price)
FROM (VALUES ('taxi', 15, 30), ('train', 25, 5), ('coach', 50, 8), ('bus', 55, 3)) AS ways (name, minutes, price);

SELECT * FROM cfare.in_parallel('{market,corvale,dunmere}', $$
    SELECT origin, count(*)
    FROM unnest(chunk.keys) AS origin, cfare.reach('sample', origin, '2026-06-15 08:00+02', model => 'sample')
    GROUP BY origin
$$) AS (origin text, stops_within_an_hour bigint) ORDER BY origin;
ROLLBACK;
