-- Parties and offers under a model of parts.
BEGIN;
SELECT no_plan();
SET LOCAL search_path = public, cfare;
SET LOCAL timezone = 'Europe/Berlin';
SELECT load_rail_sample(), create_flat_model('bus', 2, 'EUR');
INSERT INTO model_parts (model, seq, part_model, route_type)
VALUES ('mix', 1, 'sample_rail', 2), ('mix', 2, 'bus', NULL), ('outer', 1, 'bus', 3),
       ('outer', 2, 'mix', NULL), ('buses', 1, 'bus', NULL);
CREATE TEMP VIEW trip AS
SELECT legs FROM journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', 'none') LIMIT 1;

SELECT ok(price('sample_rail', legs, model, party => party)
              = price('sample_rail', legs, 'sample_rail', party => party)
          AND price('sample_rail', legs, model, party => party) <> price('sample_rail', legs, model),
          format('%s counts in the one part of %s that knows it', what, model))
FROM trip, unnest('{mix,outer}'::text[]) model,
     (VALUES ('a card', party(cards => '{card_50}')),
             ('a comfort class', party(comfort_class => 'first'))) AS parties (what, party);
SELECT throws_ok(format($$SELECT price('sample_rail', legs, 'outer', party => party(%s)) FROM trip$$,
                        argument), '42704', name || ' "typo" does not exist in this tariff')
FROM (VALUES ('card', $$cards => '{typo}'$$), ('pass', $$passes => '{typo}'$$),
             ('comfort class', $$comfort_class => 'typo'$$)) AS typos (name, argument);

SELECT throws_ok(
    $$SELECT fixed_price_journey('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', 'mix')$$,
    '0A000', 'model "mix" is made of parts, and a fixed price covers only one');

SELECT throws_ok($$SELECT create_flat_model('buses', 9, 'EUR')$$, '42710',
                 'model "buses" already exists');
SELECT throws_ok($$SELECT zone_map('sample_rail', 'buses')$$, '42809',
                 'model "buses" is made of parts, and has no zones of its own');
INSERT INTO discounts (model, discount, percent, max_age) VALUES ('buses', 'child', 50, 14);
SELECT is(price('sample_rail', legs, 'buses', party => party(ages => '{40,9}')), 3.00,
          'a discount counts though the whole has no row in cfare.models')
FROM trip;
SELECT * FROM finish();
ROLLBACK;
