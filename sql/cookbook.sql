-- The queries of docs/cookbook.md.
\set SHOW_CONTEXT never
SET datestyle = ISO;
SET intervalstyle = postgres;
SET timezone = 'Europe/Berlin';
SELECT cfare.load_sample();

SELECT destination, min(arrival)::time AS earliest, min(price) AS cheapest,
       (array_agg(price ORDER BY arrival))[1] AS fastest_costs
FROM cfare.fare_matrix('sample', '{market}', '{cathedral,corvale,dunmere}',
                       '2026-06-15 08:00', model => 'sample')
GROUP BY destination ORDER BY destination;

CREATE TABLE workplaces (geom, jobs) AS
VALUES (ST_Point(10.178, 51.110, 4326), 900), (ST_Point(10.372, 51.180, 4326), 2500),
       (ST_Point(10.416, 51.083, 4326), 300), (ST_Point(10.601, 51.093, 4326), 1200);

SELECT budget,
       cfare.reach_opportunities('sample', 'market', '2026-06-15 08:00',
                                 'SELECT geom, jobs AS amount FROM workplaces',
                                 '90 minutes', budget, model => 'sample') AS jobs,
       round(ST_Area(cfare.reach_area('sample', 'market', '2026-06-15 08:00',
                                      '90 minutes', budget, model => 'sample')::geography) / 1e6) AS km2
FROM unnest('{2.60, 3.30, 7.50}'::numeric[]) AS budget;

SELECT * FROM cfare.in_parallel('{zoo,corvale,castle,dunmere}', $$
    SELECT origin, cfare.reach_opportunities('sample', origin, '2026-06-15 08:00+02',
                                             'SELECT geom, jobs AS amount FROM workplaces',
                                             max_price => 3.30, model => 'sample')
    FROM unnest(chunk.keys) AS origin
$$) AS (origin text, jobs numeric) ORDER BY origin;

SELECT ST_AsGeoJSON(cfare.journey_geometry('sample', legs), 3)
FROM cfare.journeys('sample', 'zoo', 'university', '2026-06-15 08:00') WHERE trips = 1;

CREATE TABLE taps (rider, origin, tap_in, destination, tap_out) AS
SELECT rider, origin, (date '2026-06-15' + tap_in::time)::timestamptz,
       destination, (date '2026-06-15' + tap_out::time)::timestamptz
FROM (VALUES ('ada', 'aldmoor', '07:45', 'brenwick', '08:40'),
             ('ada', 'brenwick', '12:00', 'corvale', '13:10'),
             ('ada', 'corvale', '17:00', 'aldmoor', '18:10'),
             ('bo', 'zoo', '09:00', 'market', '09:30'),
             ('bo', 'market', '15:00', NULL, NULL))
     AS tap (rider, origin, tap_in, destination, tap_out);

CREATE TABLE travelled AS
SELECT rider, tap_in, path.legs, fare.price, coalesce(path.problem, fare.problem) AS problem
FROM taps, cfare.legs_from_gates('sample', origin, tap_in, destination, tap_out, model => 'sample') AS path,
     cfare.try_price('sample', path.legs, model => 'sample') AS fare;

SELECT rider, tap_in::time, price, problem,
       cfare.price_under_caps('sample', tap_in, price, '{"day": 9.00, "week": 35.00}')
           OVER (PARTITION BY rider ORDER BY tap_in) AS charged
FROM travelled ORDER BY rider, tap_in;

SELECT journey, fare.*
FROM (SELECT journey,
             array_agg(cfare.make_leg(trip_id, day, origin, destination) ORDER BY seq) AS legs
      FROM (VALUES (1, 1, 'S1_out_0520', date '2026-06-15', 'aldmoor', 'airport'),
                   (1, 2, 'S1_out_0550', date '2026-06-15', 'airport', 'glenmoss'),
                   (2, 1, 'S1_out_0520', date '2026-06-15', 'airport', 'zoo'))
           AS ride (journey, seq, trip_id, day, origin, destination)
      GROUP BY journey) AS recorded,
     cfare.try_price('sample', legs, model => 'sample') AS fare
ORDER BY journey;

SELECT cfare.create_flat_model('flat', 3.30, 'EUR');
SELECT outcome, passengers, old_revenue, new_revenue
FROM cfare.compare_tariffs('sample', 'SELECT legs, 1 AS passengers FROM travelled',
                           old_model => 'sample', new_model => 'flat');

SELECT unnest(cfare.pareto(format('%s at %s for %s', destination, arrival::time, price),
                           arrival, price)) AS choice
FROM cfare.fare_matrix('sample', '{market}', '{castle,cathedral,westgate}',
                       '2026-06-15 08:00', model => 'sample');

CALL cfare.run_batch('monday',
    keys => $$ SELECT stop_id FROM cfare.stops WHERE feed = 'sample' $$,
    report => $$ SELECT origin, destination, min(price) AS price
                 FROM cfare.fare_matrix('sample', chunk.keys, NULL, '2026-06-15 08:00+02', model => 'sample')
                 GROUP BY origin, destination $$,
    result_table => 'lowest_fares', chunk_size => 20);

SELECT batch, chunks, chunks_done, percent FROM cfare.batch_progress;

SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
BEGIN;
CREATE EXTENSION IF NOT EXISTS pgtap;
CREATE FUNCTION pg_temp.lowest(origin text, destination text) RETURNS numeric
RETURN (SELECT min(price)
        FROM cfare.journeys('sample', origin, destination, '2026-06-15 08:00+02', model => 'sample'));

SELECT plan(3);
SELECT is(pg_temp.lowest('corvale_mill', 'corvale_school'), 1.20, 'the town fare');
SELECT is(pg_temp.lowest('market', 'millbrook'), 2.60, 'Millbrook counts as Aldmoor');
SELECT is_empty($$
    SELECT * FROM lowest_fares a JOIN lowest_fares b ON b.origin = a.destination
    JOIN lowest_fares whole ON (whole.origin, whole.destination) = (a.origin, b.destination)
    WHERE least(a.price, b.price) > 0 AND a.price + b.price + 1 < whole.price $$,
    'splitting a ticket saves at most 1.00');
SELECT * FROM finish();
ROLLBACK;

DROP TABLE workplaces, taps, travelled, lowest_fares;
SELECT cfare.drop_batch('monday'), cfare.drop_model('flat'), cfare.drop_model('sample'),
       cfare.drop_feed('sample');
