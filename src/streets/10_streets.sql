CREATE TABLE cfare.streets (
    feed text NOT NULL,
    geom geometry(LineString, 4326) NOT NULL
);
CREATE INDEX ON cfare.streets (feed);
ALTER TABLE cfare.streets REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.streets IS
    'The lines that the walks of a feed follow. They join where they share a vertex.';
CALL cfare._register_table('cfare.streets', 'streets');

CREATE FUNCTION cfare._line_points(line geometry) RETURNS path
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN line::path;
COMMENT ON FUNCTION cfare._line_points IS 'Private. The vertices of a line; NULL if it is empty.';

CREATE FUNCTION cfare._street_summary(feed text, OUT metres float8, OUT islands int)
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_street_summary';
COMMENT ON FUNCTION cfare._street_summary IS
    'Private. The length of the streets that walks use, and the number of islands left out.';

CREATE FUNCTION cfare._joins_streets(feed text, place point) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'cfare_joins_streets';
COMMENT ON FUNCTION cfare._joins_streets IS 'Private. Is a point in degrees near enough to a line?';

CREATE FUNCTION cfare._street_way(feed text, origin point, destination point) RETURNS path
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'cfare_street_way';
COMMENT ON FUNCTION cfare._street_way IS
    'Private. The shortest walk between two points in degrees; straight if there is none.';
