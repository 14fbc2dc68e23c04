-- The tables that the timetable is compiled from. There are no foreign keys, since a parallel
-- pg_restore ignores them between extension tables; references are checked when compiling.
-- A table without a key has a full replica identity, or a publication would forbid its edits.

CREATE TABLE cfare.feeds (
    feed text PRIMARY KEY,
    walk_radius float8 NOT NULL DEFAULT 300 CHECK (walk_radius >= 0 AND walk_radius < 'Infinity'),
    walk_speed float8 NOT NULL DEFAULT 1.2 CHECK (walk_speed > 0 AND walk_speed < 'Infinity'),
    link_blocks boolean NOT NULL DEFAULT true,
    imported_at timestamptz,
    draft_fare_columns text[]
);
COMMENT ON TABLE cfare.feeds IS 'One row for each feed, with the options of its import.';
COMMENT ON COLUMN cfare.feeds.walk_radius IS 'Metres between stops that get a footpath.';
COMMENT ON COLUMN cfare.feeds.walk_speed IS 'Metres a second.';
COMMENT ON COLUMN cfare.feeds.link_blocks IS 'May riders stay seated between the trips of a block?';
COMMENT ON COLUMN cfare.feeds.draft_fare_columns IS
    'Each file.column that the GTFS reference lacks and that could change a price of Fares v2.';

CREATE TABLE cfare.import_problems (
    feed text NOT NULL,
    file text NOT NULL,
    line bigint NOT NULL,
    action text NOT NULL,
    problem text NOT NULL
);
CREATE INDEX ON cfare.import_problems (feed);
ALTER TABLE cfare.import_problems REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.import_problems IS 'Each row that the import of a feed mended or skipped.';
COMMENT ON COLUMN cfare.import_problems.line IS
    'The line of the file, counting the header; for a table, the number of the row.';
COMMENT ON COLUMN cfare.import_problems.action IS 'mended or skipped.';

CREATE TABLE cfare.agency (
    feed text NOT NULL,
    agency_id text,
    agency_name text,
    agency_url text,
    agency_timezone text NOT NULL,
    agency_lang text,
    agency_phone text,
    agency_fare_url text,
    agency_email text,
    cemv_support int
);
CREATE INDEX ON cfare.agency (feed);
ALTER TABLE cfare.agency REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.agency IS 'GTFS agency.txt: operators and their time zone.';

CREATE TABLE cfare.stops (
    feed text NOT NULL,
    stop_id text NOT NULL,
    stop_name text,
    stop_lat float8 CHECK (stop_lat BETWEEN -90 AND 90),
    stop_lon float8 CHECK (stop_lon BETWEEN -180 AND 180),
    zone_id text,
    location_type int,
    parent_station text,
    stop_timezone text,
    wheelchair_boarding int,
    stop_code text,
    tts_stop_name text,
    stop_desc text,
    stop_url text,
    level_id text,
    platform_code text,
    stop_access int,
    geom geometry(Point, 4326),
    PRIMARY KEY (feed, stop_id)
);
CREATE INDEX ON cfare.stops USING gist (geom);
COMMENT ON TABLE cfare.stops IS 'GTFS stops.txt: stops, platforms and stations.';
COMMENT ON COLUMN cfare.stops.geom IS
    'The same point as stop_lat and stop_lon; edit either. NULL for a stop at 0,0.';

CREATE TABLE cfare.routes (
    feed text NOT NULL,
    route_id text NOT NULL,
    agency_id text,
    route_short_name text,
    route_long_name text,
    route_type int,
    network_id text,
    route_desc text,
    route_url text,
    route_color text,
    route_text_color text,
    route_sort_order int,
    continuous_pickup int,
    continuous_drop_off int,
    cemv_support int,
    PRIMARY KEY (feed, route_id)
);
COMMENT ON TABLE cfare.routes IS 'GTFS routes.txt: lines as riders know them.';

CREATE TABLE cfare.trips (
    feed text NOT NULL,
    route_id text NOT NULL,
    service_id text NOT NULL,
    trip_id text NOT NULL,
    block_id text,
    shape_id text,
    wheelchair_accessible int,
    bikes_allowed int,
    cars_allowed int,
    trip_headsign text,
    trip_short_name text,
    direction_id int,
    PRIMARY KEY (feed, trip_id)
);
COMMENT ON TABLE cfare.trips IS 'GTFS trips.txt: runs of a route.';

