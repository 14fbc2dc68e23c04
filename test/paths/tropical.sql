BEGIN;
SET search_path = public, cfare;
SELECT plan(59);

SELECT is(given::tropical::text, canonical, given) FROM (VALUES
    ('MIN( x4+X1 , 2.50+x5,x1 + x4 + 3 )', 'min(x1 + x4, 2.5 + x5)'),
    ('x2 + x10 + x2 - 1 + .25', '-0.75 + 2*x2 + x10'),
    ('min(x1)', 'x1'),
    ('min(3, 0*x1 + 2., 4)', '2'),
    ('1 - 1', '0'),
    ('3 * x-7', '3*x-7'),
    ('x-9223372036854775808', 'x-9223372036854775808'),
    (' Infinity ', 'infinity')) forms (given, canonical);

SELECT throws_ok(format('SELECT %L::tropical', given), code, message, given) FROM (VALUES
    ('', '22P02', 'invalid tropical polynomial: expected a number or a variable at the end'),
    ('x1 x2', '22P02', 'invalid tropical polynomial: expected the end at character 4, "x2"'),
    ('min(x1', '22P02', 'invalid tropical polynomial: expected "+", "," or ")" at the end'),
    ('min()', '22P02', NULL), ('min(infinity)', '22P02', NULL), ('x', '22P02', NULL),
    ('x1 - x2', '22P02', NULL), ('1.5*x1', '22P02', NULL), ('2*3', '22P02', NULL),
    ('.', '22P02', NULL), ('NaN', '22P02', NULL), ('1e5', '22P02', NULL),
    ('x9223372036854775808', '22P02', NULL),
    ('1000001*x1', '22003', 'x1 occurs more than 1000000 times in a tropical monomial'),
    ('1000000*x1 + x1', '22003', NULL),
    (repeat('9', 61), '22003', NULL),
    (repeat('9', 60) || ' + 1', '22003', NULL)) flaws (given, code, message);

SELECT is('x1'::tropical + 'min(x2, 1 + x1)', 'min(x1, x2)', 'the sum keeps the lesser constant');
SELECT is('min(x1, x3)'::tropical * 'min(x2, 1 + x1)',
          'min(x1 + x2, 1 + 2*x1, x2 + x3, 1 + x1 + x3)', 'the product distributes');
SELECT is('x1'::tropical + 'infinity', 'x1', 'infinity is neutral in a sum');
SELECT is('x1'::tropical * 'infinity', 'infinity', 'and absorbs a product');
SELECT is('x1'::tropical * '0', 'x1', 'zero is neutral in a product');
SELECT ok('x1'::tropical <> 'x2', 'different polynomials are unequal');
SELECT is(monomial('{4,1}', 2.0), '2 + x1 + x4', 'a path is a monomial');
SELECT is(monomial('{}'), '0', 'the empty path costs nothing');
SELECT is((SELECT sum(p) FROM unnest('{x2,NULL,x1,x2}'::tropical[]) p), 'min(x1, x2)', 'sum skips nulls');
SELECT is((SELECT sum(p) FROM unnest('{NULL}'::tropical[]) p), NULL, 'and is null without a term');
SELECT results_eq($$SELECT (sum(monomial(ARRAY[i])) OVER (ORDER BY i))::text FROM generate_series(1, 2) i$$,
    ARRAY['x1', 'min(x1, x2)'], 'it works over a window');
SELECT is((SELECT count(*) FROM (SELECT DISTINCT p FROM unnest('{x1+x2,x2+x1,x3}'::tropical[]) p) d),
    2::bigint, 'polynomials can be grouped');

SELECT is(tropical_value('min(x1 + x4, 0.5 + 2*x5)', '{"1": 5, "4": 2, "5": 3.1}'), 6.7, 'a value');
SELECT is(tropical_value('infinity', '{}'), 'Infinity', 'infinity has one too');

\set bounds '''{"1": [5, 6], "2": [4, 6], "3": [2, 6], "4": [2, 6], "5": [5, 8], "6": [8, 12]}'''
SELECT results_eq(
    format('SELECT dominates(%1$L, %2$L, %3$L), weakly_dominates(%1$L, %2$L, %3$L),
                   weakly_dominates(%1$L, %2$L, %3$L, true)', a, b, :bounds),
    format('VALUES (%L::boolean, %L::boolean, %L::boolean)', strict, weak, equal), a || ' against ' || b)
FROM (VALUES ('x5', 'x1 + x2', true, true, true),
             ('x5', 'x6', false, true, true),
             ('x6', 'x5', false, false, false),
             ('min(x5, x6)', 'x5', false, false, true),
             ('min(2*x2, 2*x4)', 'x2 + x4', false, true, true),
             ('x1', 'infinity', true, true, true),
             ('infinity', 'x1', false, false, false),
             ('infinity', 'infinity', false, false, true)) cases (a, b, strict, weak, equal);

SELECT throws_ok('SELECT ' || call, code, message, call) FROM (VALUES
    ($$tropical_value('x1', '{"2": 1}')$$, '22023', 'x1 has no entry in the scenario'),
    ($$tropical_value('x1', '[1, 2]')$$, '22023', 'x1 has no entry in the scenario'),
    ($$tropical_value('x1', '{"1": "5"}')$$, '22023', 'the entry for x1 is not a number'),
    ($$tropical_value('x1', '{"1": 1e9999}')$$, '22003', 'the entry for x1 has more than 60 digits'),
    ($$dominates('x1', '0', '{"1": 5}')$$, '22023', 'the entry for x1 is not a pair [lower, upper]'),
    ($$dominates('x1', '0', '{"1": [1, []]}')$$, '22023', NULL),
    ($$dominates('x1', '0', '{"1": {"a": 1, "b": 2}}')$$, '22023', NULL),
    ($$dominates('0', 'x1', '{"1": [2, 1]}')$$, '22023', 'the lower bound of x1 is above its upper bound'),
    ($$monomial('{1,NULL}')$$, '22023', NULL),
    ($$monomial('{1}', 'NaN')$$, '22003', NULL),
    ($$monomial('{1}', '-Infinity')$$, '22003', NULL),
    ($$p * p FROM (SELECT sum(monomial(ARRAY[i])) p FROM generate_series(1, 1001) i) s$$, '54000', NULL)
) flaws (call, code, message);

SELECT * FROM finish();
ROLLBACK;
