BEGIN;
\ir ../support/valley.psql
SELECT plan(23);

SELECT results_eq(
    $$SELECT departure::time, arrival::time, trips, price::text, currency, tickets
      FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', 'valley')$$,
    $$VALUES ('08:10'::time, '08:25'::time, 1, '5.00', 'EUR', ARRAY['express']),
             ('08:00', '08:40', 1, '2.00', 'EUR', ARRAY['local'])$$,
    'the fast journey and the cheap one, from any platform of the station');
SELECT results_eq(
    $$SELECT arrival::time, price, currency, tickets
      FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', 'none')$$,
    $$VALUES ('08:25'::time, NULL::numeric, NULL, NULL::text[])$$, 'no model, no price');
SELECT is(
    (SELECT cfare.describe('valley', legs)
     FROM cfare.journeys('valley', 'B', 'E', '2026-06-15 07:00', 'valley')),
    '08:10 Birken [1] 08:40 Celle Markt, 08:40 [walk] 08:42 Damm, 09:00 [R] 09:10 Eck',
    'a description; the blank time at B is a quarter of the way');
SELECT results_eq(
    $$SELECT departure::time, (legs[1]).trip_id, (legs[2]).from_sequence
      FROM cfare.journeys('valley', 'C', 'E', '2026-06-15 07:00', 'valley')$$,
    $$VALUES ('08:58'::time, NULL, 1)$$, 'the departure is the first boarding less the walk');
SELECT results_eq(
    $$SELECT (legs[1]).from_sequence, price
      FROM cfare.journeys('valley', 'D', 'F', '2026-06-15 09:05', 'valley')$$,
    $$VALUES (3, 2.00)$$, 'a leg names the visit of a loop');
SELECT results_eq(
    $$SELECT arrival::time, trips, price, tickets, cardinality(legs)
      FROM cfare.journeys('valley', 'C', 'D', '2026-06-15 07:00', 'valley')
      UNION ALL SELECT arrival::time, trips, price, tickets, cardinality(legs)
      FROM cfare.journeys('valley', 'A', 'A2', '2026-06-15 07:00', 'valley')$$,
    $$VALUES ('07:02'::time, 0, 0.00, '{}'::text[], 1), ('07:00', 0, 0.00, '{}', 0)$$,
    'a walk alone, and staying where one is');
SELECT is_empty($$SELECT * FROM cfare.journeys('valley', 'F', 'A', '2026-06-15 07:00')$$,
                'no connection, no rows');
SELECT results_eq(
    $$SELECT count(j.trips) FROM unnest('{85 min, 84 min 59.5 s}'::interval[]) WITH ORDINALITY d
      LEFT JOIN cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', max_duration => d.d) j ON true
      GROUP BY ordinality ORDER BY ordinality$$,
    ARRAY[1, 0]::bigint[], 'max_duration includes its last instant');
SELECT is((SELECT departure::date FROM cfare.journeys('valley', 'A2', 'C', '2026-06-15 08:10:00.5',
                                                      max_duration => '25 h')),
          '2026-06-16', 'half a second late is too late');

-- Service days start at noon less twelve hours, which is not midnight when the clocks change.
SELECT results_eq(
    $$SELECT departure, arrival, (legs[1]).service_date
      FROM unnest('{2026-06-16, 2026-03-29, 2026-10-25, 2027-01-01}'::timestamptz[]) night,
           cfare.journeys('valley', 'C', 'A', night)$$,
    $$VALUES ('2026-06-16 01:10+02'::timestamptz, '2026-06-16 03:30+02'::timestamptz,
              '2026-06-15'::date),
             ('2026-03-29 01:10+01', '2026-03-29 04:30+02', '2026-03-28'),
             ('2026-10-25 01:10+02', '2026-10-25 02:30+01', '2026-10-24'),
             ('2027-01-01 01:10+01', '2027-01-01 03:30+01', '2026-12-31')$$,
    'yesterday''s 25:10, through both changes of the clocks and past the last day');
