-- The examples of docs/ticket-graphs.md.
\set SHOW_CONTEXT never
BEGIN;
SET LOCAL timezone = 'Europe/Berlin';
SET LOCAL datestyle = ISO;
SELECT cfare.load_sample();

SELECT cfare.create_timed_model('half hour', 2.50, 'EUR', valid_for => '30 minutes');

SELECT j.price, e.ticket, e.stop_id, e.reason, e.amount
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00', model => 'half hour') j,
     cfare.explain_fare('sample', j.legs, model => 'half hour') e;

SELECT cfare.create_zone_model('rings', '{2.00, 3.40, 4.70}', 'EUR');

CREATE TABLE my_zones (name, geom) AS
VALUES ('west', ST_MakeEnvelope(9, 50, 10.3, 52, 4326)), ('middle', ST_MakeEnvelope(10.3, 50, 10.5, 52, 4326)),
       ('east', ST_MakeEnvelope(10.5, 50, 12, 52, 4326));

SELECT cfare.assign_zones('rings', 'sample', array_agg(name), array_agg(geom)) FROM my_zones;

INSERT INTO cfare.hop_zones (model, from_stop_id, to_stop_id, zones)
VALUES ('rings', 'aldmoor', 'brenwick', '{middle}'), ('rings', 'brenwick', 'aldmoor', '{middle}');

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('town', 'EUR', 'start');

INSERT INTO cfare.tickets (model, ticket, price)
VALUES ('town', 'start', 0), ('town', 'short', 1.70), ('town', 'single', 2.60), ('town', 'rail', 4.10);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
VALUES ('town', 'start', 1, 'rail', 'route_type = 2'), ('town', 'start', 2, 'short', 'true'),
       ('town', 'short', 1, 'rail', 'route_type = 2'), ('town', 'short', 2, 'single', 'transfer OR stops > 2'),
       ('town', 'single', 1, 'rail', 'route_type = 2');

SELECT j.price, e.ticket, e.stop_id, e.reason, e.amount
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00', model => 'town') j,
     cfare.explain_fare('sample', j.legs, model => 'town') e;

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition, renew)
SELECT 'town', ticket, 0, 'start', 'elapsed > 30 * 60', true FROM unnest('{short,single,rail}'::text[]) ticket;

SELECT arrival::time, price, tickets
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00', model => 'town');

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('by km', 'EUR', 'card');
INSERT INTO cfare.tickets (model, ticket, price, per_km) VALUES ('by km', 'card', 1.08, 0.196);
INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition, renew)
VALUES ('by km', 'card', 1, 'card', 'wait > 35 * 60', true);

SELECT arrival::time, trips, price
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00', model => 'by km');

INSERT INTO cfare.variables (model, variable, kind) VALUES ('town', 'on_branch_line', 'event');
INSERT INTO cfare.marks (model, variable, route_id) VALUES ('town', 'on_branch_line', 'S2');

SELECT finding, subject, detail FROM cfare.check_model('town', feed => 'sample') WHERE finding <> 'ticket';

SELECT * FROM cfare.check_model('town') WHERE finding = 'ticket';

SAVEPOINT sound;
UPDATE cfare.transitions SET condition = 'transfer OR stop > 2' WHERE model = 'town' AND to_ticket = 'single';
SELECT * FROM cfare.check_model('town');
ROLLBACK TO sound;

\pset format unaligned
SELECT cfare.ticket_graph_dot('half hour');
\pset format aligned

SET search_path = public, cfare;   -- or write OPERATOR(cfare.+)

SELECT state_ticket(state), state_price(state)
FROM (SELECT start_state('rings') + board_step(zones => '{A}') + ride_step(zones => '{A,B}')
                                  + ride_step(zones => '{B}')) AS trip (state);

CREATE TABLE travelled (rider, seq, step) AS
VALUES (1, 1, board_step('market')), (1, 2, ride_step('museum')),
       (2, 1, board_step('aldmoor_1')), (2, 2, ride_step('corvale'));

SELECT rider, state_price(fare_state_agg('rings', step ORDER BY seq)) FROM travelled GROUP BY rider ORDER BY rider;
ROLLBACK;
