CREATE TYPE cfare._price_change AS (
    old_price numeric, old_currency text, new_price numeric, new_currency text, passengers numeric);
COMMENT ON TYPE cfare._price_change IS 'Private. The passengers who have one pair of prices.';

CREATE FUNCTION cfare._sum_price_changes(changes cfare._price_change[])
RETURNS TABLE (currency text, outcome text, passengers numeric, old_revenue numeric,
               new_revenue numeric, lowest_change numeric, highest_change numeric)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 5
BEGIN ATOMIC
    WITH judged AS (
        SELECT c.*, c.new_price - c.old_price AS change,
               c.old_price + c.new_price IS NOT NULL
                   AND c.old_currency IS NOT DISTINCT FROM c.new_currency AS comparable
        FROM unnest(changes) c
    )
    (SELECT j.old_currency,
            CASE sign(j.change) WHEN -1 THEN 'pay less' WHEN 0 THEN 'pay the same'
                                WHEN 1 THEN 'pay more' ELSE 'all compared' END,
            sum(j.passengers), sum(j.passengers * j.old_price), sum(j.passengers * j.new_price),
            min(j.change), max(j.change)
     FROM judged j WHERE j.comparable
     GROUP BY j.old_currency, ROLLUP (sign(j.change))
     ORDER BY j.old_currency, sign(j.change))
    UNION ALL
    SELECT NULL, 'not compared', sum(j.passengers), NULL, NULL, NULL, NULL
    FROM judged j WHERE NOT j.comparable HAVING count(*) > 0;
END;
COMMENT ON FUNCTION cfare._sum_price_changes IS 'Private. The rows of cfare.compare_tariffs.';

-- OFFSET 0 has each price computed once, not once for each of its fields.
CREATE FUNCTION cfare.compare_tariffs(
    feed text, demand text, old_model text, new_model text,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (currency text, outcome text, passengers numeric, old_revenue numeric,
               new_revenue numeric, lowest_change numeric, highest_change numeric)
LANGUAGE plpgsql STABLE COST 10000000 ROWS 5 SET jit = off AS $$
BEGIN
    IF feed IS NULL OR demand IS NULL THEN
        RETURN;
    END IF;
    RETURN QUERY EXECUTE pg_catalog.format(
        $query$ SELECT * FROM cfare._sum_price_changes((
            SELECT pg_catalog.array_agg(change::cfare._price_change)
            FROM (SELECT (before).price, (before).currency, (after).price, (after).currency,
                         pg_catalog.sum(passengers::pg_catalog.numeric)
                  FROM (SELECT passengers, cfare.try_price($1, legs, $2, $4, $5, $6) AS before,
                               cfare.try_price($1, legs, $3, $4, $5, $6) AS after
                        FROM %s AS demand OFFSET 0) AS priced
                  GROUP BY 1, 2, 3, 4) AS change (a, b, c, d, e))) $query$,
        cfare._subquery(demand))
    USING feed, old_model, new_model, rider_category, fare_media, party;
END
$$;
COMMENT ON FUNCTION cfare.compare_tariffs IS
    'Revenue under two tariffs, and who pays more or less, for a query with legs and passengers.';
