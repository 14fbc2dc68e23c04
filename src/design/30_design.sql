CREATE FUNCTION cfare.design_flat(
    demand text,
    OUT price numeric, OUT lowest numeric, OUT highest numeric, OUT deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_design_flat';
COMMENT ON FUNCTION cfare.design_flat IS
    'The flat price of least deviation, and the interval of all prices that are as good.';

CREATE FUNCTION cfare.design_distance(
    demand text, OUT base numeric, OUT rate numeric, OUT deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_design_distance';
COMMENT ON FUNCTION cfare.design_distance IS
    'The tariff base + rate * distance of least deviation, with neither part negative.';

CREATE FUNCTION cfare.design_prices(
    demand text, zones text,
    counting text DEFAULT 'single',
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    OUT prices numeric[], OUT deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_design_prices';
COMMENT ON FUNCTION cfare.design_prices IS 'The price list of least deviation for given zones.';

-- Volatile, since what it has found at the time limit depends on the machine.
CREATE FUNCTION cfare.design_zones(
    demand text, max_zones int,
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    prices numeric[] DEFAULT NULL,
    time_limit interval DEFAULT '1 minute',
    method text DEFAULT 'search',
    seed int DEFAULT 0,
    progress interval DEFAULT '10 seconds',
    OUT stop_ids text[], OUT zone_numbers int[], OUT price_list numeric[], OUT deviation numeric,
    OUT lower_bound numeric, OUT optimal boolean)
LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 100000 AS 'MODULE_PATHNAME', 'cfare_design_zones';
COMMENT ON FUNCTION cfare.design_zones IS
    'The zones and prices of least deviation, or the best found in time with a lower bound.';

CREATE FUNCTION cfare.zone_design_lp(
    demand text, max_zones int,
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    prices numeric[] DEFAULT NULL)
RETURNS text
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_zone_design_lp';
COMMENT ON FUNCTION cfare.zone_design_lp IS
    'The problem of cfare.design_zones as a mixed-integer program, in the CPLEX LP format.';
