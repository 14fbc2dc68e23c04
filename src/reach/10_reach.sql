-- Each function takes a stop or a point as its origin.

CREATE FUNCTION cfare._union_of_circles(circles circle[]) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(ST_Multi(ST_Union(ST_Buffer(
               cfare._point((center(c))[0], (center(c))[1])::geography, radius(c))::geometry)),
               'SRID=4326;MULTIPOLYGON EMPTY')
    FROM unnest(circles) AS c
    WHERE radius(c) > 0;
END;
COMMENT ON FUNCTION cfare._union_of_circles IS
    'Private. The land in circles with centres in degrees and radii in metres.';

-- Simplifying by less than a cell takes out the steps of the grid.
CREATE FUNCTION cfare._union_of_strips(strips box[], cell_degrees float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(ST_Multi(ST_SimplifyPreserveTopology(ST_Union(ST_MakeEnvelope(
               (s[1])[0], (s[1])[1], (s[0])[0], (s[0])[1], 4326)), 0.75 * cell_degrees)),
               'SRID=4326;MULTIPOLYGON EMPTY')
    FROM unnest(strips) AS s;
END;
COMMENT ON FUNCTION cfare._union_of_strips IS 'Private. The land in rows of cells, given in degrees.';

CREATE FUNCTION cfare.reach(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (stop_id text, departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, lowest_price numeric, geom geometry)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 500 AS 'MODULE_PATHNAME', 'cfare_reach';
COMMENT ON FUNCTION cfare.reach(
    text, text, timestamptz, interval, numeric, text, int, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The stops within a time and a price of a stop, each with its fastest such journey.';

CREATE FUNCTION cfare.reach(
    feed text, origin geometry, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (stop_id text, departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, lowest_price numeric, geom geometry)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 500 AS 'MODULE_PATHNAME', 'cfare_reach';
COMMENT ON FUNCTION cfare.reach(
    text, geometry, timestamptz, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The stops within a time and a price of a point, each with its fastest such journey.';

CREATE FUNCTION cfare.reach_area(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS geometry
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 AS 'MODULE_PATHNAME', 'cfare_reach_area';
COMMENT ON FUNCTION cfare.reach_area(
    text, text, timestamptz, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The land within a time and a price of a stop, with a walk after the last ride.';

CREATE FUNCTION cfare.reach_area(
    feed text, origin geometry, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS geometry
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 AS 'MODULE_PATHNAME', 'cfare_reach_area';
COMMENT ON FUNCTION cfare.reach_area(
    text, geometry, timestamptz, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The land within a time and a price of a point, with a walk after the last ride.';

CREATE FUNCTION cfare.reach_opportunities(
    feed text, origin text, depart timestamptz, opportunities text,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare.reach_opportunities(
    text, text, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Sums amount over the rows of a query whose geom is within a time and a price of a stop.';

CREATE FUNCTION cfare.reach_opportunities(
    feed text, origin geometry, depart timestamptz, opportunities text,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare.reach_opportunities(
    text, geometry, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Sums amount over the rows of a query whose geom is within a time and a price of a point.';

CREATE FUNCTION cfare._reach_opportunities_in_worker(
    feed text, origin text, depart timestamptz, opportunities text, max_duration interval,
    max_price numeric, model text, max_trips int, max_walk float8, rider_category text,
    fare_media text, party cfare.party, modes int[], classes text[], requires text,
    min_change interval)
RETURNS numeric
LANGUAGE c STABLE PARALLEL SAFE COST 2000000 AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare._reach_opportunities_in_worker(
    text, text, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Private. cfare.reach_opportunities from a stop, for a worker; see workers.c.';

CREATE FUNCTION cfare._reach_opportunities_in_worker(
    feed text, origin geometry, depart timestamptz, opportunities text, max_duration interval,
    max_price numeric, model text, max_trips int, max_walk float8, rider_category text,
    fare_media text, party cfare.party, modes int[], classes text[], requires text,
    min_change interval)
RETURNS numeric
LANGUAGE c STABLE PARALLEL SAFE COST 2000000 AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare._reach_opportunities_in_worker(
    text, geometry, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Private. cfare.reach_opportunities from a point, for a worker; see workers.c.';
