CREATE FUNCTION cfare.fixed_price_journey(
    feed text, origin text, destination text, depart timestamptz,
    model text,
    offer text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 1
AS 'MODULE_PATHNAME', 'cfare_fixed_price_journey';
COMMENT ON FUNCTION cfare.fixed_price_journey IS
    'The journey at a fixed price that arrives first. No row proves that there is none.';
