CREATE DOMAIN cfare.percentage AS numeric CONSTRAINT percentage_is_up_to_100_with_four_decimals
    CHECK (VALUE BETWEEN 0 AND 100 AND VALUE = round(VALUE, 4));
COMMENT ON DOMAIN cfare.percentage IS 'A reduction in percent, with at most four decimals.';

CREATE TABLE cfare.discounts (
    model text COLLATE "C",
    discount text COLLATE "C",
    percent cfare.percentage NOT NULL,

    card text COLLATE "C",
    min_age int,
    max_age int,
    company text COLLATE "C",
    min_travellers int,
    max_travellers int,
    adult_age int,
    child_age int,

    PRIMARY KEY (model, discount),
    CONSTRAINT ages_are_in_order CHECK (min_age <= max_age),
    CONSTRAINT travellers_are_in_order CHECK (min_travellers <= max_travellers)
);
COMMENT ON TABLE cfare.discounts IS
    'Reductions that depend only on who travels. Each traveller gets the largest that applies.';
CALL cfare._register_table('cfare.discounts', 'model');

CREATE TABLE cfare.offers (
    model text COLLATE "C",
    offer text COLLATE "C",

    price cfare.amount,
    percent cfare.percentage,
    per_party boolean NOT NULL DEFAULT false,
    with_discounts boolean NOT NULL DEFAULT false,
    comfort_class text COLLATE "C" DEFAULT 'standard',

    classes text[],
    region text COLLATE "C",
    contingent text COLLATE "C",
    restricted_classes text[],
    route_margin numeric,

    first_day date,
    last_day date,
    weekdays int[],
    from_time interval,
    until_time interval,
    advance_days int,
    needs_return boolean NOT NULL DEFAULT false,
    weekend_rule boolean NOT NULL DEFAULT false,

    card text COLLATE "C",
    min_age int,
    max_age int,
    company text COLLATE "C",
    min_travellers int,
    max_travellers int,
    adult_age int,
    child_age int,

    PRIMARY KEY (model, offer),
    CONSTRAINT offer_has_either_price_or_percent CHECK (num_nonnulls(price, percent) = 1),
    CONSTRAINT per_party_needs_a_price_without_discounts
        CHECK (NOT per_party OR (price IS NOT NULL AND NOT with_discounts)),
    CONSTRAINT contingent_goes_with_restricted_classes
        CHECK ((contingent IS NULL) = (restricted_classes IS NULL)),
    CONSTRAINT classes_allow_a_restricted_class CHECK (classes && restricted_classes),
    CONSTRAINT lists_are_not_empty CHECK (cardinality(classes) > 0
        AND cardinality(restricted_classes) > 0 AND cardinality(weekdays) > 0),
    CONSTRAINT route_margin_is_up_to_1000_with_four_decimals
        CHECK (route_margin BETWEEN 0 AND 1000 AND route_margin = round(route_margin, 4)),
    CONSTRAINT days_are_in_order CHECK (first_day <= last_day),
    CONSTRAINT weekdays_are_1_to_7 CHECK (weekdays <@ '{1,2,3,4,5,6,7}'),
    CONSTRAINT from_time_is_within_a_day CHECK (from_time >= '0' AND from_time < '24:00'),
    CONSTRAINT until_time_is_after_from_time_and_within_a_week
        CHECK (until_time > coalesce(from_time, '0') AND until_time <= '168:00'),
    CONSTRAINT advance_days_are_0_to_3660 CHECK (advance_days BETWEEN 0 AND 3660),
    CONSTRAINT weekend_rule_needs_a_return CHECK (needs_return OR NOT weekend_rule),
    CONSTRAINT ages_are_in_order CHECK (min_age <= max_age),
    CONSTRAINT travellers_are_in_order CHECK (min_travellers <= max_travellers)
);
COMMENT ON TABLE cfare.offers IS
    'Fixed prices, passes and percentages off the regular fare. A NULL condition always holds.';
CALL cfare._register_table('cfare.offers', 'model');

CREATE TABLE cfare.contingents (
    model text COLLATE "C",
    contingent text COLLATE "C",
    trip_id text COLLATE "C",
    service_date date,
    seats int NOT NULL CONSTRAINT seats_are_not_negative CHECK (seats >= 0),
    stop_sequence int DEFAULT 0,
    start_time interval DEFAULT '0',
    PRIMARY KEY (model, service_date, trip_id, contingent, start_time, stop_sequence)
) WITH (fillfactor = 85);
COMMENT ON TABLE cfare.contingents IS
    'Seats left for offers on a run, from the call at stop_sequence until that of the next row.';
CALL cfare._register_table('cfare.contingents', 'contingent');
