"""TimPassLib files and tropical polynomials. What is read is also searched or compared."""
from fuzz.harness import fuzz_statement
from support.small_feed import as_bytes
from support.small_timpass import FORMS

STATEMENTS = {
    "timpass": """
        CREATE FUNCTION try(text, text, text, text) RETURNS boolean LANGUAGE sql AS $$
            SELECT cfare.import_timpass('n', 'instance', fixed_times => length($1) % 2 = 0);
            SELECT (SELECT count(*) FROM cfare.passenger_routes('n', min(cell)))
                <= (SELECT count(*) FROM cfare.passenger_routes('n', min(cell), NULL, 'complete'))
            FROM cfare.passenger_nodes WHERE network = 'n' $$""",
    "tropical": """
        CREATE FUNCTION try(text, text, text, text) RETURNS boolean LANGUAGE sql AS $$
            SELECT a::text::tropical = a AND a * b = b * a AND a + b = b + a
               AND weakly_dominates(a + b, a, box, true) AND NOT dominates(a, a + b, box)
               AND tropical_value(a * b, at) = tropical_value(a, at) + tropical_value(b, at)
            FROM (SELECT $1::tropical, $2::tropical OFFSET 0) given (a, b),
                 LATERAL (SELECT jsonb_object_agg(id[1]::bigint, '[-1, 2.5]'::jsonb) || $3::jsonb,
                                 jsonb_object_agg(id[1]::bigint, 3)
                          FROM regexp_matches('x1' || a::text || b::text, 'x(-?[0-9]+)', 'g') id
                          ) v (box, at) $$""",
}
SEEDS = {
    "timpass": [b"\f".join(map(as_bytes, files.values())) for files in FORMS.values()],
    "tropical": [b"min(x1 + x4, 2.5 + 2*x5)\fx-7 - .5\f{}", b"Infinity\f0\f{}",
                 b'min(3*x1, x1 + 4*x2, 1 + x2)\fmin(2*x1 + 2*x2, x3)\f{"1": [0, 7]}'],
}


def fuzz_timpass(server):
    return fuzz_statement(server, STATEMENTS["timpass"], SEEDS["timpass"], ["gtfs", "paths"],
                          writes_files=True)


def fuzz_tropical(server):
    return fuzz_statement(server, STATEMENTS["tropical"], SEEDS["tropical"], ["paths"])
