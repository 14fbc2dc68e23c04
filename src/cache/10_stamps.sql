CREATE TABLE cfare._stamps (
    scope text COLLATE "C" NOT NULL,
    key bigint NOT NULL,
    stamp uuid NOT NULL,
    PRIMARY KEY (key, stamp)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 200);
COMMENT ON TABLE cfare._stamps IS 'Private. Tells the caches which writes a snapshot sees.';

CREATE TABLE cfare._images (
    key bigint NOT NULL,
    stamp uuid NOT NULL,
    id uuid NOT NULL,
    image bytea NOT NULL,
    PRIMARY KEY (key, id)
);
-- Reading fewer pages pays with lz4; the default method takes longer than it saves.
DO $$
BEGIN
    ALTER TABLE cfare._images ALTER image SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
    ALTER TABLE cfare._images ALTER image SET STORAGE EXTERNAL;
END
$$;
COMMENT ON TABLE cfare._images IS
    'Private. Compiled timetables that spare new connections the work; never dumped.';

-- The C code fires no triggers. So only it writes these tables: no role can make up an image,
-- and logical replication brings no stamps from elsewhere.
CREATE FUNCTION cfare._ignore_write() RETURNS trigger
LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;
COMMENT ON FUNCTION cfare._ignore_write IS 'Private. Keeps SQL from changing a row.';

CREATE TRIGGER ignore_write BEFORE INSERT OR UPDATE OR DELETE ON cfare._stamps
FOR EACH ROW EXECUTE FUNCTION cfare._ignore_write();
ALTER TABLE cfare._stamps ENABLE ALWAYS TRIGGER ignore_write;
CREATE TRIGGER ignore_write BEFORE INSERT OR UPDATE ON cfare._images
FOR EACH ROW EXECUTE FUNCTION cfare._ignore_write();
ALTER TABLE cfare._images ENABLE ALWAYS TRIGGER ignore_write;

CREATE FUNCTION cfare._stamp() RETURNS trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'cfare_stamp';
REVOKE ALL ON FUNCTION cfare._stamp FROM PUBLIC;
COMMENT ON FUNCTION cfare._stamp IS 'Private. Records a write for the caches.';

CREATE PROCEDURE cfare._register_table(user_table regclass, scope text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pg_extension_config_dump(user_table, '');
    IF scope IS NOT NULL THEN
        -- Its name makes it fire last, when users' triggers have searched or changed the row.
        EXECUTE format('CREATE TRIGGER "~stamp_row" BEFORE INSERT OR UPDATE OR DELETE ON %s '
                       'FOR EACH ROW EXECUTE FUNCTION cfare._stamp(%L)', user_table, scope);
        EXECUTE format('CREATE TRIGGER stamp_truncate AFTER TRUNCATE ON %s '
                       'EXECUTE FUNCTION cfare._stamp(%L)', user_table, scope);
        EXECUTE format('ALTER TABLE %s ENABLE ALWAYS TRIGGER "~stamp_row", '
                       'ENABLE ALWAYS TRIGGER stamp_truncate', user_table);
    END IF;
END
$$;
REVOKE ALL ON PROCEDURE cfare._register_table FROM PUBLIC;
COMMENT ON PROCEDURE cfare._register_table IS
    'Private. Has a table dumped and, given a scope, stamped by the name in its first column.';
