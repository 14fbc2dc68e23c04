CREATE FUNCTION cfare.journeys(
    feed text, origin text, destination text, depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    arrival_slack interval DEFAULT NULL,
    trip_slack int DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    depart_within interval DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_journeys';
COMMENT ON FUNCTION cfare.journeys IS
    'The exact Pareto set over arrival, trips and price between two stops.';

CREATE FUNCTION cfare.journeys_arriving(
    feed text, origin text, destination text, arrive_by timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    departure_slack interval DEFAULT NULL,
    trip_slack int DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    arrive_within interval DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_journeys';
COMMENT ON FUNCTION cfare.journeys_arriving IS
    'The exact Pareto set over latest departure, trips and price between two stops.';

CREATE FUNCTION cfare._lon_lat(place geometry) RETURNS point
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN CASE WHEN GeometryType(place) NOT IN ('POINT', 'POINTM') OR ST_IsEmpty(place)
                THEN point('NaN', 'NaN')
            WHEN ST_SRID(place) IN (0, 4326) THEN place::point
            ELSE ST_Transform(place, 4326)::point END;
COMMENT ON FUNCTION cfare._lon_lat IS 'Private. A point in degrees; NaN for any other geometry.';

CREATE FUNCTION cfare.journeys_between(
    feed text, origin geometry, destination geometry, depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    arrival_slack interval DEFAULT NULL,
    trip_slack int DEFAULT NULL,
    max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    depart_within interval DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_journeys';
COMMENT ON FUNCTION cfare.journeys_between IS
    'As cfare.journeys, between two points, with walks of up to max_walk metres at each end.';

CREATE FUNCTION cfare.journeys_repriced(
    feed text, origin text, destination text, depart timestamptz,
    pricer regproc,
    margin numeric DEFAULT 0,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    depart_within interval DEFAULT '2 hours',
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[], estimate numeric, proven boolean)
LANGUAGE c VOLATILE PARALLEL UNSAFE COST 1000000 ROWS 10
AS 'MODULE_PATHNAME', 'cfare_journeys_repriced';
COMMENT ON FUNCTION cfare.journeys_repriced IS
    'Searches on the prices of a model, and has a function of your own price the candidates.';
