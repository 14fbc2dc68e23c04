"""The versions of the extension, and what the catalogue says of an installed one."""
import re

from support.places import ROOT

VERSION = re.search(r"default_version = '(.*)'", (ROOT / "cfare.control").read_text())[1]
SCRIPT = f"cfare--{VERSION}.sql"

# One line for each fact about each member. Nothing in it depends on an OID.
CATALOGUE = """
    WITH member AS (
        SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name
        FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
        WHERE deptype = 'e' AND extname = 'cfare')
    SELECT name, fact FROM member, LATERAL (
        SELECT 'exists'
        UNION ALL SELECT concat('comment ', a.attname, ' ', description)
            FROM pg_description LEFT JOIN pg_attribute a ON (attrelid, attnum) = (objoid, objsubid)
            WHERE (classoid, objoid) = (classid, objid)
        UNION ALL SELECT concat(CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
                                (pg_get_function_arguments(oid), proparallel, proacl))
            FROM pg_proc WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT (to_jsonb(a) - 'aggtranstype' - 'aggmtranstype' - 'aggsortop')::text
                         || aggtranstype::regtype
            FROM pg_aggregate a WHERE classid = 'pg_proc'::regclass AND aggfnoid = objid
        UNION ALL SELECT (typlen, typtype, typinput, typoutput, typreceive, typsend, typalign,
                          typstorage, typnotnull, typdefault, typacl,
                          format_type(typbasetype, typtypmod))::text
            FROM pg_type WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT (oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin,
                          oprcanhash, oprcanmerge)::text
            FROM pg_operator WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT (castfunc::regprocedure, castcontext, castmethod)::text
            FROM pg_cast WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amop WHERE amopfamily = objid
        UNION ALL SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amproc
            WHERE amprocfamily = objid
        UNION ALL SELECT (relkind, relpersistence, relreplident, relrowsecurity, reloptions, relacl,
                          pg_get_viewdef(c.oid), extcondition[array_position(extconfig, c.oid)]
                          )::text
            FROM pg_class c, pg_extension
            WHERE (c.tableoid, c.oid) = (classid, objid) AND extname = 'cfare'
        UNION ALL SELECT (row_number() OVER (ORDER BY attnum), attname,
                          format_type(atttypid, atttypmod), attnotnull, attstorage, attgenerated,
                          attidentity, attcollation::regcollation, attacl,
                          pg_get_expr(adbin, adrelid))::text
            FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
            WHERE attnum > 0 AND NOT attisdropped
              AND attrelid = coalesce((SELECT typrelid FROM pg_type WHERE oid = objid), objid)
        UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint
            WHERE objid IN (conrelid, contypid)
        UNION ALL SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = objid
        UNION ALL SELECT concat(pg_get_triggerdef(oid), tgenabled) FROM pg_trigger
            WHERE tgrelid = objid
    ) AS facts (fact)"""


def released(folder):
    names = (path.stem.split("--") for path in folder.glob("cfare--*.sql"))
    return sorted(name[1] for name in names if len(name) == 2)


def differences(db, fresh):
    return set(db.run(CATALOGUE)) ^ set(fresh.run(CATALOGUE))
