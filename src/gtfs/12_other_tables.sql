-- The rest of GTFS, kept for users' own queries and for maps. No cache reads these tables.

CREATE TABLE cfare.shapes (
    feed text NOT NULL,
    shape_id text NOT NULL,
    shape_pt_lat float8 NOT NULL,
    shape_pt_lon float8 NOT NULL,
    shape_pt_sequence int NOT NULL,
    shape_dist_traveled float8,
    PRIMARY KEY (feed, shape_id, shape_pt_sequence)
);
COMMENT ON TABLE cfare.shapes IS 'GTFS shapes.txt: the ways that vehicles take.';

CREATE TABLE cfare.pathways (
    feed text NOT NULL,
    pathway_id text NOT NULL,
    from_stop_id text NOT NULL,
    to_stop_id text NOT NULL,
    pathway_mode int,
    is_bidirectional int,
    length float8,
    traversal_time int,
    stair_count int,
    max_slope float8,
    min_width float8,
    signposted_as text,
    reversed_signposted_as text,
    PRIMARY KEY (feed, pathway_id)
);
COMMENT ON TABLE cfare.pathways IS 'GTFS pathways.txt: ways inside stations.';

CREATE TABLE cfare.levels (
    feed text NOT NULL,
    level_id text NOT NULL,
    level_index float8,
    level_name text,
    PRIMARY KEY (feed, level_id)
);
COMMENT ON TABLE cfare.levels IS 'GTFS levels.txt: the floors of stations.';

CREATE TABLE cfare.location_groups (
    feed text NOT NULL,
    location_group_id text NOT NULL,
    location_group_name text,
    PRIMARY KEY (feed, location_group_id)
);
COMMENT ON TABLE cfare.location_groups IS
    'GTFS location_groups.txt: groups of stops served on demand.';

CREATE TABLE cfare.location_group_stops (
    feed text NOT NULL,
    location_group_id text NOT NULL,
    stop_id text NOT NULL,
    PRIMARY KEY (feed, location_group_id, stop_id)
);
COMMENT ON TABLE cfare.location_group_stops IS
    'GTFS location_group_stops.txt: the stops of each such group.';

CREATE TABLE cfare.booking_rules (
    feed text NOT NULL,
    booking_rule_id text NOT NULL,
    booking_type int,
    prior_notice_duration_min int,
    prior_notice_duration_max int,
    prior_notice_last_day int,
    prior_notice_last_time interval,
    prior_notice_start_day int,
    prior_notice_start_time interval,
    prior_notice_service_id text,
    message text,
    pickup_message text,
    drop_off_message text,
    phone_number text,
    info_url text,
    booking_url text,
    PRIMARY KEY (feed, booking_rule_id)
);
COMMENT ON TABLE cfare.booking_rules IS 'GTFS booking_rules.txt: how to book service on demand.';

CREATE TABLE cfare.translations (
    feed text NOT NULL,
    table_name text NOT NULL,
    field_name text NOT NULL,
    language text NOT NULL,
    translation text NOT NULL,
    record_id text,
    record_sub_id text,
    field_value text
);
CREATE INDEX ON cfare.translations (feed);
ALTER TABLE cfare.translations REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.translations IS 'GTFS translations.txt: names in other languages.';

CREATE TABLE cfare.feed_info (
    feed text NOT NULL,
    feed_publisher_name text,
    feed_publisher_url text,
    feed_lang text,
    default_lang text,
    feed_start_date date,
    feed_end_date date,
    feed_version text,
    feed_contact_email text,
    feed_contact_url text
);
CREATE INDEX ON cfare.feed_info (feed);
ALTER TABLE cfare.feed_info REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.feed_info IS 'GTFS feed_info.txt: publisher, version and validity.';

CREATE TABLE cfare.attributions (
    feed text NOT NULL,
    attribution_id text,
    agency_id text,
    route_id text,
    trip_id text,
    organization_name text,
    is_producer int,
    is_operator int,
    is_authority int,
    attribution_url text,
    attribution_email text,
    attribution_phone text
);
CREATE INDEX ON cfare.attributions (feed);
ALTER TABLE cfare.attributions REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.attributions IS 'GTFS attributions.txt: who is to be credited.';

CALL cfare._register_table('cfare.shapes', NULL);
CALL cfare._register_table('cfare.pathways', 'timetable');
CALL cfare._register_table('cfare.levels', NULL);
CALL cfare._register_table('cfare.location_groups', NULL);
CALL cfare._register_table('cfare.location_group_stops', NULL);
CALL cfare._register_table('cfare.booking_rules', NULL);
CALL cfare._register_table('cfare.translations', NULL);
CALL cfare._register_table('cfare.feed_info', NULL);
CALL cfare._register_table('cfare.attributions', NULL);
