BEGIN;
SET search_path = public;
SELECT plan(64);

CREATE VIEW own_zones AS SELECT i AS stop_id, i AS zone FROM generate_series(1, 9) i;
CREATE FUNCTION by_count(VARIADIC cells numeric[]) RETURNS text LANGUAGE sql
RETURN format($$SELECT c[i] AS passengers, c[i + 1] AS reference_price,
                       ARRAY(SELECT generate_series(1, c[i + 2]::int)) AS path
                FROM (SELECT %L::numeric[]) cells (c), generate_series(1, cardinality(c), 3) i$$,
              cells);
CREATE FUNCTION one_row(passengers text, price text, path text DEFAULT '''{1,2}''::int[]')
RETURNS text LANGUAGE sql
RETURN format('SELECT %s AS passengers, %s AS reference_price, %s AS path',
              passengers, price, path);

-- The paper's examples.
SELECT results_eq(
    $$SELECT * FROM cfare.design_prices(
          by_count(1,1,1, 1,3,2, 1,3,2, 1,1,3, 1,5,4, 1,6,5, 1,6,5, 1,4,6, 1,4,6, 1,4,6, 1,4,6),
          'TABLE own_zones')$$,
    $$VALUES ('{1,3,3,4,4,4}'::numeric[], 7::numeric)$$, 'Example 33');
SELECT is((cfare.design_prices(by_count(1,2,1, 2,1,2, 3,3,3), 'TABLE own_zones')).prices,
          '{1,1,3}', 'a rising price need not be a median of its own count');
SELECT is((cfare.design_prices(by_count(1,2,2, 1,5,4), 'TABLE own_zones')).prices,
          '{2,2,2,5}', 'a count that nobody travels gets the price before it');
SELECT is((cfare.design_prices(by_count(1,0,2, 9,1,4), 'TABLE own_zones', 'multiple',
                               no_stopover => true)).prices[2:],
          '{0.33333333334,0.66666666667,1}', 'thirds are rounded so that the rule holds');
SELECT is((cfare.design_prices(by_count(1,9,1, 1,5,2, 1,1,3, 1,6,4), 'TABLE own_zones', 'multiple',
                               false, true)).prices,
          '{9,5,1,6,2}', 'a last price that could be split where it repeats gets a successor');
SELECT is(cfare.design_flat(by_count(1,1.50,1, 1,2.5,1, 0,2,1))::text, '(1.50,1.50,2.50,1.00)',
          'the flat tariff has its whole interval, in the decimal places of the input');
SELECT is(cfare.design_distance($$SELECT 1 AS passengers, 1.50 + i * 0.125 AS reference_price,
                                         i * 10 AS distance FROM generate_series(1, 5) i$$)::text,
          '(1.500,0.0125,0.000)', 'an exact line is printed exactly');

-- Types.
SELECT is((cfare.design_flat(one_row('2::' || type, price || '::' || type))).price, price::numeric,
          format('%s as %s', price, type))
FROM (VALUES ('int2', '7'), ('int8', '123456789012345678'), ('float4', '1234.1'),
             ('float4', '0.000123456'), ('float8', '12345678.1'), ('float8', '0.3'),
             ('numeric', '10000'), ('numeric', '0.00001'), ('numeric', '123456789.987654321'),
             ('numeric(200, 100)', '1.25'), ('cfare.amount', '0')) AS cases (type, price);
SELECT is((cfare.design_flat(one_row('1', '2 / 3.0'))).price, 0.666666667, 'nine places are kept');
SELECT is((SELECT zone_count FROM cfare.evaluate_zones(
              one_row('1', '1', format('%L::%s[]', path, type)),
              format('SELECT id AS stop_id, id AS zone FROM unnest(%L::text[]) id', path), '{1}')),
          2, format('stop ids of type %s match their text', type))
FROM (VALUES ('int8', '{1,8193,1}'), ('text', '{Aa,BB,Aa}'), ('char(5)', '{a,bb}'),
             ('numeric', '{1.5,2}'), ('name', '{a,b}'), ('"char"', '{a,b}'),
             ('uuid', '{00000000-0000-0000-0000-000000000001,'
                      '00000000-0000-0000-0000-000000000002}'))
     AS cases (type, path);

-- The aggregate.
SELECT is(cfare.weighted_median(v, w), '2 min', 'values may be of any ordered type')
FROM (VALUES (interval '1 min', 1), ('2 min', 3), ('9 min', 2), (NULL, 9), ('9 min', NULL))
     t (v, w);
SELECT is(cfare.weighted_median(1, 0), NULL, 'no weight, no median');
SELECT results_eq($$SELECT cfare.weighted_median(v, 1.0) OVER (ORDER BY i)
                    FROM unnest('{e,a,d,f}'::text[]) WITH ORDINALITY t (v, i)$$,
                  ARRAY['e', 'a', 'd', 'd'], 'it works over a window');
SELECT throws_ok('SELECT cfare.weighted_median(1, -1)', '22023');
SELECT throws_ok($$SELECT cfare.weighted_median(1, 'NaN'::float8)$$, '22023');
SELECT throws_ok('SELECT cfare.weighted_median(point(1, 1), 1)', '42883');

-- Witnesses.
SELECT results_eq(
    $$SELECT property, from_stop_id, to_stop_id, witness::text, saving::int
      FROM cfare.check_paths(by_count(1,1,4), 'TABLE own_zones', '{1,1,9,8}')$$,
    $$VALUES ('no_elongation', '1', '3', '{1,4}', 1), ('no_elongation', '2', '4', '{1,4}', 1),
             ('no_stopover', '1', '4', '{1,2,3,4}', 5)$$, 'a path names the cheaper tickets');

-- Errors name the row or the cause.
SELECT throws_ok(format('SELECT cfare.design_zones(%L, 2)', demand), state, message)
FROM (VALUES
    (one_row('1', '1') || ' WHERE false', '22023',
     'the demand is empty: its query returned no rows'),
    (one_row('0', '1'), '22023', 'the demand is empty: no row has passengers'),
    (by_count(1,1,1, -1,1,1), '22023', 'passengers of demand row 2 is negative'),
    (by_count(1,1,1, 1,-0.1,1), '22023', 'reference_price of demand row 2 is negative'),
    (by_count(1,NULL,1), '22004', 'reference_price of demand row 1 is null'),
    (by_count(1,'NaN',1), '22023', 'reference_price of demand row 1 is not finite'),
    (by_count(1,1e30,1), '22003', 'reference_price of demand row 1 is out of range'),
    (by_count(1,1e17,1, 1,0.5,1), '22003', 'reference_price of demand row 1 is out of range'),
    (by_count(9e17,1,1, 9e17,1,1), '22003',
     'the sum of passengers is out of range at demand row 2'),
    (by_count(1,1,1, 1,1,0), '22023',
     'path of demand row 2 must be a list of one or more stops, without nulls'),
    (by_count(1,1,10001), '54000', 'the path of demand row 1 has 10001 stops; the limit is 10000'),
    (one_row('1', '1', 'NULL::int[]'), '22004', 'path of demand row 1 is null'),
    (one_row('1', '1', '1'), '42804',
     'column "path" of the demand query has type integer, but must be an array'),
    (one_row('true', '1'), '42804',
     'column "passengers" of the demand query has type boolean, but must be a number'),
    ('SELECT 1 AS passengers', '42703', 'the demand query has no column "reference_price"'),
    ('SELECT 1 AS passengers, 1 AS reference_price, ARRAY[i] AS path FROM generate_series(1, 3) i',
     '22023', 'the network has 3 components, more than 2 connected zones can cover')
) AS cases (demand, state, message);

SELECT throws_ok(format('SELECT cfare.design_zones(by_count(1,1,3), %s)', arguments),
                 '22023', message)
FROM (VALUES
    ('0', 'max_zones must be at least 1'),
    ($$2, 'twice'$$, $$counting must be 'single' or 'multiple', not "twice"$$),
    ($$2, method => 'x'$$, $$method must be 'search' or 'milp', not "x"$$),
    ($$2, time_limit => '-1 s'$$, 'time_limit must not be negative'),
    ($$2, prices => '{}'$$, 'prices must be a list of one or more prices'),
    ($$2, prices => '{1,-1}'$$, 'the price of zone count 2 is negative'),
    ($$2, prices => '{2,1}'$$, 'the given prices violate no_elongation at zone count 1'),
    ($$2, prices => '{1,1,3}', no_stopover => true$$,
     'the given prices violate no_stopover at zone count 3'),
    ($$2, edges => 'SELECT 2 AS source, 1 AS target'$$,
     'the path of demand row 1 leaves the network: no edge joins "2" and "3"')
) AS cases (arguments, message);

SELECT throws_ok($$SELECT cfare.design_prices(by_count(1,1,1, 1,1,10), 'TABLE own_zones')$$,
                 '22023', 'stop "10" of demand row 2 has no zone');
SELECT throws_ok($$SELECT cfare.design_prices(by_count(1,1,1),
                                              'TABLE own_zones UNION ALL VALUES (1, 2)')$$,
                 '22023', 'zones row 10 puts stop "1" in zone "2", but it is in "1"');
SELECT throws_ok($$SELECT cfare.zone_connectivity(NULL, 'TABLE own_zones',
                                                  'SELECT 1 AS source, 10 AS target')$$,
                 '22023', 'stop "10" of the edges has no zone');
SELECT throws_ok($$SELECT cfare.design_distance('SELECT 1 AS passengers, 1 AS reference_price,
                                                        -1 AS distance')$$,
                 '22023', 'distance of demand row 1 is negative');
SELECT throws_ok('SELECT cfare.check_prices(array_fill(1.0, ARRAY[1001]))', '54000');
SELECT throws_ok($$SELECT cfare.design_flat('CREATE TABLE made ()')$$, '42P11');

SELECT * FROM finish();
ROLLBACK;
