-- Tickets that are bought again, prices by the kilometre and zones that are passed, worked by hand.
BEGIN;
SELECT plan(38);
\ir ../../support/valley.psql
SET LOCAL search_path = public, cfare;

-- From B by bus to C (3,336 m, 08:10 to 08:40), on foot to D, and by bus to E (2,113 m, from 09:00).
CREATE TEMP VIEW by_bus AS
SELECT legs FROM journeys('valley', 'B', 'E', '2026-06-15 07:00', 'none');
-- From A by train to C (08:10 to 08:25), and on as before.
CREATE TEMP VIEW by_train AS
SELECT array_agg(leg ORDER BY (leg).departure) AS legs
FROM (SELECT unnest(legs) AS leg FROM journeys('valley', 'A2', 'C', '2026-06-15 08:05', 'none')
      UNION ALL
      SELECT unnest(legs) FROM journeys('valley', 'D', 'E', '2026-06-15 08:55', 'none')) parts;

SELECT create_timed_model('50 min', 2.50, 'EUR', '50 min'),
       create_timed_model('49 min', 2.50, 'EUR', '49 min 59 s'),
       create_timed_model('no change', 2.50, 'EUR', '2 hours', 0),
       create_timed_model('one change', 2.50, 'EUR', max_transfers => 1);
SELECT is(price('valley', legs, model), due, model)
FROM by_bus, (VALUES ('50 min', 2.50), ('49 min', 5.00), ('no change', 5.00), ('one change', 2.50))
             AS cases (model, due);
SELECT is(tickets, '{single,single}', 'each ticket that was paid for is listed')
FROM journeys('valley', 'B', 'E', '2026-06-15 07:00', '49 min');
SELECT results_eq(
    $$SELECT ticket, stop_id, reason, amount FROM by_bus, explain_fare('valley', legs, '49 min')$$,
    $$VALUES ('single', 'B', 'true', 2.50), ('single', 'D', 'renewed: elapsed > 2999', 2.50)$$,
    'explain_fare names the renewal');
SELECT throws_ok($$SELECT create_timed_model('m', 1, 'EUR')$$, '22023',
                 'model "m" needs valid_for, max_transfers or both');
SELECT throws_ok($$SELECT create_timed_model('m', 1, 'EUR', '-1 min')$$, '22023');
SELECT is_empty($$SELECT * FROM check_model('49 min') WHERE finding <> 'ticket'$$);

-- 1.08 and 0.196 a kilometre; the base is due again after a gap of more than 20 minutes.
INSERT INTO models VALUES ('km', 'EUR', 'card');
INSERT INTO tickets VALUES ('km', 'card', 1.08, 0.196);
INSERT INTO transitions VALUES ('km', 'card', 1, 'card', 'wait > 20 * 60', true);
SELECT is(price('valley', legs, 'km'), 2.15, '1.08 + 5.449 km, with a gap of just 20 minutes') FROM by_bus;
SELECT is(price('valley', legs, 'km'), 3.44, '1.08 + 4.448 km, and 1.08 + 2.113 km') FROM by_train;
SELECT is(array_agg(amount), '{1.95,1.49}', 'each is rounded by itself')
FROM by_train, explain_fare('valley', legs, 'km');
SELECT is(state_price(start_state('km') + board_step(at => '2026-06-15 08:00')
                      + ride_step(distance => metres, at => '2026-06-15 08:10')), due, why)
FROM (VALUES (1250, 1.33, 'half a cent is rounded up'), (1249, 1.32, 'less is not'))
     AS cases (metres, due, why);
SELECT is((start_state('km') + board_step(at => '1970-01-01 00:00Z')
           + ride_step(distance => 1000, at => '1970-01-01 00:10Z')
           + board_step(at => '1970-01-01 00:31Z'))::jsonb -> 'outcomes',
          '[{"ticket": "card", "paid": 1.28, "first_boarding": 1860, "last_step": 1860,
             "variables": {}}]', 'a fare state keeps what was paid');
SELECT ok(strpos(ticket_graph_dot('km'), part) > 0, part)
FROM unnest(ARRAY['1.08 EUR + 0.196 per km',
                  '"card" -> "card" [label="1: renew if wait > 20 * 60", style=dashed']) part;
UPDATE tickets SET price = NULL WHERE model = 'km';
SELECT is(price('valley', legs, 'km'), NULL, 'a ticket without a price') FROM by_train;
SELECT is(state_price((start_state('km') + board_step(at => '2026-06-15 08:00')
                       + board_step(at => '2026-06-15 09:00'))::text::fare_state), NULL);
UPDATE transitions SET renew = false WHERE model = 'km';
SELECT throws_ok($$SELECT check_model('km')$$, '42P19',
                 'the ticket graph of model "km" has a cycle: "card" -> "card"');

