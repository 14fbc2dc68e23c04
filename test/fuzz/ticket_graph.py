"""Conditions and the input of cfare.fare_state.

An input is two conditions and a fare state, with form feeds between them. It also fails if a
state that dominates another is dearer after more steps.
"""
from fuzz.harness import fuzz_statement

STATEMENT = """
    INSERT INTO cfare.models VALUES ('m', 'EUR', 'a');
    INSERT INTO cfare.tickets VALUES ('m', 'a', 1), ('m', 'b', 3), ('m', 'c', 2), ('m', 'd', NULL);
    INSERT INTO cfare.variables
    VALUES ('m', 'flag', 'event'), ('m', 'toll', 'sum'), ('m', 'grade', 'max'), ('m', 's', 'set');
    INSERT INTO cfare.marks (model, variable, amount, member, stop_id)
    VALUES ('m', 'flag', NULL, NULL, '1'), ('m', 'toll', 0.25, NULL, NULL),
           ('m', 'grade', 2, NULL, '2'), ('m', 's', NULL, 'x', '0'), ('m', 's', NULL, 'y', '2');
    INSERT INTO cfare.transitions VALUES ('m', 'a', 2, 'c', 'transfer'), ('m', 'c', 1, 'd', 'flag');
    CREATE FUNCTION onward(state fare_state, stop int) RETURNS fare_state LANGUAGE sql
    RETURN state + ride_step((stop % 3)::text, 700 * stop, ARRAY[chr(65 + stop % 3), 'B'],
                             at => '2026-06-15 09:40Z');
    CREATE FUNCTION try(text, text, text, text) RETURNS boolean LANGUAGE plpgsql AS $$
    DECLARE
        a fare_state;
        b fare_state;
    BEGIN
        IF $1 <> '' THEN
            INSERT INTO cfare.transitions
            VALUES ('m', 'a', 1, 'b', $1), ('m', 'b', 1, 'c', coalesce(nullif($2, ''), $1));
            PERFORM check_model('m');
        END IF;
        a := start_state('m') + board_step('0', '{A}', at => '2026-06-15 09:20Z');
        IF $3 <> '' THEN
            b := $3::fare_state;
            PERFORM a < b, state_price(onward(b, 1)), state_ticket(b);
            RETURN b::text::fare_state = b;
        END IF;
        b := onward(a, 2);
        RETURN NOT a <= b
            OR coalesce(state_price(onward(a, 4)), 9) <= coalesce(state_price(onward(b, 4)), 9);
    END $$"""
SEEDS = [
    b"(NOT flag OR cardinality(s) > 1) AND transfers = 0\fdistance <= 4e3",
    b"zones <@ '{A,B}' AND 'x' = ANY(s)\fs && ARRAY['y', NULL] OR zones @> '{\"\"}'::text[]",
    b"toll NOT BETWEEN SYMMETRIC 1.5 AND 1 / 4.0\fgrade NOT IN (1, '2', NULL) IS UNKNOWN",
    b"clock >= time '09:30' AND weekday = ANY('{6,7}')\felapsed > 90 * 60 OR board = transfer",
    b"zone < 'B' OR zone IS DISTINCT FROM 'C'\f2 BETWEEN borders AND 'NaN'::float4",
    b"stops <> ALL(ARRAY[1, 2]::int2[])\fCAST('t' AS boolean) AND stops IS NOT NULL",
    b'\f\f{"model": "m", "outcomes": []}',
    b'\f\f{"model": "m", "outcomes": [{"ticket": "a", "last_zone": "A", "first_boarding": 5, '
    b'"variables": {"zones": ["A"], "s": ["x"], "toll": 0.5, "stops": 1e3, "elapsed": 7}}]}',
]


def fuzz(server):
    return fuzz_statement(server, STATEMENT, SEEDS, ["fare/graph"])
