-- A feed's own fares, in both versions of GTFS.

CREATE TABLE cfare.fare_attributes (
    feed text NOT NULL,
    fare_id text NOT NULL,
    price numeric NOT NULL,
    currency_type text NOT NULL,
    payment_method int,
    transfers int,
    agency_id text,
    transfer_duration int,
    PRIMARY KEY (feed, fare_id)
);
COMMENT ON TABLE cfare.fare_attributes IS 'GTFS fare_attributes.txt: the fares of Fares v1.';

CREATE TABLE cfare.fare_rules (
    feed text NOT NULL,
    fare_id text NOT NULL,
    route_id text,
    origin_id text,
    destination_id text,
    contains_id text
);
CREATE INDEX ON cfare.fare_rules (feed);
ALTER TABLE cfare.fare_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_rules IS 'GTFS fare_rules.txt: the rides that each v1 fare covers.';

CREATE TABLE cfare.timeframes (
    feed text NOT NULL,
    timeframe_group_id text NOT NULL,
    start_time interval,
    end_time interval,
    service_id text NOT NULL
);
CREATE INDEX ON cfare.timeframes (feed);
ALTER TABLE cfare.timeframes REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.timeframes IS
    'GTFS timeframes.txt: local times and days that leg rules name.';

CREATE TABLE cfare.rider_categories (
    feed text NOT NULL,
    rider_category_id text NOT NULL,
    rider_category_name text,
    is_default_fare_category int,
    eligibility_url text,
    PRIMARY KEY (feed, rider_category_id)
);
COMMENT ON TABLE cfare.rider_categories IS 'GTFS rider_categories.txt: groups of riders.';

CREATE TABLE cfare.fare_media (
    feed text NOT NULL,
    fare_media_id text NOT NULL,
    fare_media_name text,
    fare_media_type int,
    PRIMARY KEY (feed, fare_media_id)
);
COMMENT ON TABLE cfare.fare_media IS 'GTFS fare_media.txt: cards, apps, paper and cash.';

CREATE TABLE cfare.fare_products (
    feed text NOT NULL,
    fare_product_id text NOT NULL,
    fare_product_name text,
    rider_category_id text,
    fare_media_id text,
    amount numeric NOT NULL,
    currency text NOT NULL,
    is_draft_product boolean
);
CREATE INDEX ON cfare.fare_products (feed);
ALTER TABLE cfare.fare_products REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_products IS 'GTFS fare_products.txt: the prices of Fares v2.';

CREATE TABLE cfare.fare_leg_rules (
    feed text NOT NULL,
    leg_group_id text,
    network_id text,
    from_area_id text,
    to_area_id text,
    from_timeframe_group_id text,
    to_timeframe_group_id text,
    fare_product_id text NOT NULL,
    rule_priority int,
    transfer_only int,
    is_draft_leg boolean
);
CREATE INDEX ON cfare.fare_leg_rules (feed);
ALTER TABLE cfare.fare_leg_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_leg_rules IS
    'GTFS fare_leg_rules.txt: the product for each kind of leg.';
COMMENT ON COLUMN cfare.fare_leg_rules.rule_priority IS
    'NULL if the file lacks the column; 0 where it has the column and no value.';
COMMENT ON COLUMN cfare.fare_leg_rules.transfer_only IS
    '1 if the rule applies only to a leg that a transfer rule leads to.';
COMMENT ON COLUMN cfare.fare_leg_rules.is_draft_leg IS
    'Had the row a value in one of feeds.draft_fare_columns? NULL if that is not known.';

CREATE TABLE cfare.fare_leg_join_rules (
    feed text NOT NULL,
    from_network_id text,
    to_network_id text,
    from_stop_id text,
    to_stop_id text,
    is_draft_join boolean
);
CREATE INDEX ON cfare.fare_leg_join_rules (feed);
ALTER TABLE cfare.fare_leg_join_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_leg_join_rules IS
    'GTFS fare_leg_join_rules.txt: rides that are priced as one leg.';

CREATE TABLE cfare.fare_transfer_rules (
    feed text NOT NULL,
    from_leg_group_id text,
    to_leg_group_id text,
    transfer_count int,
    duration_limit int,
    duration_limit_type int,
    fare_transfer_type int NOT NULL,
    fare_product_id text,
    is_draft_transfer boolean
);
CREATE INDEX ON cfare.fare_transfer_rules (feed);
ALTER TABLE cfare.fare_transfer_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_transfer_rules IS
    'GTFS fare_transfer_rules.txt: what a change between legs costs.';

CREATE TABLE cfare.areas (
    feed text NOT NULL,
    area_id text NOT NULL,
    area_name text,
    PRIMARY KEY (feed, area_id)
);
COMMENT ON TABLE cfare.areas IS 'GTFS areas.txt: groups of stops that leg rules name.';

CREATE TABLE cfare.stop_areas (
    feed text NOT NULL,
    area_id text NOT NULL,
    stop_id text NOT NULL,
    PRIMARY KEY (feed, area_id, stop_id)
);
COMMENT ON TABLE cfare.stop_areas IS 'GTFS stop_areas.txt: the stops of each area.';

CREATE TABLE cfare.networks (
    feed text NOT NULL,
    network_id text NOT NULL,
    network_name text,
    PRIMARY KEY (feed, network_id)
);
COMMENT ON TABLE cfare.networks IS 'GTFS networks.txt: groups of routes that leg rules name.';

CREATE TABLE cfare.route_networks (
    feed text NOT NULL,
    network_id text NOT NULL,
    route_id text NOT NULL,
    PRIMARY KEY (feed, route_id)
);
COMMENT ON TABLE cfare.route_networks IS 'GTFS route_networks.txt: the network of each route.';

CREATE TABLE cfare.feed_options (
    feed text PRIMARY KEY,
    split_tickets boolean NOT NULL DEFAULT false,
    fare_media text[] CONSTRAINT fare_media_has_no_nulls
        CHECK (array_position(fare_media, NULL) IS NULL)
);
COMMENT ON TABLE cfare.feed_options IS
    'How the fares of a feed are read. A row stays when its feed is replaced.';
COMMENT ON COLUMN cfare.feed_options.split_tickets IS
    'Under Fares v1, may riders buy a new ticket inside a station to undercut a through fare?';
COMMENT ON COLUMN cfare.feed_options.fare_media IS
    'Under Fares v2, the media that riders choose from unless a query names one. NULL: all.';

CALL cfare._register_table('cfare.feed_options', 'fares');
CALL cfare._register_table('cfare.fare_attributes', 'fares');
CALL cfare._register_table('cfare.fare_rules', 'fares');
CALL cfare._register_table('cfare.timeframes', 'fares');
CALL cfare._register_table('cfare.rider_categories', 'fares');
CALL cfare._register_table('cfare.fare_media', 'fares');
CALL cfare._register_table('cfare.fare_products', 'fares');
CALL cfare._register_table('cfare.fare_leg_rules', 'fares');
CALL cfare._register_table('cfare.fare_leg_join_rules', 'fares');
CALL cfare._register_table('cfare.fare_transfer_rules', 'fares');
CALL cfare._register_table('cfare.areas', 'fares');
CALL cfare._register_table('cfare.stop_areas', 'fares');
CALL cfare._register_table('cfare.networks', 'fares');
CALL cfare._register_table('cfare.route_networks', 'fares');
