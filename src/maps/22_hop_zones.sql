-- The zones that vehicles pass without a stop. A hop's way is a series of places, each with the
-- zones that it lies in: the stop where it starts, what it passes, and the stop where it ends.

CREATE FUNCTION cfare._zones_between(places jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    passed text[] := '{}';
    common text[];  -- the zones that all places of the present run lie in
    told int;       -- the number of zones of the first stop, while the run holds that stop
    place record;
    shared text[];
BEGIN
    FOR place IN SELECT ARRAY(SELECT jsonb_array_elements_text(zones) COLLATE "C" ORDER BY 1) AS zones,
                        n = 1 AS is_first, n = jsonb_array_length(places) AS is_last
                 FROM jsonb_array_elements(places) WITH ORDINALITY AS p (zones, n) LOOP
        CONTINUE WHEN place.zones = '{}';
        shared := ARRAY(SELECT zone FROM unnest(common) zone WHERE zone = ANY (place.zones));
        IF shared <> '{}' THEN
            common := shared;
        ELSE
            IF cardinality(common) IS DISTINCT FROM told THEN
                passed := passed || common[1];
            END IF;
            common := place.zones;
            told := CASE WHEN place.is_first THEN cardinality(common) END;
        END IF;
        IF place.is_last AND cardinality(common) = cardinality(place.zones) THEN
            RETURN passed;
        END IF;
    END LOOP;
    RETURN CASE WHEN cardinality(common) IS DISTINCT FROM told THEN passed || common[1]
                ELSE passed END;
END
$$;
COMMENT ON FUNCTION cfare._zones_between IS
    'Private. The fewest zones in a row that hold a way''s places, less those that its ends tell.';

CREATE FUNCTION cfare._zones_of_stops(model text, feed text)
RETURNS TABLE (stop_id text, zones jsonb)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 2000
BEGIN ATOMIC
    WITH places AS MATERIALIZED (
        SELECT s.stop_id, s.parent_station, s.zone_id FROM cfare.stops s WHERE s.feed = $2
    ), listed AS MATERIALIZED (
        SELECT z.stop_id COLLATE "default", z.zone FROM cfare.stop_zones z WHERE z.model = $1
        UNION ALL
        SELECT p.stop_id, p.zone_id FROM places p
        WHERE p.zone_id <> '' AND NOT EXISTS (SELECT FROM cfare.stop_zones z WHERE z.model = $1)
    ), ranked AS (
        SELECT *, rank() OVER (PARTITION BY stop_id ORDER BY is_own DESC) AS rank
        FROM (SELECT stop_id, zone, true AS is_own FROM listed
              UNION SELECT p.stop_id, l.zone, false
                    FROM places p JOIN listed l ON l.stop_id = p.parent_station
              UNION SELECT p.parent_station, l.zone, false
                    FROM places p JOIN listed l ON l.stop_id = p.stop_id) candidates
    )
    SELECT stop_id, jsonb_agg(zone) FROM ranked WHERE rank = 1 GROUP BY stop_id;
END;
COMMENT ON FUNCTION cfare._zones_of_stops IS
    'Private. The zones of each stop: its own, or else those of its station or its platforms.';

CREATE FUNCTION cfare._zones_along(way geometry, zones text[], areas geometry[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    -- The way is projected, and not the areas, whose edges would bend.
    WITH near AS MATERIALIZED (
        SELECT zone, area, line
        FROM (SELECT zone, CASE ST_SRID(area) WHEN 0 THEN ST_SetSRID(area, 4326) ELSE area END
              FROM unnest(zones, areas) AS u (zone, area)) AS outlines (zone, area),
             ST_Transform(way, ST_SRID(area)) AS line
        WHERE ST_Intersects(area, line)
    ), cuts AS (
        SELECT ST_LineLocatePoint(way, ST_Transform(crossing.geom, 4326)) AS fraction
        FROM near, ST_DumpPoints(ST_Intersection(line, ST_Boundary(area))) crossing
        UNION VALUES (0::float8), (1)
    ), pieces AS (
        SELECT fraction AS start, lead(fraction) OVER (ORDER BY fraction) AS finish FROM cuts
    )
    SELECT coalesce(jsonb_agg(to_jsonb(ARRAY(
               SELECT DISTINCT zone FROM near
               WHERE ST_Intersects(area, ST_Transform(
                   ST_LineInterpolatePoint(way, (start + finish) / 2), ST_SRID(area)))))
               ORDER BY start), '[]')
    FROM pieces WHERE finish - start > 1e-6;
END;
COMMENT ON FUNCTION cfare._zones_along IS
    'Private. The zones of each piece of a line between two borders, in order.';

CREATE FUNCTION cfare.assign_hop_zones(
    model text, feed text, zones text[] DEFAULT NULL, areas geometry[] DEFAULT NULL)
RETURNS bigint
LANGUAGE sql COST 1000000 SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    SELECT cfare._require_model(model), cfare._require_feed(feed),
           CASE WHEN zones IS NOT NULL OR areas IS NOT NULL THEN cfare._require_zone_areas(
               zones, (SELECT array_agg(ST_Dimension(area)) FROM unnest(areas) area)) END;
    SELECT cfare._lock_rows(model, 'cfare.models', '{cfare.hop_zones}');
    DELETE FROM cfare.hop_zones h USING cfare.stops s
    WHERE h.model = assign_hop_zones.model AND s.feed = assign_hop_zones.feed
      AND h.from_stop_id = s.stop_id COLLATE "C";

    WITH stop_zones AS MATERIALIZED (
        SELECT * FROM cfare._zones_of_stops(assign_hop_zones.model, assign_hop_zones.feed)
    ), places AS MATERIALIZED (
        SELECT s.stop_id, coalesce(s.parent_station, s.stop_id) AS station, s.geom,
               coalesce(z.zones, '[]') AS zones
        FROM cfare.stops s LEFT JOIN stop_zones z USING (stop_id)
        WHERE s.feed = assign_hop_zones.feed
    ), passing AS MATERIALIZED (
        SELECT hop.source, hop.target, jsonb_agg(p.zones ORDER BY n) AS zones,
               array_agg(p.geom ORDER BY n) AS points
        FROM cfare._passed_stations(assign_hop_zones.feed) hop,
             unnest(hop.passed) WITH ORDINALITY AS way (stop_id, n) JOIN places p USING (stop_id)
        GROUP BY hop.source, hop.target
    ), hops AS MATERIALIZED (
        -- One trip stands for all that make the hop; one with a shape, if there is any.
        SELECT DISTINCT ON (c.stop_id, c.next_stop_id) c.*, t.shape_id IS NOT NULL AS has_shape
        FROM (SELECT trip_id, stop_id, stop_sequence, lead(stop_id) OVER trip AS next_stop_id,
                     lead(stop_sequence) OVER trip AS next_sequence
              FROM cfare.stop_times s WHERE s.feed = assign_hop_zones.feed
              WINDOW trip AS (PARTITION BY trip_id ORDER BY stop_sequence)) c
        JOIN cfare.trips t ON t.feed = assign_hop_zones.feed AND t.trip_id = c.trip_id
        ORDER BY c.stop_id, c.next_stop_id, t.shape_id IS NULL, c.trip_id COLLATE "C", stop_sequence
    ), ways AS MATERIALIZED (
        SELECT a.stop_id AS from_stop_id, b.stop_id AS to_stop_id,
               cfare._zones_between(jsonb_build_array(a.zones) || coalesce(
                   CASE WHEN areas IS NULL OR a.geom IS NULL OR b.geom IS NULL THEN p.zones
                        ELSE cfare._zones_along(
                            CASE WHEN has_shape THEN cfare._ride_geometry(
                                assign_hop_zones.feed, trip_id, stop_sequence, next_sequence)
                                 ELSE ST_MakeLine(ARRAY[a.geom] || p.points || ARRAY[b.geom]) END,
                            assign_hop_zones.zones, areas) END,
                   '[]') || jsonb_build_array(b.zones)) AS zones
        FROM hops JOIN places a ON a.stop_id = hops.stop_id
        JOIN places b ON b.stop_id = hops.next_stop_id
        LEFT JOIN passing p ON p.source = a.station AND p.target = b.station
    ), added AS (
        INSERT INTO cfare.hop_zones (model, from_stop_id, to_stop_id, zones)
        SELECT assign_hop_zones.model, from_stop_id, to_stop_id, ways.zones FROM ways
        WHERE ways.zones <> '{}'
        RETURNING 1)
    SELECT count(*) FROM added;
END;
COMMENT ON FUNCTION cfare.assign_hop_zones IS
    'Replaces the zones that a feed''s hops pass: by the areas, or else by the trips that stop there.';
