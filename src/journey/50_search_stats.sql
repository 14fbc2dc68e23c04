CREATE FUNCTION cfare.search_stats(
    OUT searches bigint,
    OUT plain_rounds bigint, OUT plain_routes_scanned bigint,
    OUT rounds bigint, OUT routes_scanned bigint, OUT labels bigint,
    OUT pruned_by_dominance bigint, OUT pruned_by_target bigint, OUT pruned_by_trips bigint,
    OUT pruned_by_deadline bigint,
    OUT second_searches bigint,
    OUT candidates bigint, OUT journeys bigint)
LANGUAGE c VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'cfare_search_stats';
COMMENT ON FUNCTION cfare.search_stats IS
    'The work of this connection''s searches since cfare.reset_search_stats().';

CREATE FUNCTION cfare.reset_search_stats() RETURNS void
LANGUAGE c VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'cfare_reset_search_stats';
COMMENT ON FUNCTION cfare.reset_search_stats IS 'Sets the counters of cfare.search_stats() to 0.';
