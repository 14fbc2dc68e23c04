BEGIN;
\ir ../support/valley.psql
SELECT plan(39);

CREATE FUNCTION pg_temp.try(VARIADIC legs cfare.leg[]) RETURNS text LANGUAGE sql
RETURN (SELECT concat_ws(' ', price, currency, problem) FROM cfare.try_price('valley', legs, 'valley'));

SELECT is(pg_temp.try(cfare.make_leg('slow', '2026-06-15', 'A', 'C'),
                      cfare.make_leg('ring', '2026-06-15', 'D', 'E')), '3.00 EUR',
          'trips, a date and stops are priced');
SELECT results_eq(
    $$SELECT pg_temp.try(cfare.make_leg(trip, day::date, origin, destination))
      FROM (VALUES ('ghost', '2026-06-15', 'A', 'C'), (NULL, '2026-06-15', 'A', 'C'),
                   ('slow', '2026-06-15', 'C', 'A'), ('slow', '2026-06-15', NULL, 'C'),
                   ('slow', '2027-06-15', 'A', 'C'), ('slow', 'infinity', 'A', 'C'),
                   ('slow', NULL, 'A', 'C'), ('express', '2026-06-15', 'A', 'C'))
           AS record (trip, day, origin, destination)$$,
    ARRAY['leg 1: feed "valley" has no trip "ghost"', 'leg 1: feed "valley" has no trip ""',
          'leg 1: trip "slow" does not go from stop "C" to stop "A"', 'leg 1: it lacks a stop',
          'leg 1: trip "slow" does not run on 2027-06-15', 'leg 1: its date is out of range',
          'leg 1: it has neither a departure nor a service_date', '5.00 EUR'],
    'each unusable record gets its reason, and the batch goes on');
SELECT is(pg_temp.try(NULL::cfare.leg), 'legs must not contain NULL', 'a missing leg');
SELECT is((cfare.try_price('valley', NULL, 'valley')).problem, 'legs is NULL', 'no legs');
SELECT is((cfare.try_price(NULL, '{}')).problem, 'feed is NULL', 'no feed');
SELECT is((cfare.try_price('valley', '{}', 'none')).problem, 'there are no fares to price it by',
          'no tariff');
SELECT throws_ok($$SELECT cfare.try_price('valley', '{}', 'typo')$$, '42704', NULL,
                 'an unknown model is no fault of a record');
SELECT results_eq(
    $$SELECT l.route_id, l.from_stop_id, l.departure, l.arrival, l.to_sequence
      FROM cfare.complete_legs('valley', ARRAY[cfare.make_leg('owl', '2026-06-15', 'C', 'A')]) c,
           unnest(c.legs) l$$,
    $$VALUES ('owl', 'C', timestamptz '2026-06-16 01:10', timestamptz '2026-06-16 03:30', 2)$$,
    'complete_legs fills in the rest, past midnight too');
SELECT is((cfare.complete_legs('valley', legs)).legs, legs, 'whole journeys stay as they are')
FROM cfare.journeys('valley', 'B', 'F', '2026-06-15 07:00');

-- Taps
CREATE FUNCTION pg_temp.tap(origin text, tap_in timestamptz, destination text, tap_out timestamptz,
                            route text DEFAULT NULL) RETURNS text LANGUAGE sql
RETURN (SELECT concat_ws(' ', (leg).trip_id, (leg).service_date - '2026-06-15',
                         (leg).from_sequence, (leg).departure::time, problem)
        FROM cfare.leg_from_taps('valley', origin, tap_in, destination, tap_out, route));
SELECT is(pg_temp.tap('A', '2026-06-15 08:06', 'C', '2026-06-15 08:38'), 'slow 0 10 08:06:00',
          'both taps count, and the leg leaves at the tap');
SELECT is(pg_temp.tap('A', '2026-06-15 08:04', 'C', '2026-06-15 08:27'), 'express 0 1 08:04:00',
          'the tap-out tells the express from the slow bus');
SELECT is(pg_temp.tap('A', '2026-06-15 08:04', 'C', '2026-06-15 08:27', 'slow'),
          'slow 0 10 08:04:00', 'unless the route is known');
