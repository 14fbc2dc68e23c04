-- Readers and editors stay so: a right on every earlier table extends to new tables and views.
DO $$
DECLARE
    earlier oid[] := current_setting('cfare_upgrade.relations');
    public_relations regclass[] := string_to_array(cfare._public_tables(), ', ');
    old_tables oid[] := ARRAY(SELECT oid FROM pg_class WHERE oid = ANY (public_relations)
                              AND oid = ANY (earlier) AND relkind = 'r');
    added regclass[] := ARRAY(SELECT unnest(public_relations)::oid EXCEPT SELECT unnest(earlier));
    initial pg_init_privs[] := ARRAY(SELECT p FROM pg_init_privs p
                                     WHERE classoid = 'pg_class'::regclass AND objoid = ANY (added));
    -- Policies on feeds and models alone hide no rows of other tables.
    has_policies boolean := EXISTS (SELECT FROM pg_class WHERE oid = ANY (old_tables) AND relrowsecurity
                                    AND relname NOT IN ('feeds', 'models'));
    held record;
BEGIN
    IF cardinality(added) = 0 THEN
        RETURN;
    END IF;
    FOR held IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role,
               privilege_type, count(DISTINCT c.oid) = cardinality(old_tables) AS everywhere
        FROM pg_class c, aclexplode(relacl)
        WHERE c.oid = ANY (old_tables) AND grantee <> relowner
          AND privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
        GROUP BY grantee, privilege_type ORDER BY 1, 2
    LOOP
        IF has_policies THEN
            IF held.privilege_type = 'SELECT' THEN
                RAISE WARNING 'role % gets no rights on the new tables of cfare, since they have no '
                              'row security yet', held.role
                    USING HINT = format('Give policies to %s, and repeat cfare.grant_access.',
                                        array_to_string(added, ', '));
            END IF;
        ELSIF held.everywhere THEN
            EXECUTE format('GRANT %s ON %s TO %s', held.privilege_type,
                           array_to_string(added, ', '), held.role);
        ELSIF held.privilege_type = 'SELECT' THEN
            RAISE WARNING 'role % reads only some tables of cfare, and gets no new ones', held.role
                USING HINT = format('Grant it what it needs of %s.', array_to_string(added, ', '));
        END IF;
    END LOOP;
    -- The server takes grants made here for the extension's own, which pg_dump leaves out.
    DELETE FROM pg_init_privs WHERE classoid = 'pg_class'::regclass AND objoid = ANY (added);
    INSERT INTO pg_init_privs SELECT * FROM unnest(initial);
END
$$;
