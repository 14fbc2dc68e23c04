CREATE FUNCTION cfare._along_shape(shape point[], shape_distances float8[],
                                   stops point[], stop_distances float8[], first int, last int)
RETURNS path
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'cfare_along_shape';
COMMENT ON FUNCTION cfare._along_shape IS
    'Private. The part of a shape between two stops of its trip, counted from 1.';

-- All stops of the trip are matched to the shape, which tells the passes of a loop apart.
CREATE FUNCTION cfare._ride_geometry(feed text, trip_id text, from_sequence int, to_sequence int)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 50000
BEGIN ATOMIC
    SELECT CASE WHEN calls.first >= calls.last THEN NULL
                WHEN cardinality(shape.points) > 1
                THEN ST_SetSRID(cfare._along_shape(shape.points, shape.distances, calls.points,
                                                   calls.distances, calls.first, calls.last)::geometry,
                                4326)
                ELSE calls.straight END
    FROM (SELECT array_agg(point(s.stop_lon, s.stop_lat) ORDER BY t.stop_sequence),
                 array_agg(t.shape_dist_traveled ORDER BY t.stop_sequence),
                 count(*) FILTER (WHERE t.stop_sequence < from_sequence)::int + 1,
                 count(*) FILTER (WHERE t.stop_sequence <= to_sequence)::int,
                 ST_MakeLine(s.geom ORDER BY t.stop_sequence)
                     FILTER (WHERE t.stop_sequence BETWEEN from_sequence AND to_sequence)
          FROM cfare.stop_times t JOIN cfare.stops s USING (feed, stop_id)
          WHERE t.feed = _ride_geometry.feed AND t.trip_id = _ride_geometry.trip_id
            AND s.geom IS NOT NULL) AS calls (points, distances, first, last, straight),
         (SELECT array_agg(point(p.shape_pt_lon, p.shape_pt_lat) ORDER BY p.shape_pt_sequence),
                 array_agg(p.shape_dist_traveled ORDER BY p.shape_pt_sequence)
          FROM cfare.trips t JOIN cfare.shapes p USING (feed, shape_id)
          WHERE t.feed = _ride_geometry.feed AND t.trip_id = _ride_geometry.trip_id)
         AS shape (points, distances);
END;
COMMENT ON FUNCTION cfare._ride_geometry IS
    'Private. A ride along its shape, or from stop to stop if there is none.';

CREATE FUNCTION cfare._walk_geometry(feed text, origin geometry, destination geometry)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
RETURN CASE WHEN ST_IsEmpty(origin) OR ST_IsEmpty(destination) THEN ST_MakeLine(origin, destination)
            ELSE ST_SetSRID(cfare._street_way(feed, origin::point, destination::point)::geometry,
                            4326) END;
COMMENT ON FUNCTION cfare._walk_geometry IS
    'Private. A walk between two points in degrees, along the streets if the feed has any.';

CREATE FUNCTION cfare.leg_geometries(
    feed text, legs cfare.leg[], origin geometry DEFAULT NULL, destination geometry DEFAULT NULL)
RETURNS TABLE (leg int, trip_id text, route_id text, from_stop_id text, to_stop_id text,
               departure timestamptz, arrival timestamptz, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE COST 150000 ROWS 3 SET search_path = pg_catalog, pg_temp
SET jit = off
BEGIN ATOMIC
    WITH rides AS MATERIALIZED (
        SELECT c.leg, min(c.stop_sequence) AS from_sequence, max(c.stop_sequence) AS to_sequence
        FROM cfare.leg_stops(leg_geometries.feed, legs) c GROUP BY c.leg
    ), ends AS (
        SELECT ST_SetSRID(ST_Centroid(CASE ST_SRID(origin) WHEN 0 THEN origin
                                      ELSE ST_Transform(origin, 4326) END), 4326) AS start,
               ST_SetSRID(ST_Centroid(CASE ST_SRID(destination) WHEN 0 THEN destination
                                      ELSE ST_Transform(destination, 4326) END), 4326) AS finish
    )
    SELECT l.ordinality::int, l.trip_id, l.route_id, l.from_stop_id, l.to_stop_id, l.departure,
           l.arrival,
           CASE WHEN l.trip_id IS NOT NULL
                THEN cfare._ride_geometry(leg_geometries.feed, l.trip_id, rides.from_sequence,
                                          rides.to_sequence)
                ELSE cfare._walk_geometry(
                    leg_geometries.feed,
                    CASE WHEN l.from_stop_id IS NULL THEN ends.start ELSE a.geom END,
                    CASE WHEN l.to_stop_id IS NULL THEN ends.finish ELSE b.geom END) END
    FROM unnest(legs) WITH ORDINALITY l
    CROSS JOIN ends
    LEFT JOIN rides ON rides.leg = l.ordinality
    LEFT JOIN cfare.stops a ON a.feed = leg_geometries.feed AND a.stop_id = l.from_stop_id
    LEFT JOIN cfare.stops b ON b.feed = leg_geometries.feed AND b.stop_id = l.to_stop_id
    WHERE leg_geometries.feed IS NOT NULL
    ORDER BY l.ordinality;
END;
COMMENT ON FUNCTION cfare.leg_geometries IS
    'A line for each leg. origin and destination are the points of cfare.journeys_between.';

CREATE FUNCTION cfare.journey_geometry(
    feed text, legs cfare.leg[], origin geometry DEFAULT NULL, destination geometry DEFAULT NULL)
RETURNS geometry LANGUAGE sql STABLE PARALLEL SAFE COST 150000
BEGIN ATOMIC
    SELECT ST_MakeLine(l.geom ORDER BY l.leg)
    FROM cfare.leg_geometries(feed, legs, origin, destination) l;
END;
COMMENT ON FUNCTION cfare.journey_geometry IS 'A whole journey as one line, along shapes.txt.';
