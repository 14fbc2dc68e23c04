CREATE FUNCTION cfare.drop_model(model text, if_exists boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known boolean := false;
BEGIN
    PERFORM cfare._lock_rows(model, 'cfare.models');
    IF cfare._needs_later_table('hop_zones', model) THEN
        DELETE FROM cfare.hop_zones r WHERE r.model = $1;
        known := FOUND;
    END IF;
    IF cfare._needs_later_table('model_parts', model) THEN
        DELETE FROM cfare.model_parts r WHERE r.model = $1;
        known := known OR FOUND;
    END IF;
    -- Rows without their row in cfare.models go too, so that half a model can be cleared away.
    WITH m AS (DELETE FROM cfare.models r WHERE r.model = $1 RETURNING 1),
         t AS (DELETE FROM cfare.tickets r WHERE r.model = $1 RETURNING 1),
         a AS (DELETE FROM cfare.transitions r WHERE r.model = $1 RETURNING 1),
         z AS (DELETE FROM cfare.stop_zones r WHERE r.model = $1 RETURNING 1),
         v AS (DELETE FROM cfare.variables r WHERE r.model = $1 RETURNING 1),
         k AS (DELETE FROM cfare.marks r WHERE r.model = $1 RETURNING 1)
    SELECT known OR EXISTS (TABLE m UNION TABLE t UNION TABLE a UNION TABLE z UNION TABLE v
                            UNION TABLE k)
    INTO known;
    known := cfare._drop_offer_rows(model) OR known;
    IF NOT known AND if_exists IS NOT TRUE THEN
        RAISE undefined_object USING MESSAGE = format('model "%s" does not exist', model);
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.drop_model IS 'Deletes all rows of a model.';

CREATE FUNCTION cfare._create_model(model text, currency text, prices numeric[], replace boolean)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF model IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'model must not be NULL';
    ELSIF model IN ('none', 'gtfs_v1', 'gtfs_v2') THEN
        RAISE reserved_name USING MESSAGE = format('the model name "%s" is reserved', model);
    ELSIF array_ndims(prices) IS DISTINCT FROM 1
          OR EXISTS (SELECT FROM unnest(prices) p WHERE (abs(p) < 'Infinity') IS NOT TRUE) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('model "%s" needs at least one price, and each must be a number', model);
    ELSIF replace THEN
        PERFORM cfare._lock_rows(model, 'cfare.models', '{cfare.tickets, cfare.transitions,
                                 cfare.model_parts,
                                 cfare.stop_zones, cfare.regular_fares, cfare.distance_fares}');
    END IF;
    IF replace THEN
        DELETE FROM cfare.distance_fares r WHERE r.model = $1;
        DELETE FROM cfare.regular_fares r WHERE r.model = $1;
        IF cfare._needs_later_table('model_parts', model) THEN
            DELETE FROM cfare.model_parts r WHERE r.model = $1;
        END IF;
        DELETE FROM cfare.transitions r WHERE r.model = $1;
        DELETE FROM cfare.tickets r WHERE r.model = $1;
        DELETE FROM cfare.models r WHERE r.model = $1;
    ELSIF EXISTS (SELECT FROM cfare.models r WHERE r.model = $1) OR cfare._has_parts(model) THEN
        RAISE duplicate_object USING MESSAGE = format('model "%s" already exists', model),
            HINT = 'Pass replace => true, or call cfare.drop_model.';
    END IF;
    INSERT INTO cfare.models VALUES (model, currency, 'start');
    INSERT INTO cfare.tickets VALUES (model, 'start', 0);
END
$$;
COMMENT ON FUNCTION cfare._create_model IS
    'Private. Checks the arguments of a builder, and makes a model that has only a start ticket.';

CREATE FUNCTION cfare.create_flat_model(model text, price numeric, currency text,
                                        replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._create_model(model, currency, ARRAY[price], replace);
    INSERT INTO cfare.tickets VALUES (model, 'flat', price);
    INSERT INTO cfare.transitions VALUES (model, 'start', 1, 'flat', 'true');
END
$$;
COMMENT ON FUNCTION cfare.create_flat_model IS
    'Makes a ticket graph in which every journey costs the same.';

CREATE FUNCTION cfare.create_timed_model(model text, price numeric, currency text,
                                         valid_for interval DEFAULT NULL,
                                         max_transfers int DEFAULT NULL,
                                         replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF valid_for IS NULL AND max_transfers IS NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('model "%s" needs valid_for, max_transfers or both', model),
            HINT = 'For a ticket without limits, call cfare.create_flat_model.';
    ELSIF extract(epoch FROM valid_for) < 0 OR max_transfers < 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            'valid_for and max_transfers of model "%s" must not be negative', model);
    END IF;
    PERFORM cfare._create_model(model, currency, ARRAY[price], replace);
    INSERT INTO cfare.tickets VALUES (model, 'single', price);
    INSERT INTO cfare.transitions
    VALUES (model, 'start', 1, 'single', 'true', false),
           (model, 'single', 1, 'start',
            concat_ws(' OR ', 'elapsed > ' || floor(extract(epoch FROM valid_for)),
                      'transfers > ' || max_transfers), true);
END
$$;
COMMENT ON FUNCTION cfare.create_timed_model IS
    'Makes a ticket graph with one price, due again at a boarding past valid_for or max_transfers.';

CREATE FUNCTION cfare.create_zone_model(model text, prices numeric[], currency text,
                                        counting text DEFAULT 'single',
                                        replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (counting IN ('single', 'multiple')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('counting must be ''single'' or ''multiple'', not %L', counting);
    END IF;
    PERFORM cfare._create_model(model, currency, prices, replace);
    INSERT INTO cfare.tickets
    SELECT model, 'zones_' || k, p FROM unnest(prices) WITH ORDINALITY AS u (p, k);

    -- A step adds at most one zone, so each ticket only needs to lead to the next.
    INSERT INTO cfare.transitions
    SELECT model, 'start', 1, 'zones_1', 'true'
    UNION ALL
    SELECT model, 'zones_' || k, 1, 'zones_' || k + 1,
           CASE counting WHEN 'single' THEN 'cardinality(zones) > ' ELSE 'borders >= ' END || k
    FROM generate_series(1, cardinality(prices) - 1) k;
END
$$;
COMMENT ON FUNCTION cfare.create_zone_model IS
    'Makes a ticket graph in which k zones cost prices[k], and the last price repeats.';
