-- Offers and their conditions, worked out from the rules.
BEGIN;
\ir ../../support/rail.psql
SELECT plan(43);

CREATE FUNCTION pg_temp.booked(day date, back date DEFAULT NULL, travellers int DEFAULT 1)
RETURNS cfare.party LANGUAGE sql
RETURN cfare.party(travellers, booking_date => day, return_date => back);

SELECT is(pg_temp.fare(rides, party), expected, why) FROM (VALUES
    ('H_north_10 1 4', pg_temp.booked('2026-06-12'), '56.25 saver', '25% off, three days ahead'),
    ('H_north_10 1 4', pg_temp.booked('2026-06-13'), '75.00', 'two days are too few'),
    ('H_north_10 1 4', NULL, '75.00', 'no booking date is no advance'),
    ('H_north_08 1 4', pg_temp.booked('2026-06-12'), '75.00', 'one hop is sold out'),
    ('H_north_08 1 2', pg_temp.booked('2026-06-12'), '22.50 saver', 'not the one before it'),
    ('H_north_08 3 4', pg_temp.booked('2026-06-12'), '22.50 saver', 'nor the one after it'),
    ('S_north_07 1 2', pg_temp.booked('2026-06-12'), '85.00 sprinter', 'no rows, no seats'),
    ('R_north_08 1 4', pg_temp.booked('2026-06-12'), '37.00', 'no restricted train, no offer'),
    ('R_north_08 1 2, H_north_10 2 4', pg_temp.booked('2026-06-12'), '56.25 saver', 'one is enough'),
    ('H_north_10 1 4', cfare.party(8), '240.00 group_saver', '8 * 75 * 0.4 in eight seats'),
    ('H_north_10 1 4', cfare.party(9), '472.50 group', 'nine do not fit'),
    ('H_north_10 1 4', pg_temp.booked('2026-06-12', '2026-06-21'), '37.50 saver_return',
     'out on Monday and back on Sunday'),
    ('H_north_10 1 4', pg_temp.booked('2026-06-12', '2026-06-20'), '56.25 saver',
     'Saturday is too soon'),
    ('H_north_12 1 4', pg_temp.booked('2026-06-08'), '29.00 special', 'a fixed price'),
    ('H_north_12 1 2', pg_temp.booked('2026-06-08'), '22.50 saver', 'unless another is cheaper'),
    ('H_north_12 1 4', pg_temp.booked('2026-06-08', NULL, 3), '168.75 saver',
     'each contingent has its own seats'),
    ('H_north_12 1 4', cfare.party(2, '{8}', booking_date => '2026-06-08'), '29.00 family+special',
     'each traveller takes the cheapest'),
    ('H_north_12 1 4', cfare.party(comfort_class => 'first', booking_date => '2026-06-08'), '120.00',
     'offers are for the standard class'),
    ('H_north_12 1 2, I_north_12 1 3', pg_temp.booked('2026-06-08'), '32.00 special+intercity',
     '350 km are within 20% of 300'),
    ('I_north_12 1 3', pg_temp.booked('2026-06-08'), '36.00 saver+intercity',
     '250 km are not within 20% of 200'),
    ('H_north_18 3 4, H_south_20 1 4', NULL, '33.00 averne_calder+evening', 'from 19:00 sharp'),
    ('H_north_18 2 4', NULL, '55.00', 'boarding at 18:30'),
    ('R_north_22 1 4', NULL, '33.00 evening', 'arriving at 01:40'),
    ('R_north_08 1 2', NULL, '15.00 south_pass', 'a pass is bought when it pays'),
    ('R_north_08 1 2', cfare.party(2, passes => '{south_pass}'), '0.00 south_pass', 'or is held'),
    ('R_north_08 1 3', cfare.party(passes => '{south_pass}'), '27.00', 'only within its region'),
    ('H_north_08 1 2', cfare.party(passes => '{south_pass}'), '30.00', 'and its classes')
) cases (rides, party, expected, why);

