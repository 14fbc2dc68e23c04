-- The examples of docs/tariff-design.md.
BEGIN;

SELECT cfare.load_sample();
CREATE TABLE places AS
SELECT stop_id FROM cfare.stops WHERE feed = 'sample' AND parent_station IS NULL;
CREATE TABLE demand AS
SELECT * FROM cfare.feed_demand('sample',
    'SELECT a.stop_id AS origin, b.stop_id AS destination, 10 AS passengers
     FROM places a, places b WHERE a.stop_id > b.stop_id ORDER BY 1, 2',
    '2027-03-01 08:00+01', model => 'sample')
WHERE path IS NOT NULL;
SELECT reference_price, distance, path FROM demand WHERE origin = 'zoo' AND destination = 'corvale';

SELECT * FROM cfare.design_flat('TABLE demand');
SELECT origin, cfare.weighted_median(reference_price, passengers)
FROM demand GROUP BY origin ORDER BY origin LIMIT 2;

SELECT round(base, 2) AS base, round(rate, 4) AS rate, round(deviation, 2) AS deviation
FROM cfare.design_distance('SELECT passengers, reference_price, beeline AS distance FROM demand');

CREATE VIEW today AS
SELECT DISTINCT coalesce(parent_station, stop_id) AS stop_id, zone_id AS zone
FROM cfare.stops WHERE feed = 'sample';
SELECT * FROM cfare.design_prices('TABLE demand', 'TABLE today', no_stopover => true);

CREATE TABLE design AS
SELECT * FROM cfare.design_zones('TABLE demand', 3,
                                 edges => $$SELECT * FROM cfare.feed_edges('sample')$$);
SELECT price_list, deviation, lower_bound, optimal FROM design;
CREATE VIEW new_zones AS SELECT unnest(stop_ids) AS stop_id, unnest(zone_numbers) AS zone FROM design;

SELECT * FROM cfare.evaluate_zones('TABLE demand', 'TABLE today', '{2.50,3.50,5.00}') LIMIT 2;
SELECT deviation, revenue, reference_revenue, paying_more, paying_less, largest_rise
FROM cfare.summarize_zones('TABLE demand', 'TABLE new_zones', (SELECT price_list FROM design));
SELECT * FROM cfare.zone_connectivity(NULL, 'TABLE new_zones',
                                      $$SELECT * FROM cfare.feed_edges('sample')$$);

SELECT * FROM cfare.check_prices('{2.00,1.80,4.00}');
SELECT property, price, witness, witness_price, saving
FROM demand, cfare.check_journey('sample', legs, 'sample')
ORDER BY saving DESC, origin, destination, from_stop_id, to_stop_id LIMIT 2;

SELECT cfare.save_zone_tariff('three zones', stop_ids, zone_numbers, price_list, 'EUR') FROM design;
SELECT arrival - departure AS takes, trips, price
FROM cfare.journeys('sample', 'zoo', 'castle', '2027-03-01 08:00+01', model => 'three zones');
SELECT zone, GeometryType(geom), ST_SRID(geom) FROM cfare.zone_polygons('sample', 'three zones');

ROLLBACK;
