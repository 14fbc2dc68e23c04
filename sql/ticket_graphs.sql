-- The examples of docs/ticket-graphs.md.
\set SHOW_CONTEXT never
BEGIN;
INSERT INTO cfare.feeds (feed) VALUES ('city');
INSERT INTO cfare.agency (feed, agency_timezone) VALUES ('city', 'Europe/Berlin');
INSERT INTO cfare.calendar_dates VALUES ('city', 'once', '2026-06-15', 1);
INSERT INTO cfare.routes (feed, route_id, route_type) VALUES ('city', '7', 3), ('city', 'X1', 3);
INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
VALUES ('city', '7', 'once', 'slow'), ('city', 'X1', 'once', 'fast');
INSERT INTO cfare.stops (feed, stop_id, stop_lat, stop_lon)
SELECT 'city', 's' || n, 50, 8 + n / 100.0 FROM generate_series(1, 4) n;
INSERT INTO cfare.stop_times (feed, trip_id, stop_id, stop_sequence, arrival_time, departure_time)
SELECT 'city', trip, 's' || n, n, '8:00' + n * pace, '8:00' + n * pace
FROM generate_series(1, 4) n, (VALUES ('slow', interval '5 min'), ('fast', '2 min')) t (trip, pace);
CREATE TABLE my_zones (name, geom) AS
VALUES ('A', ST_MakeEnvelope(8, 49, 8.025, 51, 4326)), ('B', ST_MakeEnvelope(8.015, 49, 9, 51, 4326));

SELECT cfare.create_flat_model('flat', 2.50, 'EUR');
SELECT cfare.create_zone_model('rings', '{2.00, 3.40, 4.70}', 'EUR');
SELECT cfare.assign_zones('rings', 'city', array_agg(name), array_agg(geom)) FROM my_zones;
SELECT origin, price FROM unnest('{s1,s2}'::text[]) origin,
                          cfare.journeys('city', origin, 's4', '2026-06-15 08:00+02', 'rings');

INSERT INTO cfare.models VALUES ('town', 'EUR', 'start');
INSERT INTO cfare.tickets
VALUES ('town', 'start', 0), ('town', 'short', 1.70), ('town', 'single', 2.60), ('town', 'express', 4.10);
INSERT INTO cfare.variables VALUES ('town', 'on_express', 'event');
INSERT INTO cfare.marks (model, variable, route_id) VALUES ('town', 'on_express', 'X1');
INSERT INTO cfare.transitions
VALUES ('town', 'start', 1, 'express', 'on_express'), ('town', 'start', 2, 'short', 'true'),
       ('town', 'short', 1, 'express', 'on_express'), ('town', 'short', 2, 'single', 'transfer OR stops > 2'),
       ('town', 'single', 1, 'express', 'on_express');
SELECT j.price, e.ticket, e.stop_id, e.reason, e.amount
FROM cfare.journeys('city', 's1', 's4', '2026-06-15 08:00+02', 'town') j,
     cfare.explain_fare('city', j.legs, 'town') e;

SAVEPOINT sound;
UPDATE cfare.transitions SET condition = 'transfer OR stop > 2' WHERE to_ticket = 'single';
SELECT * FROM cfare.check_model('town');
ROLLBACK TO sound;

SELECT * FROM cfare.check_model('town', feed => 'city');
\pset format unaligned
SELECT cfare.ticket_graph_dot('town');
\pset format aligned

SET search_path = public, cfare;
SELECT state_ticket(state), state_price(state)
FROM (SELECT start_state('rings') + board_step(zones => '{A}') + ride_step(zones => '{A,B}')
                                  + ride_step(zones => '{B}')) AS trip (state);

CREATE TABLE travelled (rider, seq, step) AS
VALUES (1, 1, board_step('s1')), (1, 2, ride_step('s2')), (2, 1, board_step('s1')),
       (2, 2, ride_step('s4'));
SELECT rider, state_price(fare_state_agg('rings', step ORDER BY seq)) FROM travelled GROUP BY rider
ORDER BY rider;
ROLLBACK;
