CREATE TYPE cfare.leg AS (
    trip_id text,
    route_id text,
    from_stop_id text,
    to_stop_id text,
    departure timestamptz,
    arrival timestamptz,
    service_date date,
    from_sequence int,
    to_sequence int,
    seated boolean
);
COMMENT ON TYPE cfare.leg IS 'A ride, or without a trip_id a walk.';
