BEGIN;
SET search_path = public;
SELECT plan(39);

-- Figure 1 of the paper, with s = 1, v = 2 and t = 3.
CREATE TABLE figure (id, source, target, lower, upper) AS
VALUES (1, 1, 2, 5, 6), (2, 2, 3, 4, 6), (3, 1, 2, 2, 6), (4, 2, 3, 2, 6), (5, 1, 3, 5, 8),
       (6, 1, 3, 8, 12);

SELECT results_eq($$SELECT path::text, lower::int, upper::int
                    FROM cfare.complete_paths('TABLE figure', 1, 3)$$,
    $$VALUES ('{3,4}', 4, 12), ('{5}', 5, 8), ('{3,2}', 6, 12), ('{1,4}', 7, 12), ('{6}', 8, 12)$$,
    'Figure 1 has five complete paths');
SELECT results_eq($$SELECT path::text FROM cfare.essential_paths('TABLE figure', 1, 3)$$,
    ARRAY['{3,4}', '{5}', '{3,2}', '{1,4}'], 'and four essential ones');
SELECT results_eq($$SELECT node::int, count(*)::int FROM cfare.essential_paths('TABLE figure', 1)
                    GROUP BY 1 ORDER BY 1$$,
    'VALUES (1, 1), (2, 2), (3, 4)', 'without a target, every node gets its set');
SELECT results_eq($$SELECT path::text, upper FROM cfare.complete_paths('TABLE figure', 1, 1)$$,
    $$VALUES ('{}', 0::numeric)$$, 'the source is reached by the empty path');
SELECT is_empty($$SELECT * FROM cfare.complete_paths('TABLE figure', 3, 1)$$, 'no path, no rows');
SELECT results_eq($$SELECT cost::int FROM cfare.best_scenario('TABLE figure', '{1,4}') ORDER BY id$$,
    ARRAY[5, 6, 6, 2, 8, 12], 'the certificate of Table 1');
SELECT is(cfare.can_be_shortest('TABLE figure', '{1,2}'), false, 'p1 is never shortest');
SELECT is(cfare.can_be_shortest('TABLE figure', '{6}'), true, 'a tie is enough');

CREATE FUNCTION arcs(VARIADIC rows text[]) RETURNS text
RETURN format('SELECT * FROM (VALUES (%s)) a (id, source, target, lower, upper)',
              array_to_string(rows, '), ('));
CREATE FUNCTION search(VARIADIC rows text[]) RETURNS text
RETURN format('SELECT path::text FROM cfare.complete_paths(%L, 1) WHERE node = 3',
              arcs(VARIADIC rows));

SELECT results_eq(search('1, 1, 2, 0.1::float8, 0.1::float4', '2, 2, 3, 0.2, 0.2', '3, 1, 3, 0.3, 0.3::float4'),
    ARRAY['{1,2}', '{3}'], 'floats count as the decimals they print as');
SELECT results_eq(search('1, 1, 3, 1e9, 1e9', '2, 1, 3, 1e9 + 1e-18, 2e9'), ARRAY['{1}'],
    'the 28th digit decides');
SELECT is((SELECT upper FROM cfare.complete_paths(arcs('1, 1, 2, 0, 1e9 + 1e-18', '2, 2, 3, 0, 1e9'), 1, 3)),
    2e9 + 1e-18, 'and is returned');
SELECT results_eq($$SELECT node FROM cfare.complete_paths(arcs(
                        '-9223372036854775808, 9223372036854775807, -9223372036854775808, 0, 0'),
                        9223372036854775807)$$,
    ARRAY[-9223372036854775808, 9223372036854775807], 'ids may be any bigint');
