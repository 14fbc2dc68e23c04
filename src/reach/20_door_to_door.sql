-- Each function has a twin for cfare.in_parallel; see workers.c.

CREATE FUNCTION cfare.travel_matrix(
    feed text, origins text, destinations text, depart timestamptz, model text DEFAULT NULL,
    depart_within interval DEFAULT '1 hour', percentiles int[] DEFAULT '{50}',
    max_prices numeric[] DEFAULT NULL, max_duration interval DEFAULT '2 hours',
    max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, max_price numeric, durations interval[])
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000000 ROWS 100000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_travel_matrix';
COMMENT ON FUNCTION cfare.travel_matrix IS
    'Percentiles of the travel time over a window and within each price, between the points of two queries with id and geom.';

CREATE FUNCTION cfare._travel_matrix_in_worker(
    feed text, origins text, destinations text, depart timestamptz, model text,
    depart_within interval, percentiles int[], max_prices numeric[], max_duration interval,
    max_trips int, max_walk float8, rider_category text, fare_media text, party cfare.party,
    modes int[], classes text[], requires text, min_change interval)
RETURNS TABLE (origin text, destination text, max_price numeric, durations interval[])
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 ROWS 100000
AS 'MODULE_PATHNAME', 'cfare_travel_matrix';
COMMENT ON FUNCTION cfare._travel_matrix_in_worker IS 'Private. cfare.travel_matrix for a worker.';

CREATE FUNCTION cfare.accessibility(
    feed text, origins text, opportunities text, depart timestamptz, model text DEFAULT NULL,
    depart_within interval DEFAULT '1 hour', percentiles int[] DEFAULT '{50}',
    max_prices numeric[] DEFAULT NULL, max_durations interval[] DEFAULT '{1 hour}',
    max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, max_price numeric, max_duration interval, percentile int, amount numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000000 ROWS 1000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_accessibility';
COMMENT ON FUNCTION cfare.accessibility IS
    'For each origin, sums amount over the points of a query that are within each time and price.';

CREATE FUNCTION cfare._accessibility_in_worker(
    feed text, origins text, opportunities text, depart timestamptz, model text,
    depart_within interval, percentiles int[], max_prices numeric[], max_durations interval[],
    max_trips int, max_walk float8, rider_category text, fare_media text, party cfare.party,
    modes int[], classes text[], requires text, min_change interval)
RETURNS TABLE (origin text, max_price numeric, max_duration interval, percentile int, amount numeric)
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 ROWS 1000 AS 'MODULE_PATHNAME', 'cfare_accessibility';
COMMENT ON FUNCTION cfare._accessibility_in_worker IS 'Private. cfare.accessibility for a worker.';
