BEGIN;
\ir ../support/valley.psql
SELECT plan(24);

CREATE FUNCTION pg_temp.arrivals(arguments text) RETURNS SETOF time LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format($q$SELECT arrival::time
        FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', 'valley', %s)$q$, arguments);
END
$$;

INSERT INTO cfare.train_classes (feed, route_id, class) VALUES ('valley', 'express', 'ICE');
INSERT INTO cfare.trip_attributes (feed, route_id, trip_id, attribute)
VALUES ('valley', 'express', NULL, 'restaurant'), ('valley', NULL, 'slow', 'bistro');
UPDATE cfare.trips SET bikes_allowed = 1 WHERE feed = 'valley' AND trip_id = 'slow';

-- The express arrives at 08:25 after 15 minutes for 5.00, the bus at 08:40 after 40 for 2.00.
-- So the bus saves 3.00 in 25 minutes, which is 7.20 an hour.
SELECT is(ARRAY(SELECT pg_temp.arrivals(arguments)), expected::time[], arguments)
FROM (VALUES
    ($$classes => '{ICE}'$$, '{08:25}'),
    ($$classes => '{3}'$$, '{08:40}'),
    ($$requires => 'restaurant OR bistro'$$, '{08:25,08:40}'),
    ($$requires => '(restaurant OR bistro) AND bikes'$$, '{08:40}'),
    ($$requires => 'NOT Bistro'$$, '{08:25}'),
    ($$requires => 'wheelchair'$$, '{}'),
    ($$depart_within => '2 h', relaxed => true, hourly_wage => 7.19$$, '{08:25,08:40}'),
    ($$depart_within => '2 h', relaxed => true, hourly_wage => 7.20$$, '{08:25}')
) cases (arguments, expected);

SELECT throws_ok(format('SELECT pg_temp.arrivals(%L)', arguments), code::char(5), message)
FROM (VALUES
    ($$classes => '{TGV}'$$, '42704', 'feed "valley" has no class "TGV"'),
    ($$requires => 'sauna'$$, '42704', 'feed "valley" has no trip attribute "sauna"'),
    ($$requires => '(bikes'$$, '42601', 'syntax error at end of input'),
    ($$requires => 'bikes OR 1'$$, '42601',
     'requires has something other than an attribute at position 10'),
    ($$requires => 'bikes FROM pg_class'$$, '42601', 'requires must be one expression'),
    ($$requires => ''$$, '42601', 'requires must be one expression'),
    ($$requires => repeat('NOT ', 101) || 'bikes'$$, '54001',
     'requires is nested more than 100 levels deep'),
    ('relaxed => true', '22023', 'relaxed needs depart_within'),
    ($$relaxed => true, depart_within => '1 h', trip_slack => 1$$, '22023',
     'relaxed contradicts a slack'),
    ($$relaxed => true, depart_within => '1 h', hourly_wage => -1$$, '22023',
     'hourly_wage must be 0 or more')
) cases (arguments, code, message);

SELECT results_eq(
    $$SELECT origin, departure::time, price
      FROM cfare.fare_matrix_arriving('valley', '{A,B}', '{C}', '2026-06-15 09:00', 'valley')$$,
    $$VALUES ('A', '08:10'::time, 5.00), ('A', '08:00', 2.00), ('B', '08:10', 2.00)$$,
    'many origins to one place');

CREATE FUNCTION pg_temp.add_express(trip text, leaves interval, arrives interval) RETURNS void
BEGIN ATOMIC
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
    VALUES ('valley', 'express', 'daily', trip);
    INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, departure_time)
    VALUES ('valley', trip, 1, 'A2', leaves), ('valley', trip, 2, 'C', arrives);
END;

-- A lead must be 5 + sqrt(15) / 4 = 5.97 minutes.
SELECT pg_temp.add_express('near', '08:10', '08:30'), pg_temp.add_express('far', '08:10', '08:31');
SELECT is(ARRAY(SELECT pg_temp.arrivals($$depart_within => '2 h', relaxed => true$$)),
          '{08:25,08:30,08:40}'::time[], 'a journey that is five minutes slower stays, six do not');

CREATE FUNCTION pg_temp.sale(feed text, legs cfare.leg[]) RETURNS numeric
RETURN CASE (legs[1]).trip_id WHEN 'near' THEN 1 WHEN 'far' THEN 0 WHEN 'express' THEN 6 END;
SELECT results_eq(
    $$SELECT arrival::time, price, estimate, proven
      FROM cfare.journeys_repriced('valley', 'A', 'C', '2026-06-15 07:00', 'pg_temp.sale',
                                   model => 'valley')$$,
    $$VALUES ('08:25'::time, 6.0, 5.00, false), ('08:30', 1, 5.00, false)$$,
    'the pricer sees the near alternative');
SELECT results_eq(
    $$SELECT price FROM cfare.journeys_repriced('valley', 'A', 'C', '2026-06-15 07:00',
                                                'pg_temp.sale', margin => 1, model => 'valley')$$,
    ARRAY[6.0, 1, 0], 'and with a margin the far one: six minutes are worth only 0.50');
SELECT throws_ok(
    $$SELECT * FROM cfare.journeys_repriced('valley', 'A', 'C', '2026-06-15', 'now')$$, '22023',
    'pricer must be a function (feed text, legs cfare.leg[]) that returns numeric');

-- Past six hours, a gap weighs more than a minute saved. `middle` (720 minutes, no gap) beats
-- `last` (740), while the optimum `best` (700, gaps of 20 and 20) needs 750.5 to do so.
DELETE FROM cfare.trips WHERE feed = 'valley';
SELECT pg_temp.add_express('best', '08:20', '20:00'), pg_temp.add_express('middle', '08:00', '20:00'),
       pg_temp.add_express('last', '08:00', '20:20');
SELECT is(ARRAY(SELECT pg_temp.arrivals($$depart_within => '2 h', relaxed => true$$)),
          '{20:00}'::time[], 'a journey that is itself beaten still beats others');

SELECT finish();
ROLLBACK;
