-- A leg without a trip is a walk and costs nothing, so a missing trip must not become one.
CREATE FUNCTION cfare.make_leg(trip_id text, service_date date, from_stop_id text, to_stop_id text,
                               departure timestamptz DEFAULT NULL)
RETURNS cfare.leg LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW(coalesce(trip_id, ''), NULL, from_stop_id, to_stop_id, departure, NULL, service_date,
           NULL, NULL, false)::cfare.leg;
COMMENT ON FUNCTION cfare.make_leg IS 'A recorded ride as a leg. It is checked when it is used.';

CREATE FUNCTION cfare.complete_legs(
    feed text, legs cfare.leg[], OUT legs cfare.leg[], OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_complete_legs';
COMMENT ON FUNCTION cfare.complete_legs IS
    'Recorded legs with their routes, times and sequences filled in, or what is wrong with them.';

CREATE FUNCTION cfare.try_price(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    OUT price numeric, OUT currency text, OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_try_price';
COMMENT ON FUNCTION cfare.try_price IS
    'The price of a recorded journey, or NULL and the reason. A bad record raises no error.';

CREATE FUNCTION cfare.leg_from_taps(
    feed text, origin text, tap_in timestamptz, destination text, tap_out timestamptz,
    route_id text DEFAULT NULL,
    tolerance interval DEFAULT '15 minutes',
    OUT leg cfare.leg, OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 2000 AS 'MODULE_PATHNAME', 'cfare_leg_from_taps';
COMMENT ON FUNCTION cfare.leg_from_taps IS
    'The single ride that fits a tap-in and a tap-out best, or NULL and the reason.';

CREATE FUNCTION cfare.legs_from_gates(
    feed text, origin text, tap_in timestamptz, destination text, tap_out timestamptz,
    model text DEFAULT NULL,
    tolerance interval DEFAULT '2 minutes',
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL,
    OUT legs cfare.leg[], OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 100000 AS 'MODULE_PATHNAME', 'cfare_legs_from_gates';
COMMENT ON FUNCTION cfare.legs_from_gates IS
    'The cheapest journey that fits between entering and leaving the gates, or NULL and the reason.';

CREATE FUNCTION cfare.capped_price(
    feed text, departure timestamptz, price numeric,
    daily_cap numeric DEFAULT NULL,
    weekly_cap numeric DEFAULT NULL,
    day_starts time DEFAULT '00:00',
    week_starts int DEFAULT 1)
RETURNS numeric
LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'cfare_capped_price';
COMMENT ON FUNCTION cfare.capped_price IS
    'What a journey is charged under caps. Use it OVER (PARTITION BY rider ORDER BY departure).';

CREATE FUNCTION cfare.price_under_caps(
    feed text, departure timestamptz, price numeric, caps jsonb,
    day_starts time DEFAULT '00:00',
    week_starts int DEFAULT 1)
RETURNS numeric
LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'cfare_price_under_caps';
COMMENT ON FUNCTION cfare.price_under_caps IS
    'As capped_price, with caps for any periods, such as {"day": 8, "month": 90, "7 days": 30}.';
