CREATE FUNCTION cfare.evaluate_zones(
    demand text, zones text, prices numeric[], counting text DEFAULT 'single')
RETURNS TABLE (seq bigint, zone_count int, price numeric, deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_evaluate_zones';
COMMENT ON FUNCTION cfare.evaluate_zones IS
    'The zones, the price and the deviation of each row of demand under a zone tariff.';

CREATE FUNCTION cfare.summarize_zones(
    demand text, zones text, prices numeric[], counting text DEFAULT 'single',
    OUT passengers numeric, OUT deviation numeric, OUT revenue numeric,
    OUT reference_revenue numeric, OUT paying_more numeric, OUT paying_less numeric,
    OUT paying_same numeric, OUT largest_rise numeric, OUT largest_fall numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_summarize_zones';
COMMENT ON FUNCTION cfare.summarize_zones IS
    'The deviation and revenue of a zone tariff, and how many passengers pay more or less.';

CREATE FUNCTION cfare.zone_connectivity(demand text, zones text, edges text DEFAULT NULL)
RETURNS TABLE (zone text, stops int, components int, connected boolean)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 20
AS 'MODULE_PATHNAME', 'cfare_zone_connectivity';
COMMENT ON FUNCTION cfare.zone_connectivity IS
    'Whether each zone is connected, by the edges or else by the hops of the paths.';

CREATE FUNCTION cfare.check_prices(prices numeric[], counting text DEFAULT 'single')
RETURNS TABLE (property text, zone_count int, price numeric, witness int[], witness_price numeric,
               saving numeric)
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 ROWS 2 AS 'MODULE_PATHNAME', 'cfare_check_prices';
COMMENT ON FUNCTION cfare.check_prices IS
    'Each number of zones at which a longer ticket, or two shorter ones, can cost less.';

CREATE FUNCTION cfare.check_paths(
    demand text, zones text, prices numeric[], counting text DEFAULT 'single')
RETURNS TABLE (seq bigint, property text, from_stop_id text, to_stop_id text, price numeric,
               witness text[], witness_price numeric, saving numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 100 AS 'MODULE_PATHNAME', 'cfare_check_paths';
COMMENT ON FUNCTION cfare.check_paths IS
    'Where on the paths of the demand a longer or a split ticket of a zone tariff costs less.';

CREATE FUNCTION cfare._check_stretches(stop_ids text[], prices numeric[])
RETURNS TABLE (seq bigint, property text, from_stop_id text, to_stop_id text, price numeric,
               witness text[], witness_price numeric, saving numeric)
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 2
AS 'MODULE_PATHNAME', 'cfare_check_stretches';
COMMENT ON FUNCTION cfare._check_stretches IS
    'Private. As cfare.check_paths, given the price from each stop to each later one.';
