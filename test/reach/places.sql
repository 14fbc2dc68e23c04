BEGIN;
\ir ../support/valley.psql
SELECT plan(31);

-- Reach
SELECT results_eq(
    $$SELECT stop_id, arrival::time, price, lowest_price, ST_Y(geom)
      FROM cfare.reach('valley', 'A', '2026-06-15 08:00', model => 'valley') WHERE trips > 0$$,
    $$VALUES ('B', time '08:10', 2.00, 2.00, 50.01::float8), ('C', '08:25', 5.00, 2.00, 50.04),
             ('D', '08:27', 5.00, 2.00, 50.041)$$, 'the fastest journey and the lowest price');
SELECT results_eq(
    $$SELECT stop_id FROM cfare.reach('valley', 'A', '2026-06-15 08:00', '30 min', 2, 'valley')$$,
    ARRAY['A', 'A1', 'A2', 'B'], 'one journey must keep to both the time and the price');
SELECT results_eq(
    $$SELECT stop_id, trips FROM cfare.reach('valley', ST_Point(10, 50.011), '2026-06-15 08:00')$$,
    $$VALUES ('B', 0), ('C', 1), ('D', 1)$$, 'from a point');
SELECT results_eq(
    $$SELECT arrival::time FROM cfare.reach('valley', 'A', '2026-06-15 08:00', classes => '{3}')
      WHERE stop_id = 'C'$$, ARRAY[time '08:40'], 'the classes leave the express out');
SELECT results_eq(
    $$SELECT min_change FROM unnest('{35 min, 36 min}'::interval[]) AS min_change,
           cfare.reach('valley', 'A', '2026-06-15 08:00', '2 hours', min_change => min_change)
      WHERE stop_id = 'E'$$, ARRAY[interval '35 min'], 'the ring leaves 35 minutes after the express');
SELECT is(cfare.fare_map('valley', 'A', '2026-06-15 08:00', model => 'valley', classes => '{2}'),
          cfare.fare_map('valley', 'A', '2026-06-15 08:00', model => 'valley', modes => '{2}'),
          'a map keeps to the classes');
SELECT is_empty($$SELECT * FROM cfare.reach('valley', NULL, '2026-06-15 08:00')$$, 'no origin');
SELECT throws_ok($$SELECT cfare.reach_area('valley', 'LINESTRING(0 0, 1 1)'::geometry, '2026-06-15')$$,
                 '22023', 'origin must be one point on the earth', 'an origin that is no point');
SELECT throws_ok($$SELECT cfare.reach_area('valley', 'A', '2026-06-15', max_walk => 'NaN')$$,
                 '22023', NULL, 'max_walk is checked');

-- 200 m around A and B; C is reached with one minute, or 72 m, to spare.
SELECT results_eq(
    $$SELECT round(sqrt(ST_Area(geom::geography) / pi()) / 4)::int * 4
      FROM ST_Dump(cfare.reach_area('valley', 'A', '2026-06-15 08:00', '26 min', max_walk => 200))
      ORDER BY ST_YMin(geom)$$, ARRAY[200, 200, 72], 'the area is what can be walked in the time left');
SELECT is(ST_AsEWKT(cfare.reach_area('valley', 'A', '2026-06-15 08:00', '0')),
          'SRID=4326;MULTIPOLYGON EMPTY', 'no time, no area');

CREATE TABLE jobs (geom, amount) AS
VALUES (ST_Point(10, 50.001, 4326), 1), (ST_Point(10, 50.0395, 4326), 20),
       (ST_Transform(ST_Point(10, 50.011, 4326), 3857), 300), (ST_Point(10, 50.039, 4326), 4000),
       (NULL, 50000);
CREATE FUNCTION pg_temp.jobs(max_price numeric, query text DEFAULT 'TABLE jobs') RETURNS numeric
LANGUAGE sql
RETURN cfare.reach_opportunities('valley', 'A', '2026-06-15 08:00', query, '26 min', max_price, 'valley');
SELECT is(pg_temp.jobs(NULL), 321.0, 'each place counts once, in any SRID');
SELECT is(pg_temp.jobs(2), 301.0, 'without the express');
SELECT is(pg_temp.jobs(0), 1.0, 'on foot');
SELECT throws_ok($$SELECT pg_temp.jobs(0, 'SELECT ST_Expand(geom, 1) AS geom, amount FROM jobs')$$,
                 '22023', 'geom in row 1 of opportunities is not one point on the earth', 'an area');

-- Geometry
CREATE FUNCTION pg_temp.line(trip text, origin text, destination text, at time DEFAULT NULL)
RETURNS text LANGUAGE sql
RETURN ST_AsText(cfare.journey_geometry('valley', ARRAY[
    cfare.make_leg(trip, '2026-06-15', origin, destination, date '2026-06-15' + at)]), 4);
SELECT is(pg_temp.line('slow', 'A', 'C'), 'LINESTRING(10 50,10 50.01,10 50.04)',
          'without a shape, from stop to stop');

