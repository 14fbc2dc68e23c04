-- Networks from instances of TimPassLib.

CREATE FUNCTION cfare._timpass_parts(path text, fixed_times boolean)
RETURNS SETOF cfare._network_part
LANGUAGE c VOLATILE COST 100000 ROWS 10000 AS 'MODULE_PATHNAME', 'cfare_timpass_path_parts';
COMMENT ON FUNCTION cfare._timpass_parts(text, boolean) IS
    'Private. The parts of the instance at a path on the server.';

CREATE FUNCTION cfare._timpass_parts(archive bytea, fixed_times boolean)
RETURNS SETOF cfare._network_part
LANGUAGE c VOLATILE COST 100000 ROWS 10000 AS 'MODULE_PATHNAME', 'cfare_timpass_archive_parts';
COMMENT ON FUNCTION cfare._timpass_parts(bytea, boolean) IS
    'Private. The parts of the instance in a zip.';

CREATE FUNCTION cfare.import_timpass(network text, path text, replace boolean DEFAULT false,
                                     fixed_times boolean DEFAULT true)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(network, replace,
                            ARRAY(SELECT cfare._timpass_parts(path, fixed_times)), NULL);
COMMENT ON FUNCTION cfare.import_timpass(text, text, boolean, boolean) IS
    'Builds a network from a TimPassLib instance, a folder or a zip on the server.';

CREATE FUNCTION cfare.import_timpass(network text, archive bytea, replace boolean DEFAULT false,
                                     fixed_times boolean DEFAULT true)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(network, replace,
                            ARRAY(SELECT cfare._timpass_parts(archive, fixed_times)), NULL);
COMMENT ON FUNCTION cfare.import_timpass(text, bytea, boolean, boolean) IS
    'Builds a network from the bytes of a zipped TimPassLib instance.';
