-- The paths of cfare.feed_demand count the stations that an express passes, so a model must too.
CREATE FUNCTION cfare._save_passed_zones(model text) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
    DELETE FROM cfare.hop_zones h WHERE h.model = $1;

    WITH zoned AS MATERIALIZED (
        SELECT z.stop_id, z.zone FROM cfare.stop_zones z WHERE z.model = $1
    ), feeds AS MATERIALIZED (
        SELECT s.feed FROM cfare.stops s JOIN zoned USING (stop_id)
        GROUP BY s.feed HAVING 2 * count(*) > (SELECT count(*) FROM zoned)
    ), hops AS MATERIALIZED (
        SELECT DISTINCT ON (hop.source, hop.target) hop.*
        FROM feeds, cfare._passed_stations(feeds.feed) hop
        ORDER BY hop.source, hop.target, feeds.feed
    ), ways AS (
        SELECT source, target, number, zone, stop_id IN (source, target) AS is_end,
               zone IS DISTINCT FROM lag(zone) OVER (PARTITION BY source, target ORDER BY number)
                   AS is_entered
        FROM hops, unnest(source || passed || target) WITH ORDINALITY AS way (stop_id, number)
        JOIN zoned USING (stop_id)
    )
    INSERT INTO cfare.hop_zones (model, from_stop_id, to_stop_id, zones)
    SELECT $1, source, target,
           array_agg(zone ORDER BY number) FILTER (WHERE is_entered AND NOT is_end)
    FROM ways
    GROUP BY source, target
    HAVING count(*) FILTER (WHERE is_entered) > count(DISTINCT zone) FILTER (WHERE is_end)
       AND bool_or(is_entered AND NOT is_end);
END;
COMMENT ON FUNCTION cfare._save_passed_zones IS
    'Private. Lists the hops that pass more zones of a model than their two ends show.';

CREATE FUNCTION cfare.save_zone_tariff(
    model text, stop_ids text[], zone_numbers int[], prices numeric[], currency text,
    counting text DEFAULT 'single',
    replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (cardinality(stop_ids) = cardinality(zone_numbers) AND cardinality(stop_ids) > 0) IS NOT TRUE
    THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'stop_ids and zone_numbers must have the same length, of at least 1';
    ELSIF EXISTS (SELECT FROM unnest(stop_ids, zone_numbers) AS u (stop_id, zone)
                  WHERE u.stop_id IS NULL OR u.zone IS NULL) THEN
        RAISE null_value_not_allowed USING
            MESSAGE = 'stop_ids and zone_numbers must not contain nulls';
    END IF;
    PERFORM cfare.create_zone_model(model, prices, currency, counting, replace);
    DELETE FROM cfare.stop_zones z WHERE z.model = $1;
    INSERT INTO cfare.stop_zones (model, stop_id, zone)
    SELECT DISTINCT $1, u.stop_id, u.zone::text
    FROM unnest(stop_ids, zone_numbers) AS u (stop_id, zone);
    IF cfare._needs_later_table('hop_zones', model) THEN
        PERFORM cfare._save_passed_zones(model);
    ELSE
        RAISE WARNING 'model "%" will not charge for the zones that an express passes', model USING
            DETAIL = 'This role has no rights on cfare.hop_zones.',
            HINT = 'Have cfare.grant_access repeated for it, and save the tariff again.';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.save_zone_tariff IS
    'Saves the result of cfare.design_zones as a model that journeys can use.';

CREATE FUNCTION cfare._save_tariff(
    model text, currency text, price_list numeric[], base numeric, rate numeric, stop_ids text[],
    zone_numbers int[], step numeric, counting text, distance text, replace boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF stop_ids IS NOT NULL THEN
        PERFORM cfare.save_zone_tariff(model, stop_ids, zone_numbers, price_list, currency,
                                       counting, replace);
        RETURN;
    ELSIF base IS NULL THEN
        PERFORM cfare.create_flat_model(model, price, currency, replace)
        FROM unnest(price_list) price;
    ELSIF base % step <> 0 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'the base of the tariff is not a multiple of its step',
            HINT = 'Pass the step that the tariff was designed with.';
    ELSE
        PERFORM cfare.create_distance_model(model, base, rate, currency, distance, step, replace);
    END IF;
    DELETE FROM cfare.stop_zones z WHERE z.model = $1;
    DELETE FROM cfare.hop_zones h WHERE h.model = $1;
END
$$;
COMMENT ON FUNCTION cfare._save_tariff IS 'Private. Calls the builder for a tariff''s kind.';

-- Each kind becomes what its builder makes:
--   flat      create_flat_model: the tickets 'start' and 'flat'.
--   zones     save_zone_tariff: the tickets 'start' and 'zones_1' to 'zones_N', stop_zones,
--             and hop_zones where an express passes a zone.
--   distance  create_distance_model: no tickets, one row of distance_fares, and one of
--             regular_fares whose round_to is the step. A ticket's per_km rounds only to 0.01.
-- The query runs here, outside the private function, so that it has the caller's search_path.
CREATE FUNCTION cfare.save_tariff(
    model text, tariff text, currency text,
    step numeric DEFAULT 0.01,
    counting text DEFAULT 'single',
    distance text DEFAULT 'network',
    replace boolean DEFAULT false) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
    SELECT cfare._save_tariff(model, currency, t.price_list, t.base, t.rate, t.stop_ids,
                              t.zone_numbers, t.step, t.counting, distance, replace)
    FROM cfare._read_tariff(tariff, save_tariff.step, save_tariff.counting) t;
END;
COMMENT ON FUNCTION cfare.save_tariff IS
    'Saves a result of cfare.design_tariff, of any kind, as a model that journeys can use.';