-- The ring goes out on the east and back on the west. Its second pass is nearer to D.
UPDATE cfare.trips SET shape_id = 'loop' WHERE feed = 'valley' AND trip_id = 'ring';
INSERT INTO cfare.shapes (feed, shape_id, shape_pt_sequence, shape_pt_lon, shape_pt_lat)
VALUES ('valley', 'loop', 1, 10.0002, 50.041), ('valley', 'loop', 2, 10.01, 50.05),
       ('valley', 'loop', 3, 10, 50.06), ('valley', 'loop', 4, 9.99, 50.05),
       ('valley', 'loop', 5, 10, 50.041), ('valley', 'loop', 6, 9.95, 50.08),
       ('valley', 'loop', 7, 10.05, 50.08);
SELECT is(pg_temp.line('ring', 'D', 'E'), 'LINESTRING(10.0002 50.041,10.01 50.05,10 50.06)',
          'the first pass of a loop');
SELECT is(pg_temp.line('ring', 'D', 'F', '09:20'), 'LINESTRING(10 50.041,9.95 50.08,10 50.08)',
          'the second pass, up to the middle of a segment');
SELECT is(pg_temp.line('ring', 'D', 'D'),
          'LINESTRING(10.0002 50.041,10.01 50.05,10 50.06,9.99 50.05,10 50.041)', 'the whole loop');

UPDATE cfare.trips SET shape_id = 'spur' WHERE feed = 'valley' AND trip_id = 'slow';
INSERT INTO cfare.shapes
VALUES ('valley', 'spur', 50, 10, 1, 0), ('valley', 'spur', 50.02, 10, 2, 2),
       ('valley', 'spur', 50.005, 10, 3, 3.5), ('valley', 'spur', 50.04, 10, 4, 7);
UPDATE cfare.stop_times SET shape_dist_traveled = (ARRAY[0, 3, 7])[stop_sequence / 10]
WHERE feed = 'valley' AND trip_id = 'slow';
SELECT is(pg_temp.line('slow', 'A', 'B'), 'LINESTRING(10 50,10 50.02,10 50.01)',
          'shape_dist_traveled says on which pass a stop is served');
UPDATE cfare.stop_times SET shape_dist_traveled = 1000 * shape_dist_traveled WHERE feed = 'valley';
SELECT alike(pg_temp.line('slow', 'A', 'B'), 'LINESTRING(10 50,%10 50.01)',
             'it is ignored when it is in another unit');

SELECT results_eq(
    $$SELECT l.leg, l.trip_id, ST_AsEWKT(l.geom, 4)
      FROM cfare.journeys_between('valley', ST_Point(10, 49.999), ST_Point(10.001, 50.04),
                                  '2026-06-15 08:05', max_walk => 150) j,
           cfare.leg_geometries('valley', j.legs, ST_Point(10, 49.999),
                                ST_Transform(ST_Point(10.001, 50.04, 4326), 3857)) l$$,
    $$VALUES (1, NULL, 'SRID=4326;LINESTRING(10 49.999,10 50)'),
             (2, 'express', 'SRID=4326;LINESTRING(10 50,10 50.04)'),
             (3, NULL, 'SRID=4326;LINESTRING(10 50.04,10.001 50.04)')$$, 'walks from and to points');
SELECT is(cfare.journey_geometry('valley', '{}'), NULL, 'no legs, no line');
SELECT throws_ok($$SELECT cfare._along_shape('{}', '{}', '{NULL,NULL}', '{}', 1, 2)$$, '22023', NULL,
                 'a shape without points');

-- Fare maps
SELECT ok(xml_is_well_formed_document(cfare.fare_map('valley', origin, '2026-06-15 08:00',
                                                     model => model)), what)
FROM (VALUES ('A', 'valley', 'stops on one meridian'), ('A2', 'none', 'a platform, without prices'),
             ('F', 'valley', 'nothing within reach')) AS map (origin, model, what);
UPDATE cfare.stops SET stop_name = E'<script>"&\x01' WHERE feed = 'valley';
SELECT is(xpath('count(//*[local-name() = "script"])',
                cfare.fare_map('valley', 'A', '2026-06-15 08:00', title => '<script/>')::xml)::text,
          '{0}', 'names stay text');
SELECT is(cfare.fare_map('valley', NULL, '2026-06-15 08:00'), NULL, 'no origin, no map');

SELECT throws_like($$SELECT cfare.reach_opportunities('valley', 'A', '2026-06-15 08:00',
                                                      'SELECT ''POINT(1'' AS geom, 1 AS amount')$$,
                   'geom in row 1 of opportunities cannot be read: %');
SELECT throws_ok($$SELECT cfare.reach('valley', 'SRID=123;POINT(1 1)'::geometry, '2026-06-15 08:00')$$,
                 '22023', NULL, 'an unknown SRID is bad input');
SELECT * FROM finish();
ROLLBACK;
