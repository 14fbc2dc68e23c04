-- The tables that the timetable is compiled from. There are no foreign keys, since a parallel
-- pg_restore ignores them between extension tables; references are checked when compiling.

CREATE TABLE cfare.feeds (
    feed text PRIMARY KEY,
    walk_radius float8 NOT NULL DEFAULT 300 CHECK (walk_radius >= 0),
    walk_speed float8 NOT NULL DEFAULT 1.2 CHECK (walk_speed > 0),
    link_blocks boolean NOT NULL DEFAULT true,
    imported_at timestamptz,
    draft_fare_columns text[]
);

CREATE TABLE cfare.agency (
    feed text NOT NULL,
    agency_id text,
    agency_name text,
    agency_url text,
    agency_timezone text NOT NULL
);
CREATE INDEX ON cfare.agency (feed);

CREATE TABLE cfare.stops (
    feed text NOT NULL,
    stop_id text NOT NULL,
    stop_name text,
    stop_lat float8,
    stop_lon float8,
    zone_id text,
    location_type int,
    parent_station text,
    stop_timezone text,
    wheelchair_boarding int,
    PRIMARY KEY (feed, stop_id)
);

CREATE TABLE cfare.routes (
    feed text NOT NULL,
    route_id text NOT NULL,
    agency_id text,
    route_short_name text,
    route_long_name text,
    route_type int,
    network_id text,
    PRIMARY KEY (feed, route_id)
);

CREATE TABLE cfare.trips (
    feed text NOT NULL,
    route_id text NOT NULL,
    service_id text NOT NULL,
    trip_id text NOT NULL,
    block_id text,
    shape_id text,
    wheelchair_accessible int,
    bikes_allowed int,
    PRIMARY KEY (feed, trip_id)
);

CREATE TABLE cfare.stop_times (
    feed text NOT NULL,
    trip_id text NOT NULL,
    arrival_time interval,
    departure_time interval,
    stop_id text NOT NULL,
    stop_sequence int NOT NULL,
    pickup_type int,
    drop_off_type int,
    PRIMARY KEY (feed, trip_id, stop_sequence)
);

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

CREATE TABLE cfare.calendar_dates (
    feed text NOT NULL,
    service_id text NOT NULL,
    date date NOT NULL,
    exception_type int NOT NULL,
    PRIMARY KEY (feed, service_id, date)
);

CREATE TABLE cfare.frequencies (
    feed text NOT NULL,
    trip_id text NOT NULL,
    start_time interval NOT NULL,
    end_time interval NOT NULL,
    headway_secs int NOT NULL CHECK (headway_secs > 0),
    exact_times int
);
CREATE INDEX ON cfare.frequencies (feed, trip_id);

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

CREATE TABLE cfare.footpaths (
    feed text NOT NULL,
    from_stop_id text NOT NULL,
    to_stop_id text NOT NULL,
    duration interval NOT NULL CHECK (duration >= '0'),
    PRIMARY KEY (feed, from_stop_id, to_stop_id)
);

CALL cfare._register_table('cfare.feeds', 'timetable');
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
