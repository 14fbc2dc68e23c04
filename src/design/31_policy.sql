-- Volatile, since what they have found at the time limit depends on the machine.
CREATE FUNCTION cfare.design_tariff(
    demand text, kind text,
    zones text DEFAULT NULL,
    max_zones int DEFAULT NULL,
    step numeric DEFAULT 0.01,
    rate_step numeric DEFAULT 0.001,
    min_revenue numeric DEFAULT NULL,
    max_rise numeric DEFAULT NULL,
    exempt numeric DEFAULT 0,
    elasticity numeric DEFAULT 0,
    objective text DEFAULT 'deviation',
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    time_limit interval DEFAULT '1 minute',
    OUT price_list numeric[], OUT base numeric, OUT rate numeric, OUT stop_ids text[],
    OUT zone_numbers int[], OUT deviation numeric, OUT revenue numeric, OUT passengers numeric,
    OUT bound numeric, OUT optimal boolean)
LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 100000 AS 'MODULE_PATHNAME', 'cfare_design_tariff';
COMMENT ON FUNCTION cfare.design_tariff IS
    'The best flat, distance or zone tariff with round prices, a revenue target and limited rises.';

CREATE FUNCTION cfare.design_tradeoff(
    demand text, kind text,
    zones text DEFAULT NULL,
    max_zones int DEFAULT NULL,
    step numeric DEFAULT 0.01,
    rate_step numeric DEFAULT 0.001,
    min_revenues numeric[] DEFAULT '{0.80,0.85,0.90,0.95,1.00,1.05,1.10,1.15,1.20}',
    max_rise numeric DEFAULT NULL,
    exempt numeric DEFAULT 0,
    elasticity numeric DEFAULT 0,
    objective text DEFAULT 'passengers',
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    time_limit interval DEFAULT '1 minute')
RETURNS TABLE (min_revenue numeric, price_list numeric[], base numeric, rate numeric,
               stop_ids text[], zone_numbers int[], deviation numeric, revenue numeric,
               passengers numeric, bound numeric, optimal boolean, reference_revenue numeric,
               reference_passengers numeric, step numeric, counting text)
LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 1000000 ROWS 9
AS 'MODULE_PATHNAME', 'cfare_design_tradeoff';
COMMENT ON FUNCTION cfare.design_tradeoff IS
    'For each revenue target the tariff that keeps the most passengers; nulls if there is none.';
