-- Keeps derived columns true under plain SQL edits. PostGIS is named only in bodies that are
-- bound when they are created, so it may live in any schema.

CREATE FUNCTION cfare._point(lon float8, lat float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_SetSRID(ST_MakePoint(lon, lat), 4326);
COMMENT ON FUNCTION cfare._point IS 'Private. A point in WGS 84.';

CREATE FUNCTION cfare._lon(point geometry) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_X(point);
COMMENT ON FUNCTION cfare._lon IS 'Private. The longitude of a point in WGS 84.';

CREATE FUNCTION cfare._lat(point geometry) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_Y(point);
COMMENT ON FUNCTION cfare._lat IS 'Private. The latitude of a point in WGS 84.';

CREATE FUNCTION cfare._locate_stop() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- OLD is all NULL in an INSERT. Where both are given, the coordinates win.
    IF (NEW.stop_lat, NEW.stop_lon) IS DISTINCT FROM (OLD.stop_lat, OLD.stop_lon) THEN
        NEW.geom := cfare._point(NEW.stop_lon, NEW.stop_lat);
    ELSIF NEW.geom IS NOT NULL OR (NEW.stop_lat, NEW.stop_lon) IS DISTINCT FROM (0, 0) THEN
        NEW.stop_lon := cfare._lon(NEW.geom);
        NEW.stop_lat := cfare._lat(NEW.geom);
    END IF;
    -- Feeds write 0,0 for a position that they do not know.
    IF NEW.stop_lat = 0 AND NEW.stop_lon = 0 THEN
        NEW.geom := NULL;
    END IF;
    RETURN NEW;
END
$$;
COMMENT ON FUNCTION cfare._locate_stop IS 'Private. Keeps geom and the coordinates of a stop equal.';

CREATE TRIGGER locate_new BEFORE INSERT ON cfare.stops
FOR EACH ROW EXECUTE FUNCTION cfare._locate_stop();
CREATE TRIGGER locate_moved BEFORE UPDATE ON cfare.stops
FOR EACH ROW WHEN ((NEW.stop_lat, NEW.stop_lon, NEW.geom::bytea)
                   IS DISTINCT FROM (OLD.stop_lat, OLD.stop_lon, OLD.geom::bytea))
EXECUTE FUNCTION cfare._locate_stop();

CREATE FUNCTION cfare._reopen_transfer() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    NEW.in_footpaths := false;
    RETURN NEW;
END
$$;
COMMENT ON FUNCTION cfare._reopen_transfer IS
    'Private. Marks an edited transfer as no longer applied to cfare.footpaths.';

CREATE TRIGGER reopen BEFORE UPDATE ON cfare.transfers
FOR EACH ROW WHEN (
    (NEW.feed, NEW.from_stop_id, NEW.to_stop_id, NEW.from_route_id, NEW.to_route_id,
     NEW.from_trip_id, NEW.to_trip_id, NEW.transfer_type, NEW.min_transfer_time)
    IS DISTINCT FROM
    (OLD.feed, OLD.from_stop_id, OLD.to_stop_id, OLD.from_route_id, OLD.to_route_id,
     OLD.from_trip_id, OLD.to_trip_id, OLD.transfer_type, OLD.min_transfer_time))
EXECUTE FUNCTION cfare._reopen_transfer();
