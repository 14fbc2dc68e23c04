-- The examples of docs/gtfs-fares.md.
BEGIN;
SELECT cfare.load_sample();

SELECT e.total, e.ticket, e.first_leg, e.last_leg, e.amount
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 08:00+02') j,
     cfare.explain_fare('sample', j.legs) e;

-- A bus from A to B, and a train from B to C.
INSERT INTO cfare.feeds (feed) VALUES ('town');
INSERT INTO cfare.agency (feed, agency_timezone) VALUES ('town', 'UTC');
INSERT INTO cfare.calendar_dates (feed, service_id, date, exception_type)
VALUES ('town', 'day', '2026-06-15', 1);
INSERT INTO cfare.stops (feed, stop_id, zone_id)
VALUES ('town', 'A', 'inner'), ('town', 'B', 'inner'), ('town', 'C', 'outer');
INSERT INTO cfare.routes (feed, route_id, network_id)
VALUES ('town', 'bus', 'road'), ('town', 'train', 'rail');
INSERT INTO cfare.trips (feed, trip_id, route_id, service_id)
VALUES ('town', 'b', 'bus', 'day'), ('town', 't', 'train', 'day');
INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, departure_time)
VALUES ('town', 'b', 1, 'A', '8:00', '8:00'), ('town', 'b', 2, 'B', '8:10', '8:10'),
       ('town', 't', 1, 'B', '8:20', '8:20'), ('town', 't', 2, 'C', '8:40', '8:40');
PREPARE explained AS
SELECT e.ticket, e.first_leg, e.last_leg, e.reason, e.amount, e.total
FROM cfare.journeys('town', 'A', 'C', '2026-06-15 08:00Z') j, cfare.explain_fare('town', j.legs) e;

-- Fares v1, at first without a fare for the train.
INSERT INTO cfare.fare_attributes (feed, fare_id, price, currency_type)
VALUES ('town', 'city', 2.00, 'EUR'), ('town', 'region', 4.50, 'EUR');
INSERT INTO cfare.fare_rules (feed, fare_id, origin_id, destination_id)
VALUES ('town', 'city', 'inner', 'inner'), ('town', 'region', 'outer', 'inner');
EXECUTE explained;
INSERT INTO cfare.fare_attributes (feed, fare_id, price, currency_type) VALUES ('town', 'child', 1.00, 'EUR');
INSERT INTO cfare.fare_rules (feed, fare_id, origin_id, destination_id) VALUES ('town', 'child', 'inner', 'inner');
SELECT finding, subject, detail FROM cfare.check_model('gtfs_v1', feed => 'town');
SELECT cfare.drop_undercutting_fares('town');
INSERT INTO cfare.fare_rules (feed, fare_id, origin_id, destination_id)
VALUES ('town', 'region', 'inner', 'outer');
EXECUTE explained;
INSERT INTO cfare.feed_options (feed, fare_media) VALUES ('town', '{card}');
UPDATE cfare.feed_options SET split_tickets = true WHERE feed = 'town';

-- Fares v2 takes over.
INSERT INTO cfare.rider_categories (feed, rider_category_id, is_default_fare_category)
VALUES ('town', 'adult', 1), ('town', 'child', 0);
INSERT INTO cfare.fare_products (feed, fare_product_id, rider_category_id, fare_media_id, amount, currency)
VALUES ('town', 'bus', 'adult', 'card', 2.00, 'EUR'), ('town', 'bus', 'child', 'card', 1.00, 'EUR'),
       ('town', 'train', NULL, NULL, 4.00, 'EUR'), ('town', 'upgrade', NULL, 'card', 2.20, 'EUR');
INSERT INTO cfare.fare_leg_rules (feed, leg_group_id, network_id, fare_product_id)
VALUES ('town', 'local', 'road', 'bus'), ('town', 'regional', 'rail', 'train');
INSERT INTO cfare.fare_transfer_rules (feed, from_leg_group_id, to_leg_group_id, fare_transfer_type, fare_product_id)
VALUES ('town', 'local', 'regional', 0, 'upgrade');
EXECUTE explained;
SELECT e.ticket, e.reason, e.amount
FROM cfare.journeys('town', 'A', 'C', '2026-06-15 08:00Z') j, cfare.explain_fare('town', j.legs) e;
SELECT price, tickets
FROM cfare.journeys('town', 'A', 'C', '2026-06-15 08:00Z', rider_category => 'child', fare_media => 'card');
SELECT price FROM cfare.journeys('town', 'A', 'C', '2026-06-15 08:00Z', rider_category => 'senior');
ROLLBACK;
