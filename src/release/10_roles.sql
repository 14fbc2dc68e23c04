CREATE FUNCTION cfare._public_tables() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format('cfare.%I', c.relname), ', ')
    FROM pg_class c
    JOIN pg_depend d ON d.classid = c.tableoid AND d.objid = c.oid AND d.deptype = 'e'
    JOIN pg_extension e ON e.oid = d.refobjid
    WHERE e.extname = 'cfare' AND c.relkind IN ('r', 'v') AND NOT starts_with(c.relname, '_');
END;
COMMENT ON FUNCTION cfare._public_tables IS 'Private. The tables and views for users, as a list.';

CREATE FUNCTION cfare.revoke_access(role name) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF role IS NULL OR role = '' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'role must be the name of a role';
    -- GRANT and REVOKE only warn when they can do nothing.
    ELSIF NOT pg_has_role((SELECT relowner FROM pg_class WHERE oid = 'cfare.feeds'::regclass),
                          'USAGE') THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'only the owner of extension cfare may give or take access';
    END IF;
    EXECUTE format('REVOKE ALL ON %s FROM %I', cfare._public_tables(), role);
    EXECUTE format('REVOKE USAGE ON SCHEMA cfare FROM %I', role);
END
$$;
COMMENT ON FUNCTION cfare.revoke_access IS 'Takes from a role its rights on the tables of cfare.';

CREATE FUNCTION cfare.grant_access(role name, access text DEFAULT 'reader') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- No TRUNCATE, since it ignores row security.
    rights text := CASE access WHEN 'reader' THEN 'SELECT'
                               WHEN 'editor' THEN 'SELECT, INSERT, UPDATE, DELETE' END;
BEGIN
    IF rights IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'access must be ''reader'' or ''editor''';
    END IF;
    PERFORM cfare.revoke_access(role);
    EXECUTE format('GRANT USAGE ON SCHEMA cfare TO %I', role);
    EXECUTE format('GRANT %s ON %s TO %I', rights, cfare._public_tables(), role);
END
$$;
COMMENT ON FUNCTION cfare.grant_access IS
    'Makes a role a reader, who may search and analyse, or an editor, who may also change data.';
