-- AT TIME ZONE is no use for a feed's zone: it reads a name such as CET as an abbreviation first,
-- which has no summer time.

CREATE FUNCTION cfare._stop_timezone(feed text, stop_id text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_stop_timezone';
COMMENT ON FUNCTION cfare._stop_timezone IS 'Private. The time zone in which times at a stop are shown.';

CREATE FUNCTION cfare._wall_clock(timezone text, instant timestamptz) RETURNS timestamp
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_wall_clock';
COMMENT ON FUNCTION cfare._wall_clock IS 'Private. An instant as the clocks of a time zone show it.';
