-- A tariff of Berlin's kind, with invented prices, over the sample: SELECT cfare.load_sample().
--
-- There are three rings, and tickets for AB, BC and ABC. A short trip is up to three stops by
-- train, with changes, or up to six in one tram or bus. Every ticket is good for boardings
-- within 120 minutes. After that, the rider buys a new one.

SELECT cfare.drop_model('berlin', if_exists => true);

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('berlin', 'EUR', 'start');

INSERT INTO cfare.tickets (model, ticket, price)
VALUES ('berlin', 'start', 0), ('berlin', 'short by train', 2.60), ('berlin', 'short', 2.60),
       ('berlin', 'AB', 3.80), ('berlin', 'BC', 4.30), ('berlin', 'ABC', 4.70);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
VALUES ('berlin', 'start', 1, 'short by train', 'route_type IN (1, 2)'),
       ('berlin', 'start', 2, 'short', 'true'),
       ('berlin', 'AB', 1, 'ABC', $$zones @> '{A,C}'$$),
       ('berlin', 'AB', 2, 'BC', $$'C' = ANY(zones)$$),
       ('berlin', 'BC', 1, 'ABC', $$'A' = ANY(zones)$$);

-- A short trip that goes too far becomes the ticket for the rings that it has touched.
INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'berlin', short, seq, ticket, format('(%s) AND %s', too_far, rings)
FROM (VALUES ('short by train', 'stops > 3 OR route_type NOT IN (1, 2)'),
             ('short', 'stops > 6 OR transfer')) AS limits (short, too_far),
     (VALUES (1, 'ABC', $$zones @> '{A,C}'$$), (2, 'BC', $$'C' = ANY(zones)$$),
             (3, 'AB', 'true')) AS upgrades (seq, ticket, rings);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition, renew)
SELECT model, ticket, 0, 'start', 'elapsed > 120 * 60', true
FROM cfare.tickets WHERE model = 'berlin' AND ticket <> 'start';

-- The rings end 3, 10 and 100 km from the main station. A train pays for those it passes, too.
SELECT cfare.assign_zones('berlin', feed, zones, areas),
       cfare.assign_hop_zones('berlin', feed, zones, areas)
FROM (SELECT feed, ST_Buffer(geom::geography, 3000)::geometry AS a,
             ST_Buffer(geom::geography, 10000)::geometry AS b,
             ST_Buffer(geom::geography, 100000)::geometry AS c
      FROM cfare.stops WHERE feed = 'sample' AND stop_id = 'aldmoor') circles,
     LATERAL (VALUES (ARRAY['A', 'B', 'C'], ARRAY[a, ST_Difference(b, a), ST_Difference(c, b)]))
         AS rings (zones, areas);
