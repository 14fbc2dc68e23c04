CREATE FUNCTION cfare._name_score(name text, typed text) RETURNS float8
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_name_score';
COMMENT ON FUNCTION cfare._name_score IS
    'Private. How well a name fits what was typed, from 0 (not at all) to 1.';

CREATE FUNCTION cfare.find_stops(feed text, name text, max_results int DEFAULT 10)
RETURNS TABLE (stop_id text, stop_name text, location_type int, parent_station text, zone_id text,
               stop_lat float8, stop_lon float8, score float8)
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 10
BEGIN ATOMIC
    WITH scored AS MATERIALIZED (
        SELECT s.stop_id, s.stop_name, coalesce(s.location_type, 0) AS location_type,
               s.parent_station, s.zone_id,
               CASE WHEN s.geom IS NOT NULL THEN s.stop_lat END AS stop_lat,
               CASE WHEN s.geom IS NOT NULL THEN s.stop_lon END AS stop_lon,
               CASE WHEN find_stops.name IN (s.stop_id, s.stop_code) THEN 1
                    ELSE cfare._name_score(s.stop_name, find_stops.name) END AS score
        FROM cfare.stops s
        WHERE cfare._require_feed(find_stops.feed) AND s.feed = find_stops.feed
          AND coalesce(s.location_type, 0) IN (0, 1))
    SELECT * FROM scored
    WHERE scored.score > 0
    ORDER BY scored.score DESC, scored.stop_id = find_stops.name DESC, scored.location_type DESC,
             scored.stop_id COLLATE "C"
    LIMIT max_results;
END;
COMMENT ON FUNCTION cfare.find_stops(text, text, int) IS
    'Stops and stations by id, code or name, the best first. Case, accents and typos are forgiven.';

CREATE FUNCTION cfare.find_stops(
    feed text, near geometry, radius float8 DEFAULT NULL, max_results int DEFAULT 10)
RETURNS TABLE (stop_id text, stop_name text, location_type int, parent_station text, zone_id text,
               stop_lat float8, stop_lon float8, distance float8)
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 10 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH place AS MATERIALIZED (
        SELECT CASE WHEN ST_SRID(near) = 0 THEN near ELSE ST_Transform(near, 4326) END::geography
            AS outline),
    measured AS MATERIALIZED (
        SELECT s.stop_id, s.stop_name, coalesce(s.location_type, 0) AS location_type,
               s.parent_station, s.zone_id, s.stop_lat, s.stop_lon,
               ST_Distance(s.geom::geography, place.outline, false) AS distance
        FROM cfare.stops s, place
        WHERE cfare._require_feed(find_stops.feed) AND s.feed = find_stops.feed
          AND coalesce(s.location_type, 0) IN (0, 1))
    SELECT * FROM measured
    WHERE measured.distance <= coalesce(radius, 'Infinity')
    ORDER BY measured.distance, measured.location_type DESC, measured.stop_id COLLATE "C"
    LIMIT max_results;
END;
COMMENT ON FUNCTION cfare.find_stops(text, geometry, float8, int) IS
    'Stops and stations by their distance in metres from a geometry, the nearest first.';
