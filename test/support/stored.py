"""Reads all that a user has stored: in schema cfare, and by stored_data.psql in schema mine."""
import os

from support.probes import answers

# Names the columns, since later releases may append more.
READS = r"""
    SELECT c.oid::regclass::text,
           format('SELECT ROW(%s)::text FROM %s', string_agg(quote_ident(attname), ', '
                                                             ORDER BY attnum), c.oid::regclass)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    WHERE relnamespace::regnamespace::text IN ('cfare', 'mine') AND relkind IN ('r', 'v')
      AND relname NOT LIKE '\_%'
    GROUP BY c.oid"""
PSQL = ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-o", os.devnull]


def read_all(db, reads):
    return {name: sorted(db.run(query)) for name, query in reads} | answers(db)
