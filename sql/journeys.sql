-- The examples of README.md and docs/journeys.md.
BEGIN;
SET LOCAL timezone = 'Europe/Berlin';
SET LOCAL datestyle = ISO;
SELECT cfare.load_sample();

SELECT arrival::time, trips, price, tickets
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00', model => 'sample');

CREATE TEMP TABLE cheapest AS
SELECT legs FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00', model => 'sample')
ORDER BY price LIMIT 1;

SELECT cfare.describe('sample', legs) FROM cheapest;
SELECT cfare.price('sample', legs, model => 'sample') AS by_zones,
       cfare.price('sample', legs) AS by_gtfs FROM cheapest;
SELECT ticket, stop_id, reason, amount FROM cheapest, cfare.explain_fare('sample', legs, model => 'sample');

SELECT departure::time, arrival::time, trips, price
FROM cfare.journeys('sample', 'aldmoor', 'dunmere', '2026-06-15 08:00', model => 'sample',
                    depart_within => '1 hour');

SELECT departure::time, arrival::time, trips, price
FROM cfare.journeys_arriving('sample', 'aldmoor', 'dunmere', '2026-06-15 10:00', model => 'sample');

SELECT departure::time, arrival::time, trips, price
FROM cfare.journeys_between('sample', ST_Point(10.188, 51.105), ST_Point(10.402, 51.003),
                            '2026-06-15 08:00', model => 'sample', max_walk => 600);

INSERT INTO cfare.trip_attributes (feed, route_id, attribute)
VALUES ('sample', 'S1', 'bistro'), ('sample', 'B40', 'wifi'), ('sample', 'S2', 'wifi');

SELECT arrival::time, trips, price
FROM cfare.journeys('sample', 'aldmoor', 'dunmere', '2026-06-15 08:00', model => 'sample',
                    vias => '{airport}', stays => '{30 minutes}', requires => 'bistro OR wifi');

SELECT departure::time, arrival::time, trips, price
FROM cfare.journeys('sample', 'aldmoor', 'dunmere', '2026-06-15 08:00', model => 'sample',
                    max_trips => 2, depart_within => '1 hour', relaxed => true, hourly_wage => 2);

CREATE FUNCTION by_the_minute(feed text, legs cfare.leg[]) RETURNS numeric
RETURN (SELECT round(extract(epoch FROM sum(arrival - departure)) / 600, 2) FROM unnest(legs));

SELECT departure::time, arrival::time, price, estimate, proven
FROM cfare.journeys_repriced('sample', 'aldmoor', 'dunmere', '2026-06-15 08:00', 'by_the_minute',
                             margin => 2, model => 'sample', max_trips => 2, depart_within => '1 hour');

SELECT origin, destination, arrival::time, trips, price
FROM cfare.fare_matrix('sample', '{zoo,harbour}', '{airport,dunmere}', '2026-06-15 08:00', model => 'sample',
                       max_price => 5);
ROLLBACK;
