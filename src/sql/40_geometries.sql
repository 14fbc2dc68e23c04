CREATE FUNCTION cfare._in_degrees(shape geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN CASE WHEN ST_SRID(shape) IN (0, 4326)
            THEN ST_SetSRID(ST_Force2D(ST_CurveToLine(shape)), 4326)
            ELSE ST_Transform(ST_Force2D(ST_CurveToLine(shape)), 4326) END;
COMMENT ON FUNCTION cfare._in_degrees IS 'Private. A geometry in WGS 84, flat and without curves.';

-- A geometry, a geography and WKT all pass as text, for which a query needs no name of PostGIS.
CREATE FUNCTION cfare._geometry_in_row(shape text, number bigint, argument text) RETURNS geometry
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_geometry_in_row';
COMMENT ON FUNCTION cfare._geometry_in_row IS
    'Private. A geometry of a user''s query in degrees, or an error that names its row.';
