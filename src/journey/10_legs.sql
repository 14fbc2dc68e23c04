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

CREATE FUNCTION cfare.leg_stops(feed text, legs cfare.leg[])
RETURNS TABLE (seq int, leg int, stop_id text, stop_sequence int, arrival timestamptz,
               departure timestamptz, distance int)
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 30 AS 'MODULE_PATHNAME', 'cfare_leg_stops';
COMMENT ON FUNCTION cfare.leg_stops IS
    'Each stop that the rides call at, with the metres of the hop that ends there.';

CREATE FUNCTION cfare.describe(feed text, legs cfare.leg[]) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 5000
BEGIN ATOMIC
    WITH parts AS (
        SELECT l.ordinality AS position,
               concat_ws(' ', to_char(cfare._wall_clock(zone.at_start, l.departure), 'HH24:MI'),
                         coalesce(origin.stop_name, l.from_stop_id, 'start')) AS start,
               CASE WHEN l.trip_id IS NULL THEN 'walk'
                    ELSE concat(CASE WHEN l.seated THEN 'stay on ' END,
                                coalesce(r.route_short_name, r.route_long_name, l.route_id,
                                         l.trip_id)) END AS means,
               concat_ws(' ', to_char(cfare._wall_clock(zone.at_end, l.arrival), 'HH24:MI'),
                         coalesce(target.stop_name, l.to_stop_id, 'end')) AS finish,
               to_char(cfare._wall_clock(zone.at_start, l.departure), 'HH24:MI') AS leaves
        FROM unnest(describe.legs) WITH ORDINALITY l
        -- Stored legs may outlive their feed.
        LEFT JOIN LATERAL (
            SELECT cfare._stop_timezone(f.feed, coalesce(l.from_stop_id, l.to_stop_id, '')),
                   cfare._stop_timezone(f.feed, coalesce(l.to_stop_id, l.from_stop_id, ''))
            FROM cfare.feeds f WHERE f.feed = describe.feed OFFSET 0) AS zone (at_start, at_end)
            ON true
        LEFT JOIN cfare.stops origin
               ON origin.feed = describe.feed AND origin.stop_id = l.from_stop_id
        LEFT JOIN cfare.stops target
               ON target.feed = describe.feed AND target.stop_id = l.to_stop_id
        LEFT JOIN cfare.routes r ON r.feed = describe.feed AND r.route_id = l.route_id
    )
    SELECT coalesce(string_agg(format('%s [%s] %s', CASE position WHEN 1 THEN start ELSE leaves END,
                                      means, finish), ', ' ORDER BY position), 'already there')
    FROM parts;
END;
COMMENT ON FUNCTION cfare.describe IS 'A journey in one line, in local time.';
