CREATE FUNCTION cfare.cache_contents()
RETURNS TABLE (kind text, name text, built_on text, bytes bigint)
LANGUAGE c VOLATILE PARALLEL RESTRICTED ROWS 10 AS 'MODULE_PATHNAME', 'cfare_cache_contents';
COMMENT ON FUNCTION cfare.cache_contents IS
    'What this connection has compiled and keeps, the most recently used first.';
