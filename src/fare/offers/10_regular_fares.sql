CREATE DOMAIN cfare.amount AS numeric
    CONSTRAINT amount_is_between_0_and_a_billion CHECK (VALUE BETWEEN 0 AND 1e9);
COMMENT ON DOMAIN cfare.amount IS 'A price in a tariff: at least 0 and at most a billion.';

CREATE TABLE cfare.regular_fares (
    model text COLLATE "C" PRIMARY KEY,
    distance text CONSTRAINT distance_is_network_or_beeline
        CHECK (distance IN ('network', 'beeline')),
    base_model text COLLATE "C",
    round_to cfare.amount CONSTRAINT round_to_is_positive CHECK (round_to > 0),
    CONSTRAINT distance_excludes_base_model CHECK (distance IS NULL OR base_model IS NULL)
);
COMMENT ON TABLE cfare.regular_fares IS
    'Where a model''s regular fare comes from: distance, another model or the feed''s own fares.';
CALL cfare._register_table('cfare.regular_fares', 'model');

CREATE TABLE cfare.distance_fares (
    model text COLLATE "C",
    class text COLLATE "C" DEFAULT '',
    from_km numeric DEFAULT 0 CONSTRAINT from_km_is_in_whole_metres
        CHECK (from_km BETWEEN 0 AND 1000000 AND from_km = round(from_km, 3)),
    base cfare.amount NOT NULL DEFAULT 0,
    rate cfare.amount NOT NULL DEFAULT 0,
    PRIMARY KEY (model, class, from_km)
);
COMMENT ON TABLE cfare.distance_fares IS
    'From from_km on, a journey costs base + rate * km. The class '''' is every class without rows.';
CALL cfare._register_table('cfare.distance_fares', 'model');

CREATE TABLE cfare.regions (
    model text COLLATE "C",
    region text COLLATE "C",
    stop_id text COLLATE "C",
    PRIMARY KEY (model, region, stop_id)
);
COMMENT ON TABLE cfare.regions IS
    'Sets of stops: the corridors of relations, and the regions in which offers are valid.';
CALL cfare._register_table('cfare.regions', 'model');

CREATE TABLE cfare.relation_fares (
    model text COLLATE "C",
    relation text COLLATE "C",
    origin text COLLATE "C" NOT NULL,
    destination text COLLATE "C" NOT NULL,
    price cfare.amount NOT NULL,
    corridor text COLLATE "C",
    classes text[],
    both_ways boolean NOT NULL DEFAULT true,
    PRIMARY KEY (model, relation)
);
COMMENT ON TABLE cfare.relation_fares IS
    'Replaces the regular fare between two stops, for journeys that keep to a corridor.';
CALL cfare._register_table('cfare.relation_fares', 'model');

CREATE TABLE cfare.surcharges (
    model text COLLATE "C",
    surcharge text COLLATE "C",
    price cfare.amount NOT NULL,
    classes text[],
    route_ids text[],
    trip_ids text[],
    PRIMARY KEY (model, surcharge)
);
COMMENT ON TABLE cfare.surcharges IS
    'Extras for trips that are in every list that is not NULL. Only the highest is paid, once.';
CALL cfare._register_table('cfare.surcharges', 'model');

CREATE TABLE cfare.comfort_classes (
    model text COLLATE "C",
    comfort_class text COLLATE "C",
    factor numeric NOT NULL CONSTRAINT factor_is_up_to_100_with_four_decimals
        CHECK (factor BETWEEN 0 AND 100 AND factor = round(factor, 4)),
    PRIMARY KEY (model, comfort_class)
);
COMMENT ON TABLE cfare.comfort_classes IS
    'What a comfort class multiplies the regular fare by. Without a row, ''standard'' has 1.';
CALL cfare._register_table('cfare.comfort_classes', 'model');