SELECT is((SELECT count(*) FROM cfare.essential_paths(
              'SELECT 2 * i + j AS id, i AS source, i + 1 AS target, 1 AS lower, 1 AS upper
               FROM generate_series(0, 99) i, generate_series(0, 1) j', 0, 100)),
    1::bigint, '2^100 equivalent paths make one essential path');
SELECT is((SELECT cardinality(path) FROM cfare.essential_paths(
              'SELECT i AS id, i AS source, i + 1 AS target, 1 AS lower, 2 AS upper
               FROM generate_series(1, 200000) i', 1, 200001)),
    200000, 'a long path needs no stack');

SELECT throws_ok(search('7, 1, 3, 2, 1.5'), '22023', 'the lower bound of arc 7 is above its upper bound');
SELECT throws_ok(search('7, 1, 3, -1, 1'), '22023', 'the lower bound of arc 7 is -1');
SELECT throws_ok(search($$7, 1, 3, 0, 'NaN'::float8$$), '22023', 'the upper bound of arc 7 is NaN');
SELECT throws_ok(search($$7, 1, 3, 0, 'inf'::numeric$$), '22023', 'the upper bound of arc 7 is Infinity');
SELECT throws_ok(search('7, 1, 3, 0, 1e28'), '22003', 'a bound of arc 7 has too many digits');
SELECT throws_ok(search('7, 1, 3, 0, 1', '8, 1, 3, 0, 1e-1000'), '22003', 'a bound of arc 7 has too many digits');
SELECT throws_ok(search('7, 1, NULL::int, 0, 1'), '22004', '"target" of arc 7 is null');
SELECT throws_ok(search('7, 1, 3, NULL::int, 1'), '22004', '"lower" of arc 7 is null');
SELECT throws_ok(search('NULL::int, 1, 3, 0, 1'), '22004', 'the arc in row 1 has no id');
SELECT throws_ok(search('7, 1, 3, 0, 1', '7, 1, 2, 0, 1'), '23505', 'arc 7 is given twice');
SELECT throws_ok(search('7, 1.0, 3, 0, 1'), '42804',
    'column "source" of the arcs has type numeric, but must be an integer');
SELECT throws_ok(search('7, 2, 3, 0, 1'), '42704', 'source 1 is not a node of any arc');
SELECT throws_ok($$SELECT cfare.complete_paths('TABLE figure', 1, 9)$$, '42704',
    'target 9 is not a node of any arc');
SELECT throws_ok($$SELECT cfare.complete_paths('SELECT * FROM figure LIMIT 0', 1)$$, '42704');
SELECT throws_ok($$SELECT cfare.complete_paths('SELECT id FROM figure', 1)$$, '42703',
    'the query of arcs has no column "source"');
SELECT throws_ok($$SELECT cfare.complete_paths('DELETE FROM figure RETURNING *', 1)$$, '0A000');
SELECT throws_ok($$SELECT cfare.complete_paths('', 1)$$, '42P11');
SELECT throws_ok($$SELECT cfare.essential_paths(NULL, 1)$$, '22004', 'arcs must not be null');
SELECT throws_ok($$SELECT cfare.essential_paths('TABLE figure', NULL)$$, '22004', 'source must not be null');

SELECT throws_ok($$SELECT cfare.can_be_shortest('TABLE figure', '{1,9}')$$, '42704', 'arc 9 is not in the graph');
SELECT throws_ok($$SELECT cfare.best_scenario('TABLE figure', '{1,5}')$$, '22023',
    'arc 5 does not start where arc 1 ends');
SELECT throws_ok($$SELECT cfare.can_be_shortest(arcs('1, 1, 2, 0, 0', '2, 2, 1, 0, 0'), '{1,2}')$$,
    '22023', 'arc 2 leads the path back to node 1');
SELECT throws_ok($$SELECT cfare.can_be_shortest('TABLE figure', '{1,NULL}')$$, '22023');
SELECT throws_ok($$SELECT cfare.best_scenario('TABLE figure', '{{1},{2}}')$$, '22023');
SELECT throws_ok($$SELECT cfare.best_scenario('TABLE figure', NULL)$$, '22004', 'path must not be null');

SELECT * FROM finish();
ROLLBACK;
