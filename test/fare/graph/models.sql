-- Building, checking and drawing models, and rows that make no sense.
BEGIN;
SELECT plan(54);

CREATE FUNCTION pg_temp.check_with(change text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM cfare.create_zone_model('bad', '{2,3,4}', 'EUR');
    EXECUTE change;
    PERFORM cfare.check_model('bad');
END
$$;
CREATE FUNCTION pg_temp.with_condition(condition text) RETURNS text LANGUAGE sql
RETURN format('SELECT pg_temp.check_with(%L)', format(
    $$INSERT INTO cfare.transitions VALUES ('bad', 'zones_1', 7, 'zones_3', %L)$$, condition));

SELECT throws_ok(pg_temp.with_condition(condition), code::char(5), format(
    'invalid condition in model "bad", ticket "zones_1", seq 7, at position %s: %s', at, message),
    left(condition, 40))
FROM (VALUES
    ('stops >', '42601', 8, 'syntax error at end of input'),
    ('', '42601', 1, 'a condition is one expression and nothing else'),
    ('true; DROP TABLE cfare.models', '42601', 5, 'syntax error at or near ";"'),
    ('true FROM pg_class', '42601', 1, 'a condition is one expression and nothing else'),
    ('board transfer', '42601', 1, 'a condition is one expression and nothing else'),
    ($$zone = 'ä' OR stop > 4$$, '42703', 15, 'unknown variable "stop"'),
    ('stops', '42804', 1, 'expected a Boolean expression, not one of type bigint'),
    ('zone = 1', '42804', 8, 'expected a constant of type text, not integer'),
    ($$clock > '25:61'$$, '22008', 9, 'date/time field value out of range: "25:61"'),
    ($$clock > 'now'$$, '22007', 9, '"now" is not a constant'),
    ($$clock > 'now'::time$$, '22007', 9, '"now" is not a constant'),
    ('stops > 1 / 0', '22012', 9, 'division by zero'),
    ('stops > borders', '0A000', 9, 'a variable can only be compared with a constant'),
    ('pg_sleep(9) IS NULL', '0A000', 1, 'the only function allowed is cardinality'),
    ('cardinality(stops) > 1', '42804', 1, 'cardinality takes a set'),
    ('(SELECT true)', '0A000', 1, 'this kind of expression is not supported'),
    ($$zone = 'x'::regclass$$, '0A000', 8, 'this kind of expression is not supported'),
    ('-stops < 0', '0A000', 1, 'this kind of expression is not supported'),
    ($$zones = '{}'$$, '0A000', 9, 'a set has no order: compare it by <@, @> or &&'),
    (repeat('NOT ', 101) || 'board', '54001', 401, 'the condition is nested more than 100 deep'),
    (repeat(' ', 65536) || 'board', '54000', 1, 'the condition is longer than 65536 bytes'),
    (repeat('(', 30) || 'board' || repeat(' = transfer)', 30), '54000', 195,
     'the condition has more than 100000 terms')
) AS cases (condition, code, at, message);

SELECT throws_ok(format('SELECT pg_temp.check_with(%L)', change), code::char(5), message, message)
FROM (VALUES
    ($$INSERT INTO cfare.transitions VALUES ('bad', 'zones_3', 1, 'zones_2')$$, '42P19',
     'the ticket graph of model "bad" has a cycle: "zones_3" -> "zones_2" -> "zones_3"'),
    ($$INSERT INTO cfare.transitions VALUES ('bad', 'start', 2, 'start')$$, '42P19',
     'the ticket graph of model "bad" has a cycle: "start" -> "start"'),
    ($$INSERT INTO cfare.transitions VALUES ('bad', 'start', 2, 'day')$$, '42704',
     'model "bad" has no ticket "day"'),
    ($$UPDATE cfare.models SET start_ticket = 'none'$$, '42704', 'model "bad" has no ticket "none"'),
    ($$UPDATE cfare.tickets SET per_km = 1e-20 WHERE model = 'bad'$$, '22003',
     'a price or per_km of model "bad" has too many decimal places'),
    ($$INSERT INTO cfare.marks VALUES ('bad', 'toll', 1)$$, '42704',
     'a mark of model "bad" is for variable "toll", which the model does not declare'),
    ($$INSERT INTO cfare.variables VALUES ('bad', 'toll', 'sum');
       INSERT INTO cfare.marks VALUES ('bad', 'toll')$$, '22004',
     'a mark for variable "toll" of model "bad" has no amount'),
    ($$INSERT INTO cfare.tickets VALUES ('bad', 'gold', 1e15)$$, '22003',
     'the price of ticket "gold" of model "bad" is out of range'),
    ($$INSERT INTO cfare.tickets SELECT 'bad', n, 1 FROM generate_series(1, 10000) n$$, '54000',
     'model "bad" has more than 10000 tickets'),
    ($$SELECT cfare.create_flat_model('bad', 1, 'EUR')$$, '42710', 'model "bad" already exists'),
    ($$SELECT cfare.create_flat_model('none', 1, 'EUR')$$, '42939',
     'the model name "none" is reserved'),
    ($$SELECT cfare.create_zone_model('z', '{1,NaN}', 'EUR')$$, '22023',
     'model "z" needs at least one price, and each must be a number'),
    ($$SELECT cfare.create_zone_model('z', '{1}', 'EUR', 'twice')$$, '22023',
     $$counting must be 'single' or 'multiple', not 'twice'$$),
    ($$SELECT cfare.drop_model('z')$$, '42704', 'model "z" does not exist'),
    ($$SELECT cfare.ticket_graph_dot('z')$$, '42704', 'model "z" does not exist'),
    ($$SELECT cfare.drop_model('bad')$$, '42704',
     'model "bad" does not exist')
) AS cases (change, code, message);

-- Builders.
CREATE FUNCTION pg_temp.price(model text, VARIADIC zones text[]) RETURNS numeric LANGUAGE sql AS $$
    SELECT cfare.state_price(cfare.fare_state_agg(model, CASE n
        WHEN 1 THEN cfare.board_step(zones => ARRAY[zone])
        ELSE cfare.ride_step(zones => ARRAY[zone]) END ORDER BY n))
    FROM unnest(zones) WITH ORDINALITY AS u (zone, n)
$$;
SELECT cfare.create_flat_model('flat', 2.50, 'EUR'),
       cfare.create_zone_model('once', '{2,3,4}', 'EUR'),
       cfare.create_zone_model('each', '{2,3,4}', 'EUR', 'multiple');
SELECT is(ARRAY[pg_temp.price('flat', VARIADIC zones), pg_temp.price('once', VARIADIC zones),
                pg_temp.price('each', VARIADIC zones)], prices, zones::text)
FROM (VALUES ('{A,A}'::text[], '{2.5,2,2}'::numeric[]), ('{A,B,A}', '{2.5,3,4}'),
             ('{A,"",A}', '{2.5,2,2}'), ('{A,B,C,D}', '{2.5,4,4}')) AS cases (zones, prices);
SELECT cfare.create_flat_model('each', 9, 'EUR', replace => true);
SELECT is(pg_temp.price('each', 'A', 'B'), 9.0, 'replace');
SELECT cfare.create_zone_model('long', array_agg(n::numeric), 'EUR') FROM generate_series(1, 1500) n;
SELECT is(pg_temp.price('long', 'A', 'B', 'C'), 3.0, 'a chain too long to analyse still prices');

-- Zones from polygons, and what check_model finds on a feed.
INSERT INTO cfare.feeds (feed) VALUES ('f');
INSERT INTO cfare.agency (feed, agency_timezone) VALUES ('f', 'UTC');
INSERT INTO cfare.calendar_dates VALUES ('f', 'day', '2026-06-15', 1);
INSERT INTO cfare.routes (feed, route_id, route_type) VALUES ('f', 'r', 3);
INSERT INTO cfare.trips (feed, route_id, service_id, trip_id) VALUES ('f', 'r', 'day', 't');
INSERT INTO cfare.stops (feed, stop_id, stop_lat, stop_lon)
SELECT 'f', 's' || n, 50, n FROM generate_series(1, 4) n;
INSERT INTO cfare.stop_times (feed, trip_id, stop_id, stop_sequence, arrival_time, departure_time)
SELECT 'f', 't', 's' || n, n, n * interval '1 h', n * interval '1 h' FROM generate_series(1, 4) n;
INSERT INTO cfare.stop_zones VALUES ('once', 's4', 'old'), ('once', 'elsewhere', 'far');
SELECT is(cfare.assign_zones('once', 'f', '{west,east}', ARRAY[
    ST_MakeEnvelope(0, 49, 2.5, 51), ST_Transform(ST_MakeEnvelope(1.5, 49, 3.5, 51, 4326), 3857)]),
    3::bigint, 'three stops get a zone');
SELECT is(string_agg(stop_id || ' ' || zone, ', ' ORDER BY stop_id, zone),
          'elsewhere far, s1 west, s2 east, s2 west, s3 east', 'overlapping areas overlap')
FROM cfare.stop_zones WHERE model = 'once';
SELECT throws_ok($$SELECT cfare.assign_zones('once', 'f', '{a}', ARRAY[ST_Point(1, 50)])$$, '22023',
                 $$zone 1 ('a') needs a name, and a polygon as its area$$);
SELECT throws_ok($$SELECT cfare.assign_zones('once', 'f', '{a}', NULL)$$, '22023');

INSERT INTO cfare.tickets VALUES ('once', 'never', 9), ('once', 'say "x"\ & y', NULL);
INSERT INTO cfare.variables VALUES ('once', 'night', 'event'), ('once', 'toll', 'sum');
INSERT INTO cfare.transitions
VALUES ('once', 'zones_1', 2, 'never', 'cardinality(zones) > 1'),
       ('once', 'zones_3', 1, 'say "x"\ & y', $$toll > 1 OR zone = 'wset'$$);
INSERT INTO cfare.marks (model, variable, route_id, trip_id, from_stop_id)
VALUES ('once', 'night', 'N1', 'late', 's9'), ('once', 'night', 'N1', 't', 's1');
SELECT results_eq(
    $$SELECT finding, subject FROM cfare.check_model('once', 'f') WHERE finding <> 'ticket'$$,
    $$VALUES ('unreachable ticket', 'never'), ('idle variable', 'night'), ('idle variable', 'toll'),
             ('unknown zone', 'wset'), ('unknown stop', 'elsewhere'), ('unknown stop', 's9'),
             ('unknown route', 'N1'), ('unknown trip', 'late'), ('stop without zone', 's4')$$,
    'slips');
SELECT is_empty($$SELECT * FROM cfare.check_model(NULL)$$);
SELECT ok(strpos(cfare.ticket_graph_dot('once'),
                 $$"zones_3" -> "say \"x\"\\ &amp; y" [label="1: toll > 1 OR zone = 'wset'"];$$) > 0,
          'names stay text in DOT');

-- A policy hides rows from a role, whatever the cache holds.
CREATE ROLE graph_reader;
GRANT USAGE ON SCHEMA cfare TO graph_reader;
GRANT SELECT ON ALL TABLES IN SCHEMA cfare TO graph_reader;
ALTER TABLE cfare.transitions ENABLE ROW LEVEL SECURITY;
CREATE POLICY first_only ON cfare.transitions USING (from_ticket = 'start');
SELECT is(pg_temp.price('once', 'A', 'B'), 3.0, 'the owner sees every transition');
SET ROLE graph_reader;
SELECT is(pg_temp.price('once', 'A', 'B'), 2.0, 'the reader does not');
RESET ROLE;
ALTER TABLE cfare.tickets ADD COLUMN note text;
UPDATE cfare.tickets SET price = 2.75, note = 'raised' WHERE ticket = 'flat' AND model = 'flat';
SELECT is(pg_temp.price('flat', 'A'), 2.75, 'a column that a user added does no harm');

SELECT * FROM finish();
ROLLBACK;
