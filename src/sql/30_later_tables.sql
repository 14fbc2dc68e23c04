-- A statement that names a table needs the right to it, even if it finds no row. So the functions
-- of release 1.0 ask this first; see later_tables.h.
CREATE FUNCTION cfare._needs_later_table(name text, owner text) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_needs_later_table';
COMMENT ON FUNCTION cfare._needs_later_table IS
    'Private. False if the role may not read the table, and it has no row for the feed or model.';