SELECT is(pg_temp.tap('D', '2026-06-15 09:18', 'F', '2026-06-15 09:31'), 'ring 0 3 09:18:00',
          'the second visit of a loop');
SELECT is(pg_temp.tap('D', '2026-06-15 09:00', 'D', '2026-06-15 09:20'), 'ring 0 1 09:00:00',
          'once round the loop');
SELECT is(pg_temp.tap('C', '2026-06-16 01:12', 'A', '2026-06-16 03:30'), 'owl 0 1 01:12:00',
          'a trip of the day before');
SELECT results_eq(
    $$SELECT pg_temp.tap(a, tap_in::timestamptz, b, tap_out::timestamptz, route)
      FROM (VALUES ('A', '2026-06-15 12:00', 'C', '2026-06-15 12:30', NULL),
                   ('A', '2026-06-15 08:00', NULL, NULL, NULL),
                   ('A', '2026-06-15 08:00', 'C', NULL, NULL),
                   ('Z', '2026-06-15 08:00', 'C', '2026-06-15 08:40', NULL),
                   ('A', '2026-06-15 08:00', 'C', '2026-06-15 07:40', NULL),
                   ('A', '2026-06-15 08:00', 'C', '2026-07-15 08:40', NULL),
                   ('A', '-infinity', 'C', 'infinity', NULL),
                   ('A', '2026-06-15 08:00', 'C', '2026-06-15 08:40', 'ghost'))
           AS record (a, tap_in, b, tap_out, route)$$,
    ARRAY['no trip goes from "A" to "C" at those times', 'destination is NULL', 'tap_out is NULL',
          'feed "valley" has no stop "Z"', 'tap_out is before tap_in',
          'tap_out is more than two days after tap_in',
          'tap_in is outside the calendar of feed "valley"', 'feed "valley" has no route "ghost"'],
    'unusable taps');
SELECT throws_ok($$SELECT cfare.leg_from_taps('valley', 'A', now(), 'C', now(), tolerance => NULL)$$,
                 '22023', 'tolerance must be between 0 and 24 hours', 'no tolerance');

CREATE FUNCTION pg_temp.gates(origin text, tap_in time, destination text, tap_out time)
RETURNS text LANGUAGE sql
RETURN (SELECT concat(array_to_string(ARRAY(SELECT trip_id FROM unnest(legs)), ' ', 'walk'), problem)
        FROM cfare.legs_from_gates('valley', origin, date '2026-06-15' + tap_in,
                                   destination, date '2026-06-15' + tap_out, 'valley'));
SELECT is(pg_temp.gates('A', '07:55', 'C', '08:45'), 'slow', 'the cheapest of the paths that fit');
SELECT is(pg_temp.gates('A', '07:55', 'C', '08:30'), 'express', 'only the express was fast enough');
SELECT is(pg_temp.gates('A', '08:02', 'C', '08:38'), 'slow', 'clocks may be two minutes off');
SELECT is(pg_temp.gates('A', '07:55', 'E', '09:15'), 'slow walk ring', 'with a change');
SELECT is(pg_temp.gates('C', '08:00', 'D', '09:00'), 'no journey from "C" to "D" fits those times',
          'nobody walks from gate to gate');
SELECT is(pg_temp.gates('A', '08:00', 'A1', '09:00'), 'origin and destination are the same',
          'in and out at one station');

-- Caps. The clocks go forward on Sunday, 29 March.
CREATE TABLE rides (rider, departure, price) AS
SELECT rider, at::timestamptz, price
FROM (VALUES (1, '2026-03-28 08:00', 3.00), (1, '2026-03-28 08:00', 3.00),
             (1, '2026-03-28 23:59', 3.00), (1, '2026-03-29 00:01', NULL),
             (1, '2026-03-29 03:30', 4.00), (1, '2026-03-30 00:30', 4.00),
             (2, '2026-03-28 09:00', 9.00)) AS ride (rider, at, price);
