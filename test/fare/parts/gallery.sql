-- The tariffs of examples/tariffs charge what their brochures say.
BEGIN;
SELECT no_plan();
SET LOCAL search_path = public, cfare;
SET LOCAL timezone = 'Europe/Berlin';
\o /dev/null
SELECT load_sample();
\ir ../../../examples/tariffs/berlin.sql
\ir ../../../examples/tariffs/london.sql
\ir ../../../examples/tariffs/dutch.sql
\ir ../../../examples/tariffs/porto_alegre.sql
\o

-- Rides as 'trip from to departure', on Monday 15 June 2026.
CREATE FUNCTION pg_temp.rides(rides text[]) RETURNS leg[] RETURN ARRAY(
    SELECT ROW(trip.trip_id, NULL, word[2], word[3], date '2026-06-15' + word[4]::time,
               NULL, NULL, NULL, NULL, NULL)::leg
    FROM unnest(rides) WITH ORDINALITY AS r (ride, n), string_to_array(ride, ' ') word,
         LATERAL (SELECT trip_id FROM trips WHERE feed = 'sample' AND starts_with(trip_id, word[1])
                  ORDER BY 1 LIMIT 1) trip
    ORDER BY n);

SELECT is(price('sample', pg_temp.rides(rides), model), expected, model || ': ' || why)
FROM (VALUES
    ('berlin', 2.60, 'a short trip by tram', '{T1_out zoo eastgate 08:00}'::text[]),
    ('berlin', 2.60, 'a short trip by train', '{S1_out aldmoor_1 airport 08:00}'),
    ('berlin', 4.70, 'a train through all rings', '{S1_out aldmoor_1 brenwick_1 08:00}'),
    ('berlin', 3.80, 'a change ends a short trip',
     '{T1_out zoo market 08:00, T1_back market zoo 10:00}'),
    ('berlin', 5.20, 'a new ticket after 120 minutes',
     '{T1_out zoo market 08:00, T1_back market zoo 10:01}'),
    ('berlin', 4.30, 'the outer rings',
     '{T5_out westgate cathedral 08:00, T5_out cathedral heath 08:30}'),
    ('london', 1.75, 'three buses within the hour',
     '{B30_out aldmoor_a millbrook 08:00, B30_out millbrook corvale 08:30,
       B40_out corvale dunmere 09:00}'),
    ('london', 3.50, 'the hour runs from the first bus',
     '{B30_out aldmoor_a millbrook 08:00, B30_out millbrook corvale 08:30,
       B40_out corvale dunmere 09:01}'),
    ('london', 2.90, 'one zone in the peak', '{T1_out zoo market 09:29}'),
    ('london', 2.80, 'and after it', '{T1_out zoo market 09:30}'),
    ('london', 5.20, 'a train pays for zone 2 without a stop', '{S1_out aldmoor_1 brenwick_1 08:00}'),
    ('london', 4.65, 'tram and bus', '{T1_out zoo market 08:00, B30_out aldmoor_a corvale 08:30}'),
    ('dutch', 1.32, 'the base and 1.0 km', '{T1_out zoo university 08:00}'),
    ('dutch', 1.52, 'no base after a short gap',
     '{T1_out zoo university 08:00, T1_back university zoo 08:35}'),
    ('dutch', 2.64, 'the base again after a long one',
     '{T1_out zoo university 08:00, T1_back university zoo 08:45}'),
    ('porto alegre', 7.20, 'two buses',
     '{B30_out aldmoor_a corvale 08:00, B40_out corvale dunmere 09:00}'),
    ('porto alegre', 9.60, 'the second too late',
     '{B30_out aldmoor_a corvale 08:00, B40_out corvale dunmere 09:01}'),
    ('porto alegre', 4.50, 'two trains',
     '{S1_back airport aldmoor_1 08:00, S2_out aldmoor_2 dunmere 10:00}'),
    ('porto alegre', 8.37, 'bus and trains',
     '{B30_back millbrook aldmoor_a 08:00, S1_out aldmoor_1 airport 08:40,
       S1_out airport brenwick_1 10:00}'),
    ('porto alegre', 16.80, 'four buses',
     '{B30_out aldmoor_a millbrook 08:00, B30_out millbrook corvale 08:20,
       B30_back corvale millbrook 08:40, B30_back millbrook aldmoor_a 09:00}')
) AS brochure (model, expected, why, rides);

SELECT is_empty(format('SELECT * FROM check_model(%L, %L) WHERE comparability IS NULL',
                       model, 'sample'), model || ' has no slips')
FROM unnest('{berlin,london,dutch,porto alegre}'::text[]) model;
SELECT * FROM finish();
ROLLBACK;
