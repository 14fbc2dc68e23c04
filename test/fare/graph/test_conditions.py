"""Conditions mean what PostgreSQL makes of them: the server itself is the twin."""
import json
import random

from twin.compare import seeds

NUMBERS = ("0", "1", "2", "3", "-1", "1.5", "2.0", "0.25", "0.249", "2e0", "1 + 1", "5 / 2",
           "5 / 2.0", "2.5::int", "0.25::float4", "'NaN'::numeric", "'-Infinity'::float8", "1e30",
           "NULL", "NULL::int", "CAST('2' AS bigint)")
CONSTANTS = {
    "stops": NUMBERS, "cardinality(zones)": NUMBERS, "toll": (*NUMBERS, "'0.5'"),
    "weekday": NUMBERS, "zone": ("'A'", "'B'", "'AB'", "''", "'b'::text", "'A' || ''", "NULL"),
    "clock": ("'09:30'", "'9:30:00.5'", "time '09:29:59'", "'24:00'", "'allballs'", "NULL"),
    "board": ("true", "false", "'yes'", "NULL", "transfer", "(stops > 1)"),
}
ARRAYS = ("'{}'", "'{A}'", "'{A,B}'", "'{B,C,B}'::text[]", "ARRAY['A', NULL]", "'{NULL}'",
          "NULL::text[]", "'{{A},{C}}'")
COMPARISONS = ("<", "<=", "=", "<>", "!=", ">=", ">")
STEPS = [(kind, zone, at) for kind in ("board", "ride") for zone in ("", "A", "B", "C")
         for at in ("2026-06-15 09:29:59Z", "2026-06-16 09:30Z", "2026-06-21 23:59:59Z")]


def atom(rng):
    variable = rng.choice(list(CONSTANTS))
    a, b, c = (f"({rng.choice(CONSTANTS[variable])})" for _ in range(3))
    compare, negation, array = rng.choice(COMPARISONS), rng.choice(("", "NOT")), rng.choice(ARRAYS)
    quantifier, overlap = rng.choice(("ANY", "ALL")), rng.choice(("<@", "@>", "&&"))
    member = rng.choice(("'A'", "'C'", "NULL"))
    return rng.choice((
        f"{variable} {compare} {a}", f"{a} {compare} {variable}",
        f"{variable} {negation} IN ({a}, {b}, {c})",
        f"{variable} {negation} BETWEEN {rng.choice(('', 'SYMMETRIC'))} {a} AND {b}",
        f"{variable} IS {negation} DISTINCT FROM {a}", f"2 BETWEEN {rng.choice(NUMBERS)} AND stops",
        f"toll {compare} {quantifier}(ARRAY[0.5, {rng.choice(NUMBERS)}])",
        f"zone {compare} {quantifier}({array})",
        f"{member} {rng.choice(('=', '<>'))} {quantifier}(zones)",
        f"zones {overlap} {array}", f"{array} {overlap} zones"))


def condition(rng, depth=0):
    if depth == 3 or rng.random() < 0.35:
        return atom(rng)
    a, b = (f"({condition(rng, depth + 1)})" for _ in range(2))
    test = rng.choice(("TRUE", "FALSE", "UNKNOWN", "NULL"))
    return rng.choice((f"NOT {a}", f"{a} AND {b}", f"{a} OR {b}", f"NOT ({a} OR {b})",
                       f"{a} IS {rng.choice(('', 'NOT'))} {test}",
                       f"{a} {rng.choice(COMPARISONS)} {b}"))


def test_conditions_agree_with_the_server(db):
    rng = random.Random(1)
    db.run("""SET TimeZone = 'UTC';
              INSERT INTO cfare.models VALUES ('m', 'EUR', 'yes');
              INSERT INTO cfare.variables VALUES ('m', 'toll', 'sum');
              INSERT INTO cfare.marks (model, variable, amount) VALUES ('m', 'toll', 0.25);
              CREATE TABLE steps (before jsonb, kind text, zone text, at timestamptz)""")
    db.insert("steps", [(json.dumps({"stops": rng.randint(0, 2), "toll": rng.randint(0, 8) / 4,
                                     "zones": rng.sample("ABC", rng.choice((0, 0, 1, 2)))}), *step)
                        for step in STEPS])
    db.run("""CREATE TABLE cases AS
              SELECT before, ROW(kind, NULL, ARRAY[zone], NULL, NULL, NULL, NULL, at, NULL
                                 )::cfare.fare_step AS step, zone,
                     (before -> 'stops')::bigint + (kind = 'ride')::int AS stops,
                     (before -> 'toll')::numeric + 0.25 AS toll, at::time AS clock,
                     extract(isodow FROM at)::bigint AS weekday, kind = 'board' AS board,
                     kind = 'board' AS transfer,
                     ARRAY(SELECT jsonb_array_elements_text(before -> 'zones')
                           UNION SELECT zone WHERE zone <> '') AS zones
              FROM steps""")
    conditions = {f"t{seed}": condition(random.Random(seed)) for seed in seeds(600)}
    db.insert("cfare.tickets", [("m", ticket, 1) for ticket in ("yes", *conditions)])
    db.insert("cfare.transitions", [("m", ticket, 1, "yes", text)
                                    for ticket, text in conditions.items()])
    telling = 0
    for ticket, text in conditions.items():
        verdicts = db.run(f"""
            SELECT ({text}) IS TRUE, 'yes' = cfare.state_ticket(format(
                '{{"model": "m", "outcomes": [{{"ticket": "{ticket}", "variables": %s}}]}}', before
                )::cfare.fare_state OPERATOR(cfare.+) step)
            FROM cases""")
        assert all(expected == found for expected, found in verdicts), text
        telling += len(set(verdicts)) == 2
    assert telling >= len(conditions) // 3
