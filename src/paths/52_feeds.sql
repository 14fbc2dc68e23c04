-- Networks from a GTFS feed.

CREATE FUNCTION cfare._feed_parts(feed text, depart timestamptz, depart_within interval,
                                  fixed_times boolean)
RETURNS SETOF cfare._network_part
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 10000 AS 'MODULE_PATHNAME', 'cfare_feed_parts';
COMMENT ON FUNCTION cfare._feed_parts IS 'Private. The events and activities of a time window.';

CREATE FUNCTION cfare.network_from_feed(
    network text, feed text, depart timestamptz, depart_within interval DEFAULT '1 hour',
    cells text DEFAULT NULL, fixed_times boolean DEFAULT false, replace boolean DEFAULT false)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(
    network, replace, ARRAY(SELECT cfare._feed_parts(feed, depart, depart_within, fixed_times)),
    cfare._cell_parts(cells));
COMMENT ON FUNCTION cfare.network_from_feed IS
    'Builds a network, in seconds, from the trips of a feed that start within a time window.';
