-- Regular fares, surcharges and discounts, worked out from the rules.
BEGIN;
\ir ../../support/rail.psql
SELECT plan(37);

SELECT is(pg_temp.fare(rides), expected, why) FROM (VALUES
    ('R_north_08 2 3', '17.00', '7 + 0.10 * 100: a piece starts at its from_km'),
    ('R_north_08 1 4', '37.00', '7 + 0.10 * 300'),
    ('H_north_08 1 2', '30.00', '5 + 0.25 * 100 in a class with its own table'),
    ('H_north_08 1 4', '75.00', '15 + 0.20 * 300'),
    ('R_north_08 1 2, H_north_10 2 4', '75.00', 'the dearest class prices the whole distance'),
    ('I_north_08 1 3', '47.00 intercity', '4 + 0.16 * 250, and a surcharge of 3'),
    ('I_north_08 1 2, I_north_10 2 3', '47.00 intercity', 'a surcharge is paid once'),
    ('S_north_07 1 2, I_south_08 1 2', '110.00 sprinter', '15 + 0.20 * 425 + 10: the highest only'),
    ('H_north_08 1 3', '49.00 averne_calder', 'a relation, in place of 55'),
    ('H_south_08 2 4', '49.00 averne_calder', 'and its way back'),
    ('R_north_08 1 3', '27.00', 'but not outside its classes')
) cases (rides, expected, why);

UPDATE cfare.relation_fares SET classes = NULL, both_ways = false;
SELECT is(pg_temp.fare(rides), expected, why) FROM (VALUES
    ('R_north_08 1 3', '49.00 averne_calder', 'a relation holds even where it is dearer'),
    ('H_south_08 2 4', '55.00', 'one way only'),
    ('H_north_08 1 2, I_north_08 1 3, H_south_12 1 2', '108.00 intercity',
     'outside the corridor: 15 + 0.20 * 450 + 3')
) cases (rides, expected, why);
SELECT FROM cfare.load_rail_sample(replace => true);

SELECT FROM cfare.create_distance_model('crow', 1, 0.1, 'EUR', 'beeline');
SELECT FROM cfare.create_distance_model('track', 1, 0.1, 'EUR');
SELECT is(pg_temp.fare('I_north_08 1 3', model => 'crow'), '21.00', 'a beeline of 200 km');
SELECT is(pg_temp.fare('I_north_08 1 3', model => 'track'), '26.00', 'over 250 km of track');
INSERT INTO cfare.distance_fares VALUES ('track', '', 300, 22, 0);
SELECT is(pg_temp.fare('I_north_08 1 3', model => 'track'), '22.00',
          'a ticket for a longer distance serves too');
UPDATE cfare.distance_fares SET class = 'regional' WHERE model = 'track';
SELECT is(pg_temp.fare('I_north_08 1 3', model => 'track'), '', 'no table, no price');

SELECT FROM cfare.create_distance_model('half', 0, 0.01005, 'EUR');
SELECT FROM cfare.create_distance_model('less', 0, 0.010049999999, 'EUR');
SELECT FROM cfare.create_distance_model('yen', 0, 12.25, 'JPY', round_to => 10);
SELECT is(pg_temp.fare('R_north_08 1 2', model => model), expected, why) FROM (VALUES
    ('half', '1.01', '1.005 rounds up'), ('less', '1.00', '1.0049999999 rounds down'),
    ('yen', '1230', '1225 to the nearest ten')) cases (model, expected, why);

SELECT is(pg_temp.fare('H_north_08 1 4', party), expected, why) FROM (VALUES
    (cfare.party(3), '225.00', 'three adults'),
    (cfare.party(comfort_class => 'first'), '120.00', '75 * 1.6'),
    (cfare.party(2, cards => '{card_25}'), '131.25 card_25', 'a card is for its holder'),
    (cfare.party(ages => '{14}'), '37.50 child', 'a child alone'),
    (cfare.party(ages => '{15}'), '75.00', 'no child any more'),
    (cfare.party(3, ages => '{9,14}'), '75.00 family', 'children travel free with an adult'),
    (cfare.party(ages => '{9,17}'), '112.50 child', 'but not with a youth'),
    (cfare.party(6), '315.00 group', '6 * 75 * 0.7'),
    (cfare.party(6, cards => '{card_50,card_25}'), '300.00 card_50+group',
     'each has the largest discount, and only that'),
    (cfare.party(company => 'foundry'), '67.50 corporate', 'a corporate client'),
    (cfare.party(company => 'bakery'), '75.00', 'any other company')
) cases (party, expected, why);
SELECT is(pg_temp.fare('S_north_07 1 2', cfare.party(2, cards => '{card_50}')),
          '132.50 card_50+sprinter', 'each pays the surcharge in full');

SELECT FROM cfare.create_flat_model('flat', 3.335, 'EUR');
SELECT is(pg_temp.fare('H_north_08 1 4', cfare.party(3), model => 'flat'), '10.005 flat',
          'a model without offers charges each traveller, and rounds nothing');
SELECT FROM cfare.create_offer_model('on_top', 'flat');
INSERT INTO cfare.offers (model, offer, percent, classes) VALUES ('on_top', 'slow', 50, '{regional}');
SELECT is(pg_temp.fare('R_north_08 1 4', model => 'on_top'), '1.670 flat+slow',
          'an offer on top of a ticket graph');

SELECT FROM cfare.create_flat_model('crow', 2, 'EUR', replace => true);
SELECT is(pg_temp.fare('I_north_08 1 3', model => 'crow'), '2 flat', 'one kind replaces another');
SELECT FROM cfare.drop_model('sample_rail');
SELECT is_empty($$SELECT FROM cfare.offers WHERE model = 'sample_rail'
                  UNION ALL SELECT FROM cfare.contingents UNION ALL SELECT FROM cfare.regions$$,
                'drop_model leaves no rows');

SELECT * FROM finish();
ROLLBACK;
