-- Models that are made of others, worked by hand.
BEGIN;
SELECT no_plan();
\ir ../../support/valley.psql
SET LOCAL search_path = public, cfare;

-- From A by train to C, on foot to D, and by bus to E.
CREATE TEMP VIEW trip AS
SELECT legs FROM journeys('valley', 'A2', 'E', '2026-06-15 08:05', model => 'none') LIMIT 1;
SELECT create_flat_model('bus', 1.5, 'EUR'), create_flat_model('rail', 4.125, 'EUR'),
       create_flat_model('pass', 0, NULL), create_flat_model('francs', 3, 'CHF');
INSERT INTO fare_attributes (feed, fare_id, price, currency_type) VALUES ('valley', 'own', 2.20, 'EUR');
INSERT INTO model_parts (model, seq, part_model, agency_id, route_id, route_type)
VALUES ('both', 1, 'rail', NULL, NULL, 2), ('both', 2, 'bus', NULL, NULL, NULL),
       ('holder', 1, 'pass', NULL, 'express', NULL), ('holder', 2, NULL, NULL, NULL, NULL),
       ('one', 1, 'bus', NULL, NULL, 2), ('one', 2, 'bus', NULL, NULL, 3),
       ('abroad', 1, 'francs', NULL, NULL, 2), ('abroad', 2, 'bus', NULL, NULL, 3),
       ('gap', 1, 'rail', NULL, NULL, 2), ('gap', 2, 'bus', 'nobody', NULL, NULL),
       ('outer', 1, 'both', NULL, NULL, NULL),
       ('hen', 1, 'egg', NULL, NULL, NULL), ('egg', 1, 'hen', NULL, NULL, NULL),
       ('typo', 1, 'buss', NULL, NULL, NULL);

SELECT is(price('valley', legs, model), expected, why)
FROM trip, (VALUES ('both', 5.625, 'parts with different decimal places add up'),
                   ('holder', 2.20, 'a part at price 0 is a pass, and NULL the own fares'),
                   ('one', 1.5, 'two rows with one part_model make one stretch'),
                   ('outer', 5.625, 'a part may have parts'),
                   ('abroad', NULL, 'two currencies have no sum'),
                   ('gap', NULL, 'a ride that no part takes has no price'))
     AS cases (model, expected, why);
SELECT is(price('valley', legs, 'both', party => party(travellers => 2)), 11.25, 'each traveller pays')
FROM trip;
SELECT results_eq(
    $$SELECT price, currency FROM journeys('valley', 'A', 'C', '2026-06-15 07:55', 'abroad')
      ORDER BY arrival$$, $$VALUES (3::numeric, 'CHF'), (1.5, 'EUR')$$,
    'a journey within one part has that part''s currency');

SELECT results_eq(
    $$SELECT first_leg, price, amount, currency FROM trip, explain_fare('valley', legs, 'abroad')
      WHERE ticket = 'flat'$$,
    $$VALUES (1, 3::numeric, 3::numeric, 'CHF'), (3, 1.5, NULL, 'EUR')$$,
    'each stretch shows its tickets, in its own currency');
SELECT is(reason, 'no part takes route "ring"', 'an explanation names the ride without a part')
FROM trip, explain_fare('valley', legs, 'gap') WHERE ticket IS NULL;
SELECT set_eq(
    $$SELECT finding, subject FROM check_model('gap', 'valley') WHERE finding LIKE '%part'$$,
    $$VALUES ('route without part', 'slow'), ('route without part', 'ring'),
             ('route without part', 'owl'), ('idle part', 'gap, seq 2')$$, 'so does check_model');
SELECT isnt_empty($$SELECT FROM check_model('abroad', 'valley') WHERE finding = 'several currencies'$$);
SELECT throws_ok(call, state, message)
FROM (VALUES ('hen', '42P17', 'model "hen" is a part of itself'),
             ('typo', '42704', 'model "buss" does not exist')) AS cases (model, state, message),
     unnest(ARRAY[format('SELECT price(%L, legs, %L) FROM trip', 'valley', model),
                  format('SELECT check_model(%L)', model)]) call;

CREATE TEMP VIEW steps AS
SELECT with_route_type(board_step('A2'), 2) AS train, with_route_type(board_step('D'), 3) AS bus;
SELECT is(state_price(start_state(model) + train + ride_step('C') + bus + bus), expected,
          'a fare state of ' || model)
FROM steps, (VALUES ('both', 5.625), ('one', 1.5), ('outer', 5.625), ('abroad', NULL))
     AS cases (model, expected);
SELECT is(state_price(fare_state_agg('both', each[n] ORDER BY n)::text::fare_state), 9.75, 'read back from text')
FROM (SELECT ARRAY[train, bus, train] AS each FROM steps) journey, generate_series(1, 3) n;
SELECT is(state_ticket(start_state('both') + train), 'flat') FROM steps;
SELECT ok(start_state('both') + bus < start_state('both') + train + bus, 'who paid less dominates')
FROM steps;
SELECT ok(NOT start_state('both') + bus <= start_state('both') + train, 'but not in another part')
FROM steps;
SELECT throws_ok($$SELECT start_state('holder') + board_step(route_id => 'slow')$$, '0A000',
                 'part 2 of model "holder" needs a feed, which a fare state lacks');
SELECT throws_ok($$SELECT '{"model": "both", "paid": 1, "part": {}}'::fare_state$$, '22P02');

SELECT matches(ticket_graph_dot('outer'), pattern, 'the picture has ' || pattern)
FROM unnest(ARRAY['label="rail";', '"1 " -> "4 start" \[style=bold, label="1: route_type 2"\]',
                  '"2 start" -> "2 flat"']) pattern;

UPDATE tickets SET price = 2 WHERE model = 'bus' AND ticket = 'flat';
SELECT is(price('valley', legs, 'outer'), 6.125, 'an edit of a part shows at once') FROM trip;
SELECT drop_model('both');
SELECT is_empty($$SELECT FROM model_parts WHERE model = 'both'$$);
SELECT * FROM finish();
ROLLBACK;
