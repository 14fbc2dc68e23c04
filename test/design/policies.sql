BEGIN;
SET search_path = public;
SET client_min_messages = error;
SELECT no_plan();

CREATE TABLE demand (passengers, reference_price, distance, path, income, elasticity) AS
VALUES (100, 2.00, 1.0, '{a,b}'::text[], 'low', -0.5), (50, 3.00, 4.5, '{a,b,c}', 'high', NULL),
       (7, NULL, NULL, NULL, 'low', NULL), (50, 4.00, 9.0, '{a,b,c,d}', 'low', 0),
       (3, 0, NULL, NULL, 'low', NULL), (0, 0.10, 9.0, '{a,b,c,d}', NULL, NULL);
CREATE VIEW plain AS SELECT passengers, reference_price, distance, path FROM demand;
CREATE VIEW zones (stop_id, zone) AS VALUES ('a', 'city'), ('b', 'city'), ('c', 'ring'), ('d', 'far');

-- Designs.
SELECT is(cfare.design_tariff('TABLE plain', 'flat')::text,
          '({2.00},,,,,150.00,400.00,200,150.00,t)', 'of equally near flat prices, the lowest');
SELECT is((cfare.design_tariff('TABLE plain', 'flat', step => 0.2, min_revenue => 1)).price_list,
          '{2.80}', '2.75 would earn the 550 of today');
SELECT is((cfare.design_tariff('TABLE plain', 'flat', max_rise => 0.1, objective => 'revenue')
          ).price_list, '{2.20}', 'a row without passengers sets no limit');
SELECT is((cfare.design_tariff('TABLE plain', 'flat', max_rise => 0.1, exempt => 0.5,
                               objective => 'revenue')).price_list,
          '{3.30}', 'exactly the exempt share may face more');
SELECT is((cfare.design_tariff('TABLE demand', 'zones', 'TABLE zones', elasticity => -0.25,
                               max_rise => 1, objective => 'revenue')).price_list,
          '{3.00,6.00,8.00}', 'the column wins, and its nulls take the argument');
SELECT is(cfare.design_tariff('TABLE plain', 'zones', 'TABLE zones', objective => 'passengers')::text,
          '("{2.00,3.00,4.00}",,,"{a,b,c,d}","{1,1,2,3}",0.00,550.00,200,200,t)',
          'if nobody reacts, the most passengers are had at today''s prices');
SELECT is((cfare.design_tariff(
              $$SELECT * FROM (VALUES (1, 2, '{1,2}'::int[]), (1, 5, '{1,2,3,4}'))
                    AS d (passengers, reference_price, path)$$,
              'zones', 'SELECT i AS stop_id, i AS zone FROM generate_series(1, 4) i')).price_list,
          '{2.00,2.00,2.00,5.00}', 'a count that nobody travels gets the price before it');
SELECT is((cfare.design_tariff('SELECT 1 AS passengers, 0 AS reference_price', 'flat',
                               min_revenue => 1)).price_list, '{0.00}', 'free travel stays free');

-- Pairs without a ride.
SELECT is((cfare.design_flat('TABLE demand')).deviation, 150.00, 'design_flat leaves them out');
SELECT is((cfare.design_zones('TABLE demand', 3)).deviation, 0.00, 'and design_zones');
SELECT is(ARRAY(SELECT seq FROM cfare.evaluate_zones('TABLE demand', 'TABLE zones', '{1}')),
          '{1,2,4,6}', 'the other rows keep their numbers');
SELECT throws_ok($$SELECT cfare.design_prices('TABLE demand', 'SELECT * FROM zones LIMIT 3')$$,
                 '22023', 'stop "d" of demand row 4 has no zone');

-- What a tariff does.
CREATE VIEW proposal AS SELECT 2.5 AS base, 0.1 AS rate;
SELECT is(ARRAY(SELECT price FROM cfare.evaluate_tariff('TABLE demand', 'TABLE proposal',
                                                        step => 0.1)),
          '{2.60,3.00,3.40,3.40}', '2.95 is rounded up');
SELECT is(ARRAY(SELECT i::text FROM cfare.tariff_impact('TABLE demand', 'TABLE proposal', 'income',
                                                        step => 0.1) i),
          ARRAY['(low,150,135,400.00,391.00,0.20,0.60,0.60,0.3,0.666666666667,0.333333333333)',
                '(high,50,50,150.00,150.00,0.00,0.00,0.00,0,0,0)'], 'the impact by group');
SELECT is((SELECT revenue FROM cfare.tariff_impact(
              'TABLE plain', $$SELECT *, 0.5 AS step FROM proposal$$, step => 0.1)),
          575.00, 'a column of the tariff wins over the argument');

-- Errors.
SELECT throws_ok(format('SELECT cfare.design_tariff(%s)', arguments), code, message)
FROM (VALUES
    ($$'TABLE plain', 'rings'$$, '22023',
     'kind must be ''flat'', ''distance'' or ''zones'', not "rings"'),
    ($$'TABLE plain', 'zones'$$, '22023', 'a zone tariff needs either zones or max_zones'),
    ($$'TABLE plain', 'flat', max_zones => 2$$, '22023',
     'a flat tariff takes neither zones nor max_zones'),
    ($$'TABLE plain', 'flat', step => 0$$, '22023',
     'step must be above 0, with at most 9 decimal places and 18 digits'),
    ($$'TABLE plain', 'flat', exempt => 10$$, '22023', 'exempt must be from 0 to 1'),
    ($$'TABLE plain', 'flat', elasticity => 0.3$$, '22023', 'elasticity must be from -1000 to 0'),
    ($$'SELECT *, 0.3 AS elasticity FROM plain', 'flat'$$, '22023',
     'elasticity of demand row 1 is positive'),
    ($$'SELECT 1 AS passengers, 0 AS reference_price', 'flat', elasticity => -1$$, '22023',
     'demand row 1 has an elasticity, but its reference_price is 0'),
    ($$'SELECT * FROM plain WHERE path IS NULL', 'flat'$$, '22023',
     'the demand is empty: no pair has a ride'),
    ($$'TABLE plain', 'distance', objective => 'revenue'$$, '22023', 'the revenue has no maximum'),
    ($$'TABLE plain', 'flat', min_revenue => 1, max_rise => 0.25$$, '22023',
     'no tariff of this kind keeps min_revenue 1 together with max_rise 0.25'),
    ($$'TABLE plain', 'flat', min_revenue => 1, max_rise => 0.25, elasticity => -1$$, '22023',
     'no tariff of this kind keeps min_revenue 1')) AS cases (arguments, code, message);
SELECT throws_ok(format('SELECT cfare.save_tariff(''m'', %L, ''EUR'', step => 0.2)', tariff), '22023',
                 message)
FROM (VALUES
    ('SELECT WHERE false', 'the tariff query returned no row'),
    ('TABLE plain', 'the tariff query returned more than one row'),
    ('SELECT 1 AS base', 'the tariff needs either a price_list, or a base and a rate'),
    ('SELECT ARRAY[1, 2] AS price_list',
     'the tariff needs a price_list, stop_ids and as many zone_numbers to be a zone tariff'),
    ('TABLE proposal', 'the base of the tariff is not a multiple of its step'))
    AS cases (tariff, message);

SELECT * FROM finish();
ROLLBACK;