CREATE TABLE cfare.stop_times (
    feed text NOT NULL,
    trip_id text NOT NULL,
    arrival_time interval,
    departure_time interval,
    stop_id text NOT NULL,
    stop_sequence int NOT NULL,
    pickup_type int,
    drop_off_type int,
    stop_headsign text,
    shape_dist_traveled float8,
    timepoint int,
    continuous_pickup int,
    continuous_drop_off int,
    location_group_id text,
    location_id text,
    start_pickup_drop_off_window interval,
    end_pickup_drop_off_window interval,
    pickup_booking_rule_id text,
    drop_off_booking_rule_id text,
    PRIMARY KEY (feed, trip_id, stop_sequence)
);
COMMENT ON TABLE cfare.stop_times IS
    'GTFS stop_times.txt: the calls of each trip. Blank times are NULL.';

CREATE TABLE cfare.calendar (
    feed text NOT NULL,
    service_id text NOT NULL,
    monday int NOT NULL,
    tuesday int NOT NULL,
    wednesday int NOT NULL,
    thursday int NOT NULL,
    friday int NOT NULL,
    saturday int NOT NULL,
    sunday int NOT NULL,
    start_date date NOT NULL,
    end_date date NOT NULL,
    PRIMARY KEY (feed, service_id)
);
COMMENT ON TABLE cfare.calendar IS 'GTFS calendar.txt: weekly patterns of service.';

CREATE TABLE cfare.calendar_dates (
    feed text NOT NULL,
    service_id text NOT NULL,
    date date NOT NULL,
    exception_type int NOT NULL,
    PRIMARY KEY (feed, service_id, date)
);
COMMENT ON TABLE cfare.calendar_dates IS 'GTFS calendar_dates.txt: days added or removed.';

CREATE TABLE cfare.frequencies (
    feed text NOT NULL,
    trip_id text NOT NULL,
    start_time interval NOT NULL,
    end_time interval NOT NULL,
    headway_secs int NOT NULL CHECK (headway_secs > 0),
    exact_times int
);
CREATE INDEX ON cfare.frequencies (feed, trip_id);
ALTER TABLE cfare.frequencies REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.frequencies IS 'GTFS frequencies.txt: trips that repeat at a headway.';

CREATE TABLE cfare.transfers (
    feed text NOT NULL,
    from_stop_id text,
    to_stop_id text,
    from_route_id text,
    to_route_id text,
    from_trip_id text,
    to_trip_id text,
    transfer_type int,
    min_transfer_time int,
    in_footpaths boolean NOT NULL DEFAULT false
);
CREATE INDEX ON cfare.transfers (feed);
ALTER TABLE cfare.transfers REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.transfers IS 'GTFS transfers.txt: rules for changing.';
COMMENT ON COLUMN cfare.transfers.in_footpaths IS
    'True once cfare.rebuild_footpaths has applied this row to cfare.footpaths.';

CREATE TABLE cfare.footpaths (
    feed text NOT NULL,
    from_stop_id text NOT NULL,
    to_stop_id text NOT NULL,
    duration interval NOT NULL CHECK (duration >= '0'),
    PRIMARY KEY (feed, from_stop_id, to_stop_id)
);
COMMENT ON TABLE cfare.footpaths IS 'Walks between stops, one row for each direction.';

-- For users' joins. The feed comes last, or a planner that takes a new feed for one row would
-- use these for any search within that feed.
CREATE INDEX stop_times_by_stop ON cfare.stop_times (stop_id, feed);
CREATE INDEX trips_by_route ON cfare.trips (route_id, feed);
CREATE INDEX trips_by_service ON cfare.trips (service_id, feed);
CREATE INDEX calendar_dates_by_date ON cfare.calendar_dates (date, feed);
CREATE INDEX stops_by_station ON cfare.stops (parent_station, feed)
WHERE parent_station IS NOT NULL;

CALL cfare._register_table('cfare.feeds', 'timetable');
CALL cfare._register_table('cfare.import_problems', NULL);
CALL cfare._register_table('cfare.agency', 'timetable');
CALL cfare._register_table('cfare.stops', 'timetable');
CALL cfare._register_table('cfare.routes', 'timetable');
CALL cfare._register_table('cfare.trips', 'timetable');
CALL cfare._register_table('cfare.stop_times', 'timetable');
CALL cfare._register_table('cfare.calendar', 'timetable');
CALL cfare._register_table('cfare.calendar_dates', 'timetable');
CALL cfare._register_table('cfare.frequencies', 'timetable');
CALL cfare._register_table('cfare.transfers', 'timetable');
CALL cfare._register_table('cfare.footpaths', 'timetable');
