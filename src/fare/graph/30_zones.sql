CREATE FUNCTION cfare._require_model(model text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM cfare.models m WHERE m.model = $1) THEN
        RETURN true;
    ELSIF cfare._has_parts(model) THEN
        RAISE wrong_object_type USING
            MESSAGE = format('model "%s" is made of parts, and has no zones of its own', model),
            HINT = 'Pass one of its parts.';
    END IF;
    RAISE undefined_object USING MESSAGE = format('model "%s" does not exist', model);
END
$$;
COMMENT ON FUNCTION cfare._require_model IS 'Private. An error unless cfare.models has the model.';

CREATE FUNCTION cfare._require_zone_areas(zones text[], dimensions int[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    flawed record;
BEGIN
    IF (cardinality(zones) = cardinality(dimensions)) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'zones and areas must be arrays of the same length, and not empty';
    END IF;
    FOR flawed IN SELECT * FROM unnest(zones, dimensions) WITH ORDINALITY AS u (zone, dimension, n)
                  WHERE (zone <> '' AND dimension = 2) IS NOT TRUE LOOP
        RAISE invalid_parameter_value USING MESSAGE = format(
            'zone %s (%L) needs a name, and a polygon as its area', flawed.n, flawed.zone);
    END LOOP;
    RETURN true;
END
$$;
COMMENT ON FUNCTION cfare._require_zone_areas IS
    'Private. An error unless each zone has a name and an area of two dimensions.';

CREATE FUNCTION cfare.assign_zones(model text, feed text, zones text[], areas geometry[])
RETURNS bigint
LANGUAGE sql COST 100000 SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    SELECT cfare._require_model(model), cfare._require_feed(feed),
           cfare._require_zone_areas(zones, (SELECT array_agg(ST_Dimension(area))
                                             FROM unnest(areas) area));
    SELECT cfare._lock_rows(model, 'cfare.models', '{cfare.stop_zones}');
    DELETE FROM cfare.stop_zones z USING cfare.stops s
    WHERE z.model = assign_zones.model AND s.feed = assign_zones.feed
      AND z.stop_id = s.stop_id COLLATE "C";

    -- The stops are projected, and not the areas, whose edges would bend.
    WITH outlines AS MATERIALIZED (
        SELECT zone, CASE ST_SRID(area) WHEN 0 THEN ST_SetSRID(area, 4326) ELSE area END AS area
        FROM unnest(zones, areas) AS u (zone, area)),
    places AS MATERIALIZED (
        SELECT s.stop_id, systems.srid, ST_Transform(s.geom, systems.srid) AS place
        FROM cfare.stops s, (SELECT DISTINCT ST_SRID(area) AS srid FROM outlines) systems
        WHERE s.feed = assign_zones.feed AND coalesce(s.location_type, 0) = 0),
    added AS (
        INSERT INTO cfare.stop_zones (model, stop_id, zone)
        SELECT DISTINCT assign_zones.model, p.stop_id, o.zone
        FROM outlines o JOIN places p
          ON CASE WHEN p.srid = ST_SRID(o.area) THEN ST_Intersects(o.area, p.place) END
        RETURNING stop_id)
    SELECT count(DISTINCT stop_id) FROM added;
END;
COMMENT ON FUNCTION cfare.assign_zones IS
    'Replaces the zones of a feed''s stops by the areas that they lie in, and counts those stops.';
