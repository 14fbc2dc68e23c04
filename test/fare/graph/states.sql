-- cfare.fare_state, without any feed.
BEGIN;
SELECT plan(54);
SET LOCAL search_path = public, cfare;

SELECT create_zone_model('z', '{2.00,3.40,4.70}', 'EUR'), create_flat_model('flat', 1, 'EUR');
INSERT INTO stop_zones VALUES ('z', 'a', 'A'), ('z', 'ab', 'A'), ('z', 'ab', 'B'), ('z', 'b', 'B'),
                              ('z', 'c', 'C');
CREATE FUNCTION pg_temp.via(VARIADIC stops text[]) RETURNS fare_state LANGUAGE sql AS $$
    SELECT fare_state_agg('z', CASE n WHEN 1 THEN board_step(stop) ELSE ride_step(stop, 100.4) END
                          ORDER BY n)
    FROM unnest(stops) WITH ORDINALITY AS u (stop, n)
$$;

SELECT is(start_state('z')::text, '{"model": "z", "outcomes": []}');
SELECT is(state_price(start_state('z')), 0.0, 'staying where one is costs nothing');
SELECT is(pg_temp.via('a', 'b')::jsonb,
          '{"model": "z", "outcomes": [{"ticket": "zones_2", "last_zone": "B", "variables":
            {"zones": ["A", "B"], "borders": 1, "stops": 1, "distance": 100}}]}');
SELECT is(start_state('z') + board_step('a') + ride_step('b', 100), pg_temp.via('a', 'b'),
          'the aggregate adds steps');
SELECT is(pg_temp.via('ab', 'c')::text::fare_state, pg_temp.via('ab', 'c'), 'text and back');
SELECT is(state_ticket(pg_temp.via(VARIADIC stops)), ticket, stops::text)
FROM (VALUES ('{ab,a}'::text[], 'zones_1'), ('{ab,b}', 'zones_1'), ('{a,ab,b}', 'zones_2'),
             ('{a,nowhere,a}', 'zones_1'), ('{a,b,c}', 'zones_3')) AS cases (stops, ticket);
SELECT is(jsonb_array_length(pg_temp.via('ab')::jsonb -> 'outcomes'), 2, 'an overlap stays open');
SELECT is(jsonb_array_length(pg_temp.via('a', 'ab')::jsonb -> 'outcomes'), 1, 'unless one is best');

SELECT is(ARRAY[a <= b, a < b, a >= b, a > b, a = b], answers, why)
FROM (VALUES (pg_temp.via('a'), pg_temp.via('a', 'b'), '{t,t,f,f,f}'::boolean[], 'fewer zones'),
             (pg_temp.via('c'), pg_temp.via('a', 'b'), '{f,f,f,f,f}', 'cheaper, but only for now'),
             (pg_temp.via('a', 'a'), pg_temp.via('a'), '{t,f,t,f,f}', 'stops do not matter'),
             (pg_temp.via('a'), pg_temp.via('ab'), '{f,f,t,t,f}', 'a choice is worth more'),
             (pg_temp.via('a', 'b', 'c'), pg_temp.via('c', 'b'), '{f,f,t,t,f}', 'the last ticket'),
             (start_state('z'), start_state('z'), '{t,f,t,f,t}', 'the start'),
             (pg_temp.via('a'), start_state('z'), '{f,f,f,f,f}', 'and another state'))
     AS cases (a, b, answers, why);

SELECT is(min(state_price(state)), 3.40, 'a recursive query ends on a graph with a cycle')
FROM (WITH RECURSIVE way (stop, state, hops) AS (
          SELECT 'a', start_state('z') + board_step('a'), 0
          UNION
          SELECT target, state + ride_step(target), hops + 1
          FROM way JOIN (VALUES ('a', 'b'), ('b', 'a'), ('b', 'c'), ('a', 'ab'), ('ab', 'c'))
               AS arcs (source, target) ON source = stop
          WHERE hops < 6)
      SELECT * FROM way WHERE stop = 'c') AS arrivals;

INSERT INTO tickets VALUES ('flat', 'peak', 2);
INSERT INTO transitions VALUES ('flat', 'flat', 1, 'peak', $$clock < '09:00' OR elapsed > 3600$$);
SELECT is(state_ticket(start_state('flat') + board_step(at => '2026-06-15 07:30Z')
                       + ride_step(at => arrival::timestamptz, timezone => zone)), ticket, why)
FROM (VALUES ('2026-06-15 08:30Z', 'Europe/Berlin', 'flat', 'after nine in Berlin'),
             ('2026-06-15 08:30Z', 'UTC', 'peak', 'before nine in UTC'),
             ('2026-06-15 08:31Z', 'Europe/Berlin', 'peak', 'over an hour'))
     AS cases (arrival, zone, ticket, why);

SELECT throws_ok('SELECT ' || expression, code::char(5), NULL, expression)
FROM (VALUES
    ($$start_state('nope')$$, '42704'),
    ($$start_state('z') + ride_step('a')$$, '22023'),
    ($$start_state('z') <= start_state('flat')$$, '22023'),
    ($$start_state('flat') + board_step()$$, '22004'),
    ($$start_state('z') + board_step(at => 'infinity')$$, '22008'),
    ($$start_state('z') + board_step(at => now(), timezone => 'Mars/Olympus')$$, '22023'),
    ($$start_state('z') + board_step(at => now()) + ride_step(at => now() - interval '1 h')$$,
     '22023'),
    ($$pg_temp.via('a') + ride_step('b', -1)$$, '22003'),
    ($$pg_temp.via('a') + ride_step('b', 'NaN')$$, '22003'),
    ($$pg_temp.via('a') + '(walk,,,,,,,,)'::fare_step$$, '22023'),
    ($$fare_state_agg(m, board_step()) FROM unnest('{z,flat}'::text[]) m$$, '22023')
) AS cases (expression, code);

SELECT throws_ok(format('SELECT state_price(%L)', state), code::char(5), NULL, state)
FROM (VALUES ('', '22P02'), ('[]', '22P02'), ('7', '22P02'), ('{"model": "z"}', '22P02'),
             ('{"model": 1, "outcomes": []}', '22P02'), ('{"model": "q", "outcomes": []}', '42704')
      UNION ALL
      SELECT format('{"model": "z", "outcomes": [%s]}', outcome), code
      FROM (VALUES ('1', '22P02'), ('{}', '22P02'), ('{"ticket": "gold"}', '42704')
            UNION ALL
            SELECT format('{"ticket": "zones_1", %s}', unnest(ARRAY[
                '"colour": 1', '"last_zone": 1', '"first_boarding": 1e400', '"variables": []',
                '"variables": {"stops": -1}', '"variables": {"stops": 1.5}',
                '"variables": {"stops": 1e30}', '"variables": {"zones": [1]}',
                '"variables": {"zones": "A"}', '"variables": {"toll": 1}'])), '22P02')
           AS outcomes (outcome, code)) AS cases (state, code);
SELECT is(state_ticket(made + ride_step('c')), 'zones_3', 'a state that no journey leads to')
FROM CAST('{"model": "z", "outcomes": [{"ticket": "zones_2", "variables": {"zones": ["x", "y", "z"],
            "stops": 2305843009213693000}}, {"ticket": "zones_3"}]}' AS fare_state) AS made;

SELECT * FROM finish();
ROLLBACK;
