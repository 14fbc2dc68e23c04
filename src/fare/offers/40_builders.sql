CREATE FUNCTION cfare._drop_offer_rows(model text) RETURNS boolean
LANGUAGE sql BEGIN ATOMIC
    WITH a AS (DELETE FROM cfare.regular_fares r WHERE r.model = $1 RETURNING 1),
         b AS (DELETE FROM cfare.distance_fares r WHERE r.model = $1 RETURNING 1),
         c AS (DELETE FROM cfare.regions r WHERE r.model = $1 RETURNING 1),
         d AS (DELETE FROM cfare.relation_fares r WHERE r.model = $1 RETURNING 1),
         e AS (DELETE FROM cfare.surcharges r WHERE r.model = $1 RETURNING 1),
         f AS (DELETE FROM cfare.comfort_classes r WHERE r.model = $1 RETURNING 1),
         g AS (DELETE FROM cfare.discounts r WHERE r.model = $1 RETURNING 1),
         h AS (DELETE FROM cfare.offers r WHERE r.model = $1 RETURNING 1),
         i AS (DELETE FROM cfare.contingents r WHERE r.model = $1 RETURNING 1)
    SELECT EXISTS (TABLE a UNION TABLE b UNION TABLE c UNION TABLE d UNION TABLE e UNION TABLE f
                   UNION TABLE g UNION TABLE h UNION TABLE i);
END;
COMMENT ON FUNCTION cfare._drop_offer_rows IS
    'Private. Deletes the regular fares and offers of a model; false if it had none.';

CREATE FUNCTION cfare._create_regular_model(model text, currency text, distance text,
                                            base_model text, round_to numeric, replace boolean)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._create_model(model, currency, '{0}', replace);
    DELETE FROM cfare.tickets r WHERE r.model = $1;
    UPDATE cfare.models r SET start_ticket = NULL WHERE r.model = $1;
    INSERT INTO cfare.regular_fares VALUES (model, distance, base_model, round_to);
END
$$;
COMMENT ON FUNCTION cfare._create_regular_model IS 'Private. Makes a model without tickets.';

CREATE FUNCTION cfare.create_distance_model(model text, base numeric, rate numeric, currency text,
                                            distance text DEFAULT 'network',
                                            round_to numeric DEFAULT 0.01,
                                            replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (distance IN ('network', 'beeline')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('distance must be ''network'' or ''beeline'', not %L', distance);
    ELSIF (base BETWEEN 0 AND 1e9 AND rate BETWEEN 0 AND 1e9) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('base and rate of model "%s" must be between 0 and a billion', model);
    END IF;
    PERFORM cfare._create_regular_model(model, currency, distance, NULL, round_to, replace);
    INSERT INTO cfare.distance_fares VALUES (model, '', 0, base, rate);
END
$$;
COMMENT ON FUNCTION cfare.create_distance_model IS
    'Makes a model in which a journey costs base, and rate for each kilometre.';

CREATE FUNCTION cfare.create_offer_model(model text, base_model text DEFAULT NULL,
                                         currency text DEFAULT NULL,
                                         round_to numeric DEFAULT NULL,
                                         replace boolean DEFAULT false) RETURNS void
LANGUAGE sql
RETURN cfare._create_regular_model(model, currency, NULL, base_model, round_to, replace);
COMMENT ON FUNCTION cfare.create_offer_model IS
    'Makes a model for offers on top of another model or, by default, of the feed''s own fares.';
