BEGIN;
\ir ../support/valley.psql
SELECT plan(21);

CREATE FUNCTION pg_temp.error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RAISE 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(' | ', SQLSTATE, SQLERRM, nullif(hint, ''));
END
$$;

SELECT alike(pg_temp.error_of(format('SELECT * FROM cfare.journeys(%s)', arguments)), expected)
FROM (VALUES
    ($$'vale', 'A', 'C', '2026-06-15'$$, '42704 | feed "vale" does not exist | The feeds are:%valley%'),
    ($$'valley', 'A', 'celle', '2026-06-15'$$,
     '42704 | feed "valley" has no stop "celle" | Similar stops: "C" (Celle Markt).'),
    ($$'valley', 'A', 'C', '2026-06-15', 'vale'$$, '42704 | model "vale" does not exist | %valley%'),
    ($$'valley', 'A', 'C', '2027-01-01 12:00'$$,
     '22008 | 2027-01-01 12:00:00+01 is outside %| The feed is valid from 2026-01-01 to 2026-12-31.'),
    ($$'valley', 'A', 'C', '-infinity'$$, '22008 | -infinity is outside the calendar%')
) cases (arguments, expected);

SELECT is(pg_temp.error_of(format($$SELECT * FROM cfare.journeys('valley', 'A', 'C', '2026-06-15', %s)$$,
                                  argument)), expected)
FROM (VALUES
    ('max_trips => -1', '22023 | max_trips must be between 0 and 200'),
    ('max_trips => 201', '22023 | max_trips must be between 0 and 200'),
    ('max_trips => NULL', '22004 | max_trips must not be NULL'),
    ($$max_duration => '100 years'$$, '22023 | max_duration must be between 0 and 366 days'),
    ($$arrival_slack => '-0.1 s'$$, '22023 | arrival_slack must be between 0 and 366 days'),
    ($$vias => '{B,NULL}'$$, '22004 | vias must not contain NULL'),
    ($$stays => '{1 h}'$$, '22023 | stays must have one element for each of the vias'),
    ($$vias => array_fill('B'::text, '{17}')$$, '54000 | a journey can have at most 16 vias')
) cases (argument, expected);

SELECT is_empty($$SELECT * FROM cfare.journeys('valley', NULL, 'C', '2026-06-15')$$,
                'a NULL origin gives no rows');
SELECT alike(pg_temp.error_of($$SELECT * FROM cfare.journeys_between('valley', 'POINT(10 50)',
                                'LINESTRING(0 0, 1 1)', '2026-06-15')$$),
             '22023 | destination must be one point on the earth%');

-- An edit that breaks the timetable is named by the next query.
SELECT is(pg_temp.error_of(edit || $$; SELECT * FROM cfare.journeys('valley', 'A', 'C', '2026-06-15')$$),
          expected)
FROM (VALUES
    ($$DELETE FROM cfare.stops WHERE stop_id = 'B'$$,
     '23503 | trip "slow" of feed "valley" calls at the unknown stop "B" at stop_sequence 20'),
    ($$UPDATE cfare.stop_times SET arrival_time = '7:00' WHERE trip_id = 'slow' AND stop_id = 'C'$$,
     '23514 | trip "slow" of feed "valley" goes back in time at stop_sequence 30'),
    ($$DELETE FROM cfare.stop_times WHERE trip_id = 'slow' AND stop_id = 'C'$$,
     '23502 | trip "slow" of feed "valley" starts or ends without a time at stop_sequence 20'),
    ($$UPDATE cfare.agency SET agency_timezone = 'Mars/Gale' WHERE feed = 'valley'$$,
     '22023 | feed "valley" has the unknown agency_timezone "Mars/Gale"'),
    ($$INSERT INTO cfare.frequencies VALUES ('valley', 'slow', '0', '100 days', 1)$$,
     '22008 | trip "slow" of feed "valley" has a frequency outside 0 to 60 days')
) cases (edit, expected);

INSERT INTO cfare.frequencies VALUES ('valley', 'slow', '0', '72:00', 1);
SET LOCAL cfare.search_memory = '8MB';
SELECT alike(pg_temp.error_of($$SELECT * FROM cfare.journeys('valley', 'A', 'C', '2026-06-15')$$),
             '53400 | the search needs more than cfare.search_memory (8192 kB)%');

SELECT finish();
ROLLBACK;