SELECT is(pg_temp.fare(rides, party, day::date), expected, why) FROM (VALUES
    ('H_north_10 1 4', pg_temp.booked('2026-06-12', '2026-06-20'), '2026-06-20',
     '37.50 saver_return', 'out and back on a Saturday'),
    ('R_north_08 1 4', cfare.party(5), '2026-06-20', '42.00 weekend', 'one ticket for five'),
    ('R_north_08 1 4', cfare.party(6), '2026-06-20', '155.40 group', 'but not for six'),
    ('R_north_08 1 4', cfare.party(5), '2026-06-19', '185.00', 'nor on a Friday'),
    ('R_north_22 3 4', cfare.party(5), '2026-06-21', '42.00 weekend', 'Sunday lasts past midnight'),
    ('R_north_22 2 4', cfare.party(5), '2026-06-19', '135.00', 'Friday 23:20 is too early'),
    ('R_north_22 3 4', cfare.party(5), '2026-06-19', '42.00 weekend', 'Saturday 00:30 is not')
) cases (rides, party, day, expected, why);

CREATE FUNCTION pg_temp.north(party cfare.party) RETURNS text[] LANGUAGE sql
RETURN (SELECT array_agg(concat_ws(' ', to_char(arrival, 'HH24:MI'), trips, price, tickets))
        FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', 'sample_rail',
                            party => party, max_duration => '8 hours'));
SELECT is(pg_temp.north(pg_temp.booked('2026-06-01')),
          ARRAY['09:30 1 75.00 {regular}', '10:10 2 66.75 {saver,intercity}',
                '11:30 1 56.25 {saver}', '11:40 1 37.00 {regular}', '13:30 1 29.00 {special}'],
          'one search finds every offer, and waits for the trains that have seats');
UPDATE cfare.contingents SET seats = 1 WHERE trip_id = 'H_north_08';
SELECT is((pg_temp.north(pg_temp.booked('2026-06-01')))[1], '09:30 1 56.25 {saver}',
          'the next query sees a returned seat');

CREATE FUNCTION pg_temp.fixed(origin text, depart timestamptz, party cfare.party, offer text)
RETURNS text LANGUAGE sql
RETURN (SELECT concat_ws(' ', to_char(arrival, 'HH24:MI'), price, tickets)
        FROM cfare.fixed_price_journey('sample_rail', origin, 'dorrin', depart, 'sample_rail', offer,
                                       party, max_duration => '16 hours'));
SELECT is(pg_temp.fixed(origin, '2026-06-15 07:30', party, offer), expected, why) FROM (VALUES
    ('averne', pg_temp.booked('2026-06-01'), NULL, '13:30 29.00 {special}',
     'the first fixed price, behind faster trains that are not restricted'),
    ('averne', NULL, NULL, '21:30 33.00 {evening}', 'without an advance, the evening'),
    ('averne', pg_temp.booked('2026-06-01', NULL, 3), 'special', NULL, 'none for three')
) cases (origin, party, offer, expected, why);

UPDATE cfare.offers SET route_margin = 25 WHERE offer = 'special';
SELECT is(pg_temp.fare('I_north_12 1 3', pg_temp.booked('2026-06-08')), '32.00 special+intercity',
          'the margin itself is allowed');
UPDATE cfare.offers SET with_discounts = true WHERE offer = 'saver';
SELECT is(pg_temp.fare('H_north_10 1 4', cfare.party(cards => '{card_25}',
                                                     booking_date => '2026-06-12')),
          '42.19 saver', '75 * 0.75 * 0.75 = 42.1875');
UPDATE cfare.offers SET until_time = '25:39' WHERE offer = 'evening';
SELECT is(pg_temp.fare('R_north_22 1 4'), '37.00', 'the whole journey must lie in the interval');
UPDATE cfare.offers SET first_day = '2026-06-16', last_day = '2026-06-17' WHERE offer = 'south_pass';
SELECT is(array_agg(pg_temp.fare('R_north_08 1 2', day => date '2026-06-15' + n) ORDER BY n),
          '{17.00,15.00 south_pass,15.00 south_pass,17.00}', 'a season')
FROM generate_series(0, 3) n;

SELECT * FROM finish();
ROLLBACK;