SELECT results_eq(
    $$SELECT departure FROM unnest('{2026-03-29, 2026-10-25}'::timestamptz[]) day,
                            cfare.journeys('valley', 'A', 'C', day)$$,
    $$VALUES ('2026-03-29 08:10+02'::timestamptz), ('2026-10-25 08:10+01')$$,
    '08:10 is 08:10 on those days');

SELECT results_eq(
    $$SELECT arrival::time FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', 'valley',
                                               arrival_slack => '14 min')$$,
    ARRAY['08:25'::time], 'a slack drops the journey that is a quarter of an hour slower');
SELECT results_eq(
    $$SELECT departure::time, price FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00',
                                                        'valley', depart_within => '65 min')$$,
    $$VALUES ('08:00'::time, 2.00)$$, 'the express leaves after the window');
SELECT results_eq(
    $$SELECT departure::time, price
      FROM cfare.journeys_arriving('valley', 'A', 'C', '2026-06-15 09:00', 'valley')$$,
    $$VALUES ('08:10'::time, 5.00), ('08:00', 2.00)$$, 'arriving, the latest departure first');
SELECT results_eq(
    $$SELECT departure::time FROM cfare.journeys_arriving('valley', 'A', 'C', '2026-06-15 09:00',
                                                          'valley', arrive_within => '30 min')$$,
    ARRAY['08:00'::time], 'the express arrives before the window');
SELECT results_eq(
    $$SELECT arrival::time, trips
      FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', 'valley', vias => '{B}')$$,
    $$VALUES ('08:40'::time, 1)$$, 'riding through a via visits it');
SELECT results_eq(
    $$SELECT arrival::time, trips FROM cfare.journeys('valley', 'D', 'F', '2026-06-15 07:00',
          max_duration => '48 h', vias => '{E}', stays => '{1 h}')$$,
    $$VALUES ('09:30'::time, 2)$$, 'a stay means leaving the vehicle');
SELECT results_eq(
    $$SELECT arrival::time FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', modes => '{3}')$$,
    ARRAY['08:40'::time], 'buses only');
SELECT results_eq(
    $$SELECT price FROM cfare.journeys('valley', 'A', 'E', '2026-06-15 07:00', 'valley',
                                       min_change => '21 min')$$,
    ARRAY[5.00], 'only the express leaves 21 minutes to change');
SELECT results_eq(
    $$SELECT departure::time, arrival::time, (legs[1]).from_stop_id, (legs[1]).to_stop_id
      FROM cfare.journeys_between('valley', ST_Point(10, 49.999), ST_Point(10, 50.039, 4326),
                                  '2026-06-15 07:00', max_walk => 150)$$,
    $$VALUES ('08:08:27'::time, '08:26:33'::time, NULL, 'A2')$$,
    'between points: 111 m at 1.2 m/s at each end');
SELECT results_eq(
    $$SELECT origin, destination, arrival::time, price
      FROM cfare.fare_matrix('valley', '{B,A}', '{C,E}', '2026-06-15 07:00', 'valley', max_price => 3)$$,
    $$VALUES ('B', 'C', '08:40'::time, 2.00), ('B', 'E', '09:10', 3.00),
             ('A', 'C', '08:40', 2.00), ('A', 'E', '09:10', 3.00)$$,
    'a matrix under a price, in the order of its arguments');
SELECT results_eq(
    $$SELECT first FROM unnest('{A,B}'::text[]) origin, LATERAL (
          SELECT (cfare.fare_matrix('valley', ARRAY[origin], NULL, '2026-06-15 07:00')).origin LIMIT 1
      ) cell (first)$$,
    ARRAY['A', 'B'], 'a matrix that is stopped early starts afresh');

SELECT cfare.reset_search_stats();
SELECT count(*) FROM cfare.journeys('valley', 'A', 'C', '2026-06-15 07:00', 'valley');
SELECT results_eq('SELECT searches, candidates, journeys FROM cfare.search_stats()',
                  'VALUES (1::bigint, 1::bigint, 2::bigint)',
                  'one journey came from the plain search and one from the priced one');

SELECT finish();
ROLLBACK;
