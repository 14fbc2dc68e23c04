CREATE FUNCTION cfare.price(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_price';
COMMENT ON FUNCTION cfare.price IS 'The price of a journey; NULL if it is unknown.';

CREATE FUNCTION cfare.explain_fare(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (seq int, ticket text, first_leg int, last_leg int, stop_id text,
               starts_at timestamptz, reason text, price numeric, amount numeric, currency text,
               total numeric)
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_explain_fare';
COMMENT ON FUNCTION cfare.explain_fare IS
    'The tickets of a journey: which legs each covers, from where, why, and what it adds.';