-- A younger ticket is never dearer, and neither is having paid for one fewer.
CREATE FUNCTION pg_temp.boarded(VARIADIC times time[]) RETURNS fare_state LANGUAGE sql AS $$
    SELECT fare_state_agg('50 min', board_step(at => date '2026-06-15' + at) ORDER BY at)
    FROM unnest(times) at
$$;
SELECT is(ARRAY[a <= b, b <= a], answers, why)
FROM (VALUES (pg_temp.boarded('08:30'), pg_temp.boarded('08:00', '08:30'), '{t,f}'::bool[], 'younger'),
             (pg_temp.boarded('08:00', '08:30'), pg_temp.boarded('07:00', '08:30'), '{t,f}', 'cheaper'))
     AS cases (a, b, answers, why);

-- The route_type, and a model's own variables of the names that built-in ones have.
INSERT INTO models VALUES ('modes', 'EUR', 'start');
INSERT INTO tickets VALUES ('modes', 'start', 0), ('modes', 'bus', 1.75), ('modes', 'rail', 2.80);
INSERT INTO transitions
VALUES ('modes', 'start', 1, 'bus', 'route_type = 3', false), ('modes', 'start', 2, 'rail', 'true', false),
       ('modes', 'rail', 1, 'start', 'route_type = 3', true);
SELECT is(price('valley', by_train.legs, 'modes') || ' ' || price('valley', by_bus.legs, 'modes'),
          '4.55 1.75') FROM by_train, by_bus;
SELECT is(state_ticket(start_state('modes') + with_route_type(board_step(), 2)), 'rail');
SELECT throws_ok($$SELECT start_state('modes') + board_step()$$, '22004',
                 'model "modes" depends on the route_type, which a step lacks');
SELECT throws_ok($$SELECT start_state('modes') + with_route_type(board_step(), -1)$$, '22003');

INSERT INTO models SELECT name, 'EUR', 'low' FROM unnest('{wait,route_type,stops}'::text[]) name;
INSERT INTO tickets SELECT model, t.* FROM models, (VALUES ('low', 1), ('high', 2)) t
WHERE start_ticket = 'low';
INSERT INTO variables SELECT model, model, 'sum' FROM models WHERE start_ticket = 'low';
INSERT INTO marks (model, variable, amount, route_id)
SELECT model, model, 9, 'express' FROM models WHERE start_ticket = 'low';
INSERT INTO transitions SELECT model, 'low', 1, 'high', model || ' > 1' FROM models
WHERE start_ticket = 'low';
SELECT is(ARRAY[price('valley', by_bus.legs, model), price('valley', by_train.legs, model),
                state_price(start_state(model) + board_step(route_id => 'express'))],
          '{1,2,2}', format('a model''s own %s hides the built-in one', model))
FROM by_bus, by_train, models WHERE start_ticket = 'low';

-- The train from A to C passes B.
SELECT create_zone_model('rings', '{2,3,4,5}', 'EUR');
INSERT INTO stop_zones
SELECT 'rings', unnest('{A,B,C,D,E,F}'::text[]), unnest('{a,b,c,c,c,c}'::text[]);
CREATE TEMP VIEW to_c AS
SELECT array_agg(price ORDER BY arrival) FROM journeys('valley', 'A', 'C', '2026-06-15 07:00', 'rings');
CREATE TEMP VIEW slips AS
SELECT finding, subject FROM check_model('rings', 'valley') WHERE finding <> 'ticket';
SELECT is((TABLE to_c), '{3}', 'without hop_zones it pays for two zones');
SELECT results_eq('TABLE slips', $$VALUES ('skipped zone', 'A2 -> C')$$);
INSERT INTO hop_zones VALUES ('rings', 'A', 'C', '{b}'), ('rings', 'A', 'Z', '{}');
SELECT is((TABLE to_c), '{4}', 'and with them for three');
SELECT results_eq('TABLE slips', $$VALUES ('unknown stop', 'Z')$$);
SELECT is(array_agg(ticket ORDER BY e.price), '{zones_1,zones_2,zones_3}', 'one hop, two changes')
FROM by_train, explain_fare('valley', legs, 'rings') e;
SELECT is(state_price(start_state('rings') + board_step('A') + ride_step('C', from_stop_id => 'A')), 4.0);
SELECT throws_ok(format($$INSERT INTO hop_zones VALUES ('rings', 'B', 'C', %L)$$, zones), '23514')
FROM unnest(ARRAY['{a,NULL}', '{""}']) zones;
SELECT drop_model('rings');
SELECT is_empty('TABLE hop_zones');

SELECT * FROM finish();
ROLLBACK;
