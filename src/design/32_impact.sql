CREATE FUNCTION cfare._read_tariff(
    tariff text, default_step numeric, default_counting text,
    OUT price_list numeric[], OUT base numeric, OUT rate numeric, OUT stop_ids text[],
    OUT zone_numbers int[], OUT step numeric, OUT counting text)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 AS 'MODULE_PATHNAME', 'cfare_read_tariff';
COMMENT ON FUNCTION cfare._read_tariff IS 'Private. Runs a query for one tariff, and checks it.';

CREATE FUNCTION cfare._read_tradeoff(tariffs text)
RETURNS TABLE (series text, optimal boolean, price_list numeric[], base numeric, rate numeric,
               revenue numeric, passengers numeric, reference_revenue numeric,
               reference_passengers numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 20
AS 'MODULE_PATHNAME', 'cfare_read_tradeoff';
COMMENT ON FUNCTION cfare._read_tradeoff IS 'Private. Runs the query of cfare.tradeoff_chart.';

CREATE FUNCTION cfare._tariff_prices(
    demand text, tariff text, group_by text, default_elasticity numeric, step numeric,
    counting text)
RETURNS TABLE (seq bigint, label text, zone_count int, reference_price numeric, price numeric,
               passengers numeric, elasticity numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_tariff_prices';
COMMENT ON FUNCTION cfare._tariff_prices IS 'Private. Each row of demand with its new price.';

CREATE FUNCTION cfare._riders(passengers numeric, elasticity numeric, reference_price numeric,
                              price numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN elasticity = 0 OR passengers = 0 THEN passengers
            ELSE round(passengers * greatest(0, reference_price
                                                + elasticity * (price - reference_price)), 30)
                 / reference_price END;
COMMENT ON FUNCTION cfare._riders IS 'Private. How many still ride at a new price.';

CREATE FUNCTION cfare._tidy(number numeric, shown int) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN round(number, greatest(min_scale(round(number, 12)), shown));
COMMENT ON FUNCTION cfare._tidy IS
    'Private. Rounded to 12 places, of which it shows those it needs, and at least so many.';

CREATE FUNCTION cfare.evaluate_tariff(
    demand text, tariff text,
    elasticity numeric DEFAULT 0,
    step numeric DEFAULT 0.01,
    counting text DEFAULT 'single')
RETURNS TABLE (seq bigint, zone_count int, reference_price numeric, price numeric,
               reference_passengers numeric, passengers numeric)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT p.seq, p.zone_count, p.reference_price, p.price, p.passengers,
           cfare._tidy(cfare._riders(p.passengers, p.elasticity, p.reference_price, p.price), 0)
    FROM cfare._tariff_prices(demand, tariff, NULL, evaluate_tariff.elasticity, step, counting) p;
END;
COMMENT ON FUNCTION cfare.evaluate_tariff IS
    'The price and the passengers of each row of demand under a tariff of any kind.';

CREATE FUNCTION cfare.tariff_impact(
    demand text, tariff text,
    group_by text DEFAULT NULL,
    elasticity numeric DEFAULT 0,
    step numeric DEFAULT 0.01,
    counting text DEFAULT 'single')
RETURNS TABLE (label text, reference_passengers numeric, passengers numeric,
               reference_revenue numeric, revenue numeric, mean_change numeric,
               largest_rise numeric, largest_fall numeric, largest_rise_share numeric,
               share_paying_more numeric, share_paying_less numeric)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 20
BEGIN ATOMIC
    SELECT p.label, sum(p.passengers), cfare._tidy(sum(riders), 0),
           sum(p.passengers * p.reference_price),
           cfare._tidy(sum(riders * p.price), max(scale(p.price))),
           cfare._tidy(sum(p.passengers * change) / sum(p.passengers), max(scale(p.price))),
           greatest(max(change), 0), greatest(-min(change), 0),
           CASE WHEN bool_or(p.reference_price = 0 AND change > 0) THEN 'Infinity'
                ELSE cfare._tidy(greatest(max(change / nullif(p.reference_price, 0)), 0), 0) END,
           cfare._tidy(sum(p.passengers * (change > 0)::int) / sum(p.passengers), 0),
           cfare._tidy(sum(p.passengers * (change < 0)::int) / sum(p.passengers), 0)
    FROM cfare._tariff_prices(demand, tariff, group_by, tariff_impact.elasticity, step, counting) p,
         LATERAL (SELECT p.price - p.reference_price,
                         cfare._riders(p.passengers, p.elasticity, p.reference_price, p.price))
             AS effect (change, riders)
    WHERE p.passengers > 0
    GROUP BY p.label
    ORDER BY min(p.seq);
END;
COMMENT ON FUNCTION cfare.tariff_impact IS
    'Who wins and who loses by a tariff: passengers, revenue and changes of price, by group.';
