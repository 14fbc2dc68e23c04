-- Users' queries run under their own search_path. So a function that runs one sets none, and
-- qualifies every name and operator instead.

CREATE FUNCTION cfare._subquery(query text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '(' || rtrim(query, E'; \t\r\n') || E'\n)';
COMMENT ON FUNCTION cfare._subquery IS
    'Private. A query in parentheses; it may end in a semicolon or a comment.';

CREATE FUNCTION cfare._report_of_chunk(report text, keys text[]) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN format('SELECT report.* FROM (SELECT %L::pg_catalog.text[]) AS chunk (keys), '
              'LATERAL %s AS report', keys, cfare._subquery(report));
COMMENT ON FUNCTION cfare._report_of_chunk IS
    'Private. A query in which chunk.keys stands for these keys.';

CREATE FUNCTION cfare._chunks(keys text[], chunks int) RETURNS TABLE (chunk int, keys text[])
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE ROWS 50
BEGIN ATOMIC
    SELECT ((k.number - 1) * chunks / cardinality(_chunks.keys))::int,
           array_agg(k.key ORDER BY k.number)
    FROM unnest(_chunks.keys) WITH ORDINALITY AS k (key, number)
    GROUP BY 1 ORDER BY 1;
END;
COMMENT ON FUNCTION cfare._chunks IS 'Private. Cuts keys into at most so many even parts, from 0.';
