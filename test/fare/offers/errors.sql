-- Malformed tariffs and contradictory parties.
BEGIN;
\ir ../../support/rail.psql
SELECT plan(42);

-- The change is undone with the error.
CREATE FUNCTION pg_temp.after(change text, party text DEFAULT 'NULL') RETURNS text LANGUAGE sql
RETURN pg_temp.error_of(format(
    $$%s; SELECT cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 08:00',
                                'sample_rail', party => %s)$$, change, party));

SELECT is(pg_temp.after('', 'cfare.party(' || arguments || ')'), expected) FROM (VALUES
    ('0', '22023 travellers must be between 1 and 1000'),
    ('1001', '22023 travellers must be between 1 and 1000'),
    ($$1, '{30,30}'$$, '22023 a party cannot have more ages than travellers'),
    ($$ages => '{30}', cards => '{card_25,card_25}'$$,
     '22023 a party cannot have more cards than travellers'),
    ($$ages => '{-1}'$$, '22023 ages must be between 0 and 150'),
    ($$passes => '{NULL}'$$, '22004 passes must not contain NULL'),
    ($$booking_date => 'infinity'$$, '22023 booking_date of a party must be finite'),
    ($$booking_date => '2026-06-02', return_date => '2026-06-01'$$,
     '22023 return_date 2026-06-01 is before booking_date 2026-06-02'),
    ($$return_date => '2026-06-14'$$, '22023 return_date 2026-06-14 is before the journey'),
    ($$booking_date => '2026-06-17'$$, '22023 booking_date 2026-06-17 is after the journey'),
    ($$cards => '{gold}'$$, '42704 card "gold" does not exist in this tariff'),
    ($$passes => '{saver}'$$, '42704 pass "saver" does not exist in this tariff'),
    ($$comfort_class => 'royal'$$, '42704 comfort class "royal" does not exist in this tariff')
) cases (arguments, expected);
SELECT is(pg_temp.after('', $$'(-5,,,,,,,)'$$), '22023 travellers must be between 1 and 1000',
          'a party that the constructor never saw is checked too');
SELECT is(pg_temp.error_of($$SELECT cfare.fixed_price_journey('sample_rail', 'averne', 'dorrin',
                                 '2026-06-15 08:00', 'sample_rail', 'saver')$$),
          '42704 fixed-price offer "saver" does not exist in this tariff');

SELECT alike(pg_temp.after(format($$UPDATE cfare.offers SET %s WHERE offer = 'saver'$$, change)),
             '23514 %"' || rule || '"') FROM (VALUES
    ('price = 5', 'offer_has_either_price_or_percent'),
    ('percent = 101', 'percentage_is_up_to_100_with_four_decimals'),
    ($$percent = NULL, price = 'NaN'$$, 'amount_is_between_0_and_a_billion'),
    ('per_party = true', 'per_party_needs_a_price_without_discounts'),
    ('restricted_classes = NULL', 'contingent_goes_with_restricted_classes'),
    ($$classes = '{regional}'$$, 'classes_allow_a_restricted_class'),
    ($$weekdays = '{}'$$, 'lists_are_not_empty'),
    ($$weekdays = '{0}'$$, 'weekdays_are_1_to_7'),
    ($$from_time = '19:00', until_time = '2:00'$$, 'until_time_is_after_from_time_and_within_a_week'),
    ('weekend_rule = true', 'weekend_rule_needs_a_return')
) cases (change, rule);

SELECT is(pg_temp.after(change), expected) FROM (VALUES
    ($$DELETE FROM cfare.regions WHERE region = 'south'$$,
     '42704 offer "south_pass" of model "sample_rail" names the region "south", which has no stops'),
    ($$UPDATE cfare.relation_fares SET corridor = 'coast'$$,
     '42704 relation "averne_calder" of model "sample_rail" names the region "coast", which has no stops'),
    ($$DELETE FROM cfare.distance_fares WHERE class = 'high_speed' AND from_km = 0$$,
     '42P17 the distance fares of class "high_speed" in model "sample_rail" do not start at 0 km'),
    ('DELETE FROM cfare.distance_fares',
     '42P17 model "sample_rail" is priced by distance but has no distance fares'),
    ('UPDATE cfare.regular_fares SET distance = NULL',
     '42P17 model "sample_rail" has distance fares but is not priced by distance'),
    ('DELETE FROM cfare.regular_fares', '42P17 model "sample_rail" has no regular fare'),
    ($$UPDATE cfare.models SET start_ticket = 'start'$$,
     '42P17 model "sample_rail" has two regular fares'),
    ($$SELECT cfare.create_offer_model('sample_rail', 'sample_rail', replace => true)$$,
     '42P17 model "sample_rail" is based on itself, or lies under more than 7 others'),
    ($$SELECT cfare.create_offer_model('sample_rail', 'gone', replace => true)$$,
     '42704 model "gone" does not exist'),
    ($$SELECT cfare.create_flat_model('dollar', 1, 'USD'),
              cfare.create_offer_model('sample_rail', 'dollar', 'EUR', replace => true)$$,
     '42P17 model "sample_rail" is in EUR, but its regular fares are in USD'),
    ('UPDATE cfare.surcharges SET price = 1e-13',
     '42P17 model "sample_rail" has a price with more than 12 decimals'),
    ('UPDATE cfare.distance_fares SET rate = 1e9; UPDATE cfare.surcharges SET price = 1e-6',
     '22003 the fare of model "sample_rail" for 300000 metres is out of range'),
    ($$INSERT INTO cfare.offers (model, offer, price)
       SELECT 'sample_rail', n, n FROM generate_series(1, 61) n$$,
     '54000 model "sample_rail" has too many offers for this party'),
    ($$INSERT INTO cfare.offers (model, offer, price)
       SELECT 'sample_rail', n, n FROM generate_series(1, 60) n$$, 'P0001 no error'),
    ($$SELECT cfare.create_distance_model('sample_rail', 1, 1, 'EUR')$$,
     '42710 model "sample_rail" already exists'),
    ($$SELECT cfare.create_distance_model('m', 1, -1, 'EUR')$$,
     '22023 base and rate of model "m" must be between 0 and a billion'),
    ($$SELECT cfare.create_distance_model('m', 1, 1, 'EUR', 'air')$$,
     $$22023 distance must be 'network' or 'beeline', not 'air'$$)
) cases (change, expected);

SELECT * FROM finish();
ROLLBACK;
