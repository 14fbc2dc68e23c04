-- A tariff of London's kind, with invented prices, over the sample: SELECT cfare.load_sample().
--
-- Buses have one price, and further buses are free for 60 minutes from the first. Trains and trams
-- cost more the more zones they touch, and more in the peak, which goes by the first boarding.
-- The two are models of their own, and 'london' adds them up.

SELECT cfare.drop_model(model, if_exists => true)
FROM unnest('{london, london bus, london rail}'::text[]) model;

SELECT cfare.create_timed_model('london bus', 1.75, 'GBP', valid_for => '60 minutes');

INSERT INTO cfare.models (model, currency, start_ticket)
VALUES ('london', 'GBP', NULL), ('london rail', 'GBP', 'start');

INSERT INTO cfare.model_parts (model, seq, part_model, route_type)
VALUES ('london', 1, 'london bus', 3), ('london', 2, 'london rail', NULL);

INSERT INTO cfare.tickets (model, ticket, price)
SELECT 'london rail', 'start', 0
UNION ALL
SELECT 'london rail', period || ' ' || zones, price
FROM (VALUES ('peak', ARRAY[2.90, 3.50, 4.40, 5.20]), ('off-peak', ARRAY[2.80, 2.90, 3.20, 3.60]))
         AS brochure (period, prices),
     unnest(prices) WITH ORDINALITY AS step (price, zones);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
VALUES ('london rail', 'start', 1, 'peak 1', $$weekday <= 5 AND
           (clock >= '06:30' AND clock < '09:30' OR clock >= '16:00' AND clock < '19:00')$$),
       ('london rail', 'start', 2, 'off-peak 1', 'true');

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'london rail', period || ' ' || zones, 1, period || ' ' || zones + 1,
       'cardinality(zones) > ' || zones
FROM unnest('{peak, off-peak}'::text[]) period, generate_series(1, 3) zones;

-- The zones end 4, 8, 16 and 100 km from the main station. A train pays for those it passes, too.
SELECT cfare.assign_zones('london rail', feed, array_agg(zone::text), array_agg(area)),
       cfare.assign_hop_zones('london rail', feed, array_agg(zone::text), array_agg(area))
FROM cfare.stops,
     unnest('{0,4,8,16}'::int[], '{4,8,16,100}'::int[]) WITH ORDINALITY AS km (a, b, zone),
     ST_Difference(ST_Buffer(geom::geography, 1000 * b)::geometry,
                   ST_Buffer(geom::geography, 1000 * a)::geometry) AS area
WHERE feed = 'sample' AND stop_id = 'aldmoor' GROUP BY feed;
