-- Notes the tables and views of the earlier release, for the step that extends rights.
SELECT set_config('cfare_upgrade.relations', array_agg(oid)::text, true)
FROM pg_class WHERE relnamespace = 'cfare'::regnamespace AND relkind IN ('r', 'v');
