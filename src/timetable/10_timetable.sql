CREATE FUNCTION cfare.compile_feed(feed text) RETURNS void
LANGUAGE c VOLATILE STRICT COST 1000000 AS 'MODULE_PATHNAME', 'cfare_compile_feed';
COMMENT ON FUNCTION cfare.compile_feed IS
    'Checks a feed and stores its compiled timetable, so that new connections start fast.';

CREATE FUNCTION cfare._drop_image(feed text) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'cfare_drop_image';
COMMENT ON FUNCTION cfare._drop_image IS 'Private. Removes the stored timetable of a feed.';
