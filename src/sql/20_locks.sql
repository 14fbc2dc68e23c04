-- Users edit rows in any order, and may then call a function that locks the feed. So no order of
-- locks is safe for a writer of the whole feed. It waits for a row only while it holds no other.
CREATE FUNCTION cfare._wait_for_a_row(held regclass, condition text, owner text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    busy tid[];
BEGIN
    -- Only a rollback gives up the lock on a row.
    BEGIN
        EXECUTE format('SELECT ARRAY(SELECT ctid FROM %1$s WHERE %2$s EXCEPT SELECT * FROM '
                       '(SELECT ctid FROM %1$s WHERE %2$s FOR UPDATE SKIP LOCKED) AS free)',
                       held, condition)
        INTO busy USING owner;
        RAISE SQLSTATE 'CF000';
    EXCEPTION WHEN SQLSTATE 'CF000' THEN END;
    BEGIN
        EXECUTE format('SELECT FROM %s WHERE ctid = ANY ($1) LIMIT 1 FOR UPDATE', held) USING busy;
        RAISE SQLSTATE 'CF000';
    EXCEPTION WHEN SQLSTATE 'CF000' THEN END;
END
$$;
COMMENT ON FUNCTION cfare._wait_for_a_row IS
    'Private. Waits until one of the rows that others have locked is free.';

-- Without a list, it takes every table whose first column is named like that of the owners.
CREATE FUNCTION cfare._lock_rows(owner text, owners regclass, tables regclass[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    first_column name := (SELECT attname FROM pg_attribute WHERE attrelid = owners AND attnum = 1);
    condition text := format('%I = $1', first_column);
    held regclass;
BEGIN
    tables := coalesce(tables, ARRAY(
        SELECT attrelid::regclass FROM pg_extension, unnest(extconfig) dumped, pg_attribute
        WHERE extname = 'cfare' AND (attrelid, attnum, attname) = (dumped, 1, first_column)));
    -- A role that may not lock a table's rows waits for them when it writes.
    tables := ARRAY(SELECT t FROM unnest(tables) t
                    WHERE has_table_privilege(t, 'SELECT') AND has_table_privilege(t, 'UPDATE'));
    LOOP
        held := NULL;
        BEGIN
            IF has_table_privilege(owners, 'UPDATE') THEN
                EXECUTE format('SELECT FROM %s WHERE %s FOR NO KEY UPDATE', owners, condition)
                USING owner;
            END IF;
            FOREACH held IN ARRAY tables LOOP
                EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s FOR UPDATE NOWAIT) r',
                               held, condition) USING owner;
            END LOOP;
            RETURN;
        EXCEPTION WHEN lock_not_available THEN
            IF held IS NULL THEN
                RAISE;
            END IF;
            PERFORM cfare._wait_for_a_row(held, condition, owner);
        END;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare._lock_rows IS
    'Private. Locks the row of a feed, model or network and its rows in the tables, all at once.';