CREATE FUNCTION pg_temp.capped(daily numeric, weekly numeric, day_starts time DEFAULT '00:00',
                               week_starts int DEFAULT 1) RETURNS numeric[] LANGUAGE sql
RETURN ARRAY(SELECT cfare.capped_price('valley', departure, price, daily, weekly, day_starts,
                                       week_starts) OVER (PARTITION BY rider ORDER BY departure)
             FROM rides ORDER BY rider, departure);
SET LOCAL timezone = 'America/Denver';
SELECT is(pg_temp.capped(5, NULL), '{3, 2, 0, NULL, 4, 4, 5}', 'days are those of the feed');
SELECT is(pg_temp.capped(5, 7), '{3, 2, 0, NULL, 2, 4, 5}', 'the week counts what was charged');
SELECT is(pg_temp.capped(5, NULL, '04:30'), '{3, 2, 0, NULL, 0, 4, 5}', 'a day from 04:30');
SELECT is(pg_temp.capped(NULL, 7, week_starts => 7), '{3, 3, 1, NULL, 4, 3, 7}', 'a week from Sunday');
SELECT is(pg_temp.capped(NULL, NULL), '{3, 3, 3, NULL, 4, 4, 9}', 'no caps');
SELECT throws_ok($$SELECT pg_temp.capped(-1, NULL)$$, '22023', NULL, 'a negative cap');
SELECT throws_ok($$SELECT pg_temp.capped(1, 1, week_starts => 0)$$, '22023', NULL, 'no such weekday');
SELECT throws_ok($$SELECT cfare.capped_price('valley', departure, price, daily_cap => 5)
                          OVER (ORDER BY departure DESC) FROM rides$$, '42P20', NULL,
                 'rows out of order');

-- Two tariffs
SELECT cfare.create_flat_model('flat', 3.00, 'EUR'), cfare.create_flat_model('francs', 3.00, 'CHF');
CREATE TABLE demand AS
SELECT ARRAY[cfare.make_leg(trip, '2026-06-15', a, b)] AS legs, passengers
FROM (VALUES ('slow', 'A', 'C', 10), ('slow', 'A', 'B', 5), ('express', 'A', 'C', 2),
             ('ghost', 'A', 'C', 7)) AS record (trip, a, b, passengers);
SELECT results_eq(
    $$SELECT * FROM cfare.compare_tariffs('valley', 'TABLE demand;', 'valley', 'flat')$$,
    $$VALUES ('EUR', 'pay less', 2.0, 10.0, 6.0, -2.0, -2.0), ('EUR', 'pay more', 15, 30, 45, 1, 1),
             ('EUR', 'all compared', 17, 40, 51, -2, 1),
             (NULL, 'not compared', 7, NULL, NULL, NULL, NULL)$$, 'revenue, winners and losers');
SELECT results_eq(
    $$SELECT outcome, passengers FROM cfare.compare_tariffs('valley', 'TABLE demand', 'flat', 'francs')$$,
    $$VALUES ('not compared', 24.0)$$, 'currencies are not compared');
SELECT is_empty($$SELECT * FROM cfare.compare_tariffs('valley', 'TABLE demand LIMIT 0', NULL, NULL)$$,
                'no demand');

-- The Pareto aggregate
SELECT is(cfare.pareto(name, minutes, price), '{fast,cheap}', 'NULL is worst')
FROM (VALUES ('cheap', 50, 1), ('slow', 60, 2), ('fast', 10, NULL), ('odd', 20, NULL))
     AS offer (name, minutes, price);
SELECT is(cfare.pareto(1, 1), NULL, 'no rows') WHERE false;
SELECT is(cfare.pareto(NULL::int, 'a'::text), '{NULL}', 'a NULL item');
SELECT throws_ok($$SELECT cfare.pareto(1, point(1, 1))$$, '42883',
                 'criterion 1 has type point, which has no order', 'a criterion without an order');
SELECT throws_ok($$SELECT cfare.pareto(1, VARIADIC ARRAY[1, 2])$$, '0A000', NULL, 'an array of criteria');

SELECT * FROM finish();
ROLLBACK;
