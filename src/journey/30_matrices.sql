CREATE FUNCTION cfare.fare_matrix(
    feed text, origins text[], destinations text[], depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    max_price numeric DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, departure timestamptz, arrival timestamptz,
               trips int, price numeric, currency text)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 5000 AS 'MODULE_PATHNAME', 'cfare_fare_matrix';
COMMENT ON FUNCTION cfare.fare_matrix IS
    'The points of cfare.journeys for many pairs, by one search for each origin.';

CREATE FUNCTION cfare.fare_matrix_arriving(
    feed text, origins text[], destinations text[], arrive_by timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    max_price numeric DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, departure timestamptz, arrival timestamptz,
               trips int, price numeric, currency text)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 5000 AS 'MODULE_PATHNAME', 'cfare_fare_matrix';
COMMENT ON FUNCTION cfare.fare_matrix_arriving IS
    'The points of cfare.journeys_arriving for many pairs, by one search for each destination.';
