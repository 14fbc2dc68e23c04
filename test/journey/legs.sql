BEGIN;
\ir ../support/valley.psql
SELECT plan(19);

CREATE FUNCTION pg_temp.leg(trip text, origin text, destination text, departure timestamptz,
                            day date DEFAULT NULL, first int DEFAULT NULL, last int DEFAULT NULL)
RETURNS cfare.leg LANGUAGE sql
RETURN (trip, NULL, origin, destination, departure, NULL, day, first, last, NULL)::cfare.leg;
CREATE FUNCTION pg_temp.price(VARIADIC legs cfare.leg[]) RETURNS numeric LANGUAGE sql
RETURN cfare.price('valley', legs, 'valley');

SELECT is(pg_temp.price(pg_temp.leg('express', 'A', 'C', '2026-06-15 08:10')), 5.00,
          'a station stands for its platform');
SELECT is(pg_temp.price(pg_temp.leg('slow', NULL, NULL, NULL, '2026-06-15', 10, 30)), 2.00,
          'sequences and a service date are enough');
SELECT results_eq(
    $$SELECT pg_temp.price(pg_temp.leg('slow', 'B', 'C', '2026-06-15 08:10'),
                           pg_temp.leg('ring', 'D', 'F', at))
      FROM unnest('{2026-06-15 09:02, 2026-06-15 09:19}'::timestamptz[]) at$$,
    ARRAY[3.00, 2.00], 'the time tells the visits of a loop apart');
SELECT is(cfare.price('valley', '{}', 'valley'), 0.00, 'no rides cost nothing');
SELECT is(cfare.price('valley', NULL, 'valley'), NULL, 'no legs, no price');
SELECT results_eq(
    $$SELECT ticket, first_leg, stop_id, reason, amount, total
      FROM cfare.journeys('valley', 'B', 'E', '2026-06-15 07:00', 'valley') j,
           cfare.explain_fare('valley', j.legs, 'valley') WHERE ticket = 'wide'$$,
    $$VALUES ('wide', 3, 'E', 'cardinality(zones) > 2', 1.00, 3.00)$$,
    'an explanation counts walks among the legs');
SELECT results_eq(
    $$SELECT stop_id, stop_sequence, arrival::time, distance
      FROM cfare.leg_stops('valley', ARRAY[pg_temp.leg('slow', 'A', 'C', '2026-06-15 08:05')])$$,
    $$VALUES ('A1', 10, '08:05'::time, 0), ('B', 20, '08:15', 1112), ('C', 30, '08:45', 3336)$$,
    'a late departure shifts the whole ride');

SELECT throws_ok(format('SELECT pg_temp.price(VARIADIC %L::cfare.leg[])', legs), '22023', message)
FROM (VALUES
    (ARRAY[pg_temp.leg('ghost', 'A', 'C', now())], 'leg 1: feed "valley" has no trip "ghost"'),
    (ARRAY[pg_temp.leg('slow', 'C', 'A', now())],
     'leg 1: trip "slow" does not go from stop "C" to stop "A"'),
    (ARRAY[pg_temp.leg('slow', 'A', 'C', now(), NULL, 20)],
     'leg 1: trip "slow" does not go from stop "A" at stop_sequence 20 to stop "C"'),
    (ARRAY[pg_temp.leg('slow', NULL, 'C', now(), NULL, -2147483648)],
     'leg 1: its trip has no stop_sequence -2147483648'),
    (ARRAY[pg_temp.leg('slow', NULL, 'C', now())], 'leg 1: it lacks a stop'),
    (ARRAY[pg_temp.leg('slow', 'A', 'C', NULL)],
     'leg 1: it has neither a departure nor a service_date'),
    (ARRAY[pg_temp.leg('slow', 'A', 'C', 'infinity')], 'leg 1: its date is out of range'),
    (ARRAY[pg_temp.leg('slow', 'A', 'C', NULL, '-infinity')], 'leg 1: its date is out of range'),
    (ARRAY[pg_temp.leg('slow', 'A', 'C', '2026-06-15'), pg_temp.leg('ring', 'D', 'E', '2026-06-14')],
     'leg 2: it leaves before the ride ahead of it'),
    (ARRAY[pg_temp.leg('slow', 'A', 'C', '2026-06-15'), pg_temp.leg('ring', 'D', 'E', '2126-06-14')],
     'leg 2: it leaves more than a year after the first ride'),
    (ARRAY[NULL::cfare.leg], 'legs must not contain NULL'),
    (ARRAY[ARRAY[pg_temp.leg('slow', 'A', 'C', now())]], 'legs must have one dimension')
) cases (legs, message);

SELECT finish();
ROLLBACK;
