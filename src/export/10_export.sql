CREATE FUNCTION cfare.export_gtfs(feed text, model text DEFAULT NULL) RETURNS bytea
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000000 AS 'MODULE_PATHNAME', 'cfare_export_gtfs';
COMMENT ON FUNCTION cfare.export_gtfs IS
    'A feed as a GTFS zip. With a model, that tariff replaces the feed''s own fare files.';
