-- The sample's ticket graph: zones, two cities, town fares, short trips and overlap areas.

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('sample', 'EUR', 'start');

INSERT INTO cfare.tickets (model, ticket, price)
SELECT 'sample', * FROM (VALUES
    ('start', 0.00),
    ('town', 1.20),
    ('short', 1.60), ('short_brenwick', 1.70), ('short_aldmoor', 1.80),
    ('zones_1', 2.10), ('city_brenwick', 2.40), ('city_aldmoor', 2.60),
    ('zones_2', 3.30), ('zones_3', 4.60), ('zones_4', 6.00), ('network', 7.50)) AS ticket;

-- A stop with two rows lies in an overlap area, and counts as whichever zone is cheaper.
INSERT INTO cfare.stop_zones (model, stop_id, zone)
SELECT 'sample', stop_id, zone_id FROM cfare.stops WHERE feed = 'sample' AND zone_id IS NOT NULL
UNION ALL VALUES
    ('sample', 'millbrook', 'aldmoor'),
    ('sample', 'oakridge', 'brenwick'),
    ('sample', 'fenley', 'kestrel');

-- Each stop of a town raises the event in_town and adds its town to the set towns.
INSERT INTO cfare.variables (model, variable, kind)
VALUES ('sample', 'in_town', 'event'), ('sample', 'towns', 'set');

INSERT INTO cfare.marks (model, variable, member, stop_id)
SELECT 'sample', variable, member, stop_id
FROM (VALUES ('Corvale', ARRAY['corvale', 'corvale_mill', 'corvale_school', 'corvale_baths']),
             ('Dunmere', ARRAY['dunmere', 'dunmere_abbey', 'dunmere_lake'])) AS town (name, stops),
     unnest(stops) AS stop_id,
     LATERAL (VALUES ('in_town', NULL), ('towns', name)) AS mark (variable, member);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'sample', * FROM (VALUES
    ('start', 1, 'town', 'in_town'),
    ('start', 2, 'short_aldmoor', 'zone = ''aldmoor'''),
    ('start', 3, 'short_brenwick', 'zone = ''brenwick'''),
    ('start', 4, 'short', 'true'),
    ('town', 0, 'short',
     '(NOT in_town OR cardinality(towns) > 1) AND transfers = 0 AND distance <= 7000'),
    ('city_aldmoor', 1, 'zones_2', 'cardinality(zones) > 1'),
    ('city_brenwick', 1, 'zones_2', 'cardinality(zones) > 1'),
    ('zones_1', 1, 'zones_2', 'cardinality(zones) > 1'),
    ('zones_2', 1, 'zones_3', 'cardinality(zones) > 2'),
    ('zones_3', 1, 'zones_4', 'cardinality(zones) > 3'),
    ('zones_4', 1, 'network', 'cardinality(zones) > 4')) AS transition;

-- A step takes one transition at most, so a small ticket that runs out goes straight to the
-- ticket for the zones so far.
INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'sample', ticket, 5 - zones, CASE zones WHEN 1 THEN one_zone ELSE 'zones_' || zones END,
       CASE zones WHEN 1 THEN runs_out
                  ELSE format('(%s) AND cardinality(zones) >= %s', runs_out, zones) END
FROM (VALUES
    ('town', 'NOT in_town OR cardinality(towns) > 1', 'zones_1'),
    ('short', 'transfer OR distance > 7000', 'zones_1'),
    ('short_aldmoor', 'transfer OR stops > 3 OR cardinality(zones) > 1', 'city_aldmoor'),
    ('short_brenwick', 'transfer OR stops > 3 OR cardinality(zones) > 1', 'city_brenwick')
    ) AS small (ticket, runs_out, one_zone),
    generate_series(1, 3) AS zones;
