-- The examples of docs/tariff-design.md.
\set ON_ERROR_ROLLBACK on
BEGIN;

SELECT cfare.load_sample();
CREATE TABLE pairs AS
SELECT a.stop_id AS origin, b.stop_id AS destination,
       ceil(400000 / (ST_DistanceSphere(a.geom, b.geom) + 2000))::int AS passengers
FROM cfare.stops a JOIN cfare.stops b ON a.feed = b.feed AND a.stop_id > b.stop_id
WHERE a.feed = 'sample' AND a.parent_station IS NULL AND b.parent_station IS NULL;
CREATE TABLE demand AS
SELECT * FROM cfare.feed_demand('sample', 'TABLE pairs ORDER BY 1, 2', '2027-03-01 08:00+01',
                                model => 'sample');
SELECT passengers, reference_price, distance, path
FROM demand WHERE origin = 'zoo' AND destination = 'corvale';

SELECT * FROM cfare.design_tariff('TABLE demand', 'flat', step => 0.10, min_revenue => 1,
                                  max_rise => 0.25, exempt => 0.2, elasticity => -0.3);

DELETE FROM demand WHERE path IS NULL;

CREATE VIEW network AS SELECT * FROM cfare.feed_edges('sample');
CREATE TABLE design AS
SELECT * FROM cfare.design_tariff('TABLE demand', 'zones', max_zones => 3, edges => 'TABLE network',
                                  no_stopover => true, step => 0.10, min_revenue => 1,
                                  max_rise => 0.25, exempt => 0.2, elasticity => -0.3);
SELECT price_list, round(revenue) AS revenue, round(passengers) AS passengers, deviation, optimal
FROM design;

CREATE VIEW banded AS
SELECT *, CASE WHEN distance < 5 THEN 'under 5 km' WHEN distance < 20 THEN '5 to 20 km'
               ELSE 'from 20 km' END AS band
FROM demand ORDER BY distance;
SELECT label, reference_passengers AS today, round(passengers) AS passengers,
       round(revenue - reference_revenue) AS more_revenue, round(mean_change, 2) AS mean_change,
       largest_rise, round(100 * share_paying_more) AS per_cent_pay_more
FROM cfare.tariff_impact('TABLE banded', 'TABLE design', group_by => 'band', elasticity => -0.3);

CREATE VIEW new_zones AS
SELECT unnest(stop_ids) AS stop_id, unnest(zone_numbers) AS zone FROM design;
CREATE TABLE options AS
SELECT series, tariff.*
FROM (VALUES ('flat', NULL), ('distance', NULL), ('zones', 'TABLE new_zones')) kinds (series, zones),
     cfare.design_tradeoff('TABLE demand', series, zones, step => 0.10, elasticity => -0.3) tariff;
SELECT series, price_list, base, rate, round(passengers) AS passengers
FROM options WHERE min_revenue = 1.10;

SELECT cfare.save_tariff('proposal', 'TABLE design', 'EUR');
SELECT to_char(arrival - departure, 'HH24:MI') AS takes, trips, price
FROM cfare.journeys('sample', 'zoo', 'castle', '2027-03-01 08:00+01', model => 'proposal');

SELECT file, rows
FROM cfare.import_gtfs('published', archive => cfare.export_gtfs('sample', model => 'proposal'))
WHERE file LIKE 'fare%';

SELECT count(*) AS journeys,
       count(*) FILTER (WHERE cfare.price('published', legs)
                              = cfare.price('sample', legs, model => 'proposal')) AS same_price
FROM demand;

SELECT round(revenue / reference_revenue, 3) AS revenue, round(share_paying_more, 3) AS pay_more
FROM cfare.tariff_impact('TABLE demand', 'SELECT 1.50 AS base, 0.12 AS rate', step => 0.10);

SELECT zone, GeometryType(geom), ST_SRID(geom) FROM cfare.zone_polygons('sample', model => 'proposal');

SELECT * FROM cfare.design_flat('TABLE demand');
SELECT origin, cfare.weighted_median(reference_price, passengers)
FROM demand GROUP BY origin ORDER BY origin LIMIT 2;

SELECT round(base, 2) AS base, round(rate, 4) AS rate, round(deviation, 2) AS deviation
FROM cfare.design_distance('SELECT passengers, reference_price, beeline AS distance FROM demand');

CREATE VIEW today AS
SELECT DISTINCT coalesce(parent_station, stop_id) AS stop_id, zone_id AS zone
FROM cfare.stops WHERE feed = 'sample';
SELECT * FROM cfare.design_prices('TABLE demand', 'TABLE today', no_stopover => true);

CREATE TABLE nearest AS SELECT * FROM cfare.design_zones('TABLE demand', 2, edges => 'TABLE network');
SELECT price_list, deviation, lower_bound, optimal FROM nearest;
SELECT cfare.save_zone_tariff('two zones', stop_ids, zone_numbers, price_list, 'EUR') FROM nearest;

SELECT * FROM cfare.evaluate_zones('TABLE demand', 'TABLE today', '{2.50,3.50,5.00}') LIMIT 2;
SELECT deviation, revenue, reference_revenue, paying_more, paying_less, largest_rise
FROM cfare.summarize_zones('TABLE demand', 'TABLE new_zones', (SELECT price_list FROM design));
SELECT * FROM cfare.zone_connectivity(NULL, 'TABLE new_zones', 'TABLE network');

SELECT * FROM cfare.check_prices('{2.00,1.80,4.00}');
SELECT property, price, witness, witness_price, saving
FROM demand, cfare.check_journey('sample', legs, model => 'sample')
ORDER BY saving DESC, origin, destination, from_stop_id, to_stop_id LIMIT 2;

ROLLBACK;
