-- The zones that a hop passes without a stop.
BEGIN;
SELECT no_plan();
\ir ../support/valley.psql
SET LOCAL search_path = public, cfare;
SELECT create_zone_model('rings', '{1,2,3,4}', 'EUR');
CREATE TEMP VIEW express AS
SELECT zones COLLATE "default" FROM hop_zones WHERE (model, from_stop_id, to_stop_id) = ('rings', 'A2', 'C');
CREATE FUNCTION pg_temp.band(south float8, north float8) RETURNS geometry
RETURN ST_MakeEnvelope(9.9, south, 10.1, north, 4326);

SELECT is(assign_hop_zones('rings', 'valley'), 0::bigint, 'B lies in the zone of A');
UPDATE stops SET zone_id = 'mid' WHERE feed = 'valley' AND stop_id = 'B';
SELECT is(assign_hop_zones('rings', 'valley'), 1::bigint, 'now only the express passes a zone');
SELECT is((TABLE express), '{mid}');
SELECT is(price, 3::numeric, 'and pays for it')
FROM journeys('valley', 'A2', 'C', '2026-06-15 08:05', model => 'rings');

INSERT INTO stop_zones VALUES ('rings', 'A', 'a'), ('rings', 'B', 'a'), ('rings', 'B', 'b'),
                              ('rings', 'C', 'c');
SELECT is(assign_hop_zones('rings', 'valley'), 0::bigint, 'an overlap stop adds no zone');

CREATE TEMP TABLE bands AS
SELECT '{a,b,x,c,east}'::text[] AS zones,
       ARRAY[pg_temp.band(49, 50.015), pg_temp.band(50.015, 50.02), pg_temp.band(50.02, 50.03),
             ST_Transform(pg_temp.band(50.03, 51), 3857),
             ST_MakeEnvelope(10.1, 49, 11, 51, 4326)] AS areas;
SELECT isnt(assign_hop_zones('rings', 'valley', zones, areas), 0::bigint) FROM bands;
SELECT is((TABLE express), '{b,x}', 'areas tell of zones without any stop');
SELECT is(zones COLLATE "default", '{x,b}', 'in the order of travel')
FROM hop_zones WHERE from_stop_id = 'C';

INSERT INTO shapes VALUES ('valley', 'bend', 50, 10, 1), ('valley', 'bend', 50.001, 10.2, 2),
                          ('valley', 'bend', 50.039, 10.2, 3), ('valley', 'bend', 50.04, 10, 4);
UPDATE trips SET shape_id = 'bend' WHERE trip_id = 'express';
SELECT isnt(assign_hop_zones('rings', 'valley', zones, areas), 0::bigint) FROM bands;
SELECT is((TABLE express), '{east}', 'a trip with a shape follows it');

SELECT throws_ok($$SELECT assign_hop_zones('rings', 'valley', '{a}')$$, '22023');
SELECT throws_ok($$SELECT assign_hop_zones('rings', 'nowhere')$$, '42704');
SELECT * FROM finish();
ROLLBACK;
