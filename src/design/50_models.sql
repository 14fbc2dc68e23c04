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
END
$$;
COMMENT ON FUNCTION cfare.save_zone_tariff IS
    'Saves the result of cfare.design_zones as a model that journeys can use.';
