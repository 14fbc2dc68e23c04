-- A small invented railway, as feed and model 'sample_rail'. See docs/long-distance.md.

INSERT INTO cfare.feeds (feed, imported_at) VALUES ('sample_rail', now());
INSERT INTO cfare.agency (feed, agency_name, agency_url, agency_timezone)
VALUES ('sample_rail', 'Averne Main Line', 'https://example.org/rail', 'Europe/Berlin');
INSERT INTO cfare.calendar (feed, service_id, monday, tuesday, wednesday, thursday, friday,
                            saturday, sunday, start_date, end_date)
VALUES ('sample_rail', 'daily', 1, 1, 1, 1, 1, 1, 1, '2026-01-01', '2036-12-31');

-- The first four lie 100 km apart in a row. Eskmouth is 125 km from Bexley and from Dorrin.
INSERT INTO cfare.stops (feed, stop_id, stop_name, stop_lat, stop_lon)
SELECT 'sample_rail', lower(name), name, lat, lon
FROM (VALUES ('Averne', 48, 10), ('Bexley', 48.8993204, 10), ('Calder', 49.7986407, 10),
             ('Dorrin', 50.6979611, 10), ('Eskmouth', 49.7939429, 11.0449259)) stops (name, lat, lon);

-- A trip is named by its route, direction and hour: H_north_08.
WITH lines (route_id, class, attributes, hours, stops, minutes) AS (VALUES
    ('H', 'high_speed', '{restaurant}'::text[], '{6,8,10,12,14,16,18,20}'::int[],
     '{averne,bexley,calder,dorrin}'::text[], '{0,30,60,90}'::int[]),
    ('S', 'high_speed', '{}', '{7}', '{averne,dorrin}', '{0,75}'),
    ('I', 'intercity', '{bistro,bikes}', '{6,8,10,12,14,16,18,20}',
     '{bexley,eskmouth,dorrin}', '{40,85,130}'),
    ('R', 'regional', '{bikes}', '{6,8,10,12,14,16,18,20,22}',
     '{averne,bexley,calder,dorrin}', '{10,80,150,220}')),
runs AS (
    SELECT *, concat(route_id, '_', direction, '_', to_char(hour, 'FM00')) AS trip_id
    FROM lines, unnest(hours) AS hour, unnest('{north,south}'::text[]) AS direction),
routes AS (
    INSERT INTO cfare.routes (feed, route_id, route_short_name, route_type)
    SELECT 'sample_rail', route_id, route_id, 2 FROM lines),
classes AS (
    INSERT INTO cfare.train_classes (feed, route_id, class)
    SELECT 'sample_rail', route_id, class FROM lines),
attributes AS (
    INSERT INTO cfare.trip_attributes (feed, route_id, attribute)
    SELECT 'sample_rail', route_id, unnest(attributes) FROM lines),
trips AS (
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
    SELECT 'sample_rail', route_id, 'daily', trip_id FROM runs)
INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, departure_time)
SELECT 'sample_rail', trip_id, call,
       stops[CASE direction WHEN 'north' THEN call ELSE cardinality(stops) + 1 - call END], at, at
FROM runs, generate_subscripts(stops, 1) AS call,
     make_interval(hours => hour, mins => minutes[call]) AS at;

SELECT cfare.create_distance_model('sample_rail', base => 2, rate => 0.15, currency => 'EUR');
INSERT INTO cfare.distance_fares (model, class, from_km, base, rate) VALUES
    ('sample_rail', '', 100, 7, 0.10),
    ('sample_rail', 'intercity', 0, 4, 0.16),
    ('sample_rail', 'high_speed', 0, 5, 0.25),
    ('sample_rail', 'high_speed', 200, 15, 0.20);
INSERT INTO cfare.regions (model, region, stop_id)
SELECT 'sample_rail', 'main_line', unnest('{averne,bexley,calder,dorrin}'::text[])
UNION ALL SELECT 'sample_rail', 'south', unnest('{averne,bexley}'::text[]);
INSERT INTO cfare.relation_fares (model, relation, origin, destination, price, corridor, classes)
VALUES ('sample_rail', 'averne_calder', 'averne', 'calder', 49, 'main_line', '{high_speed}');
INSERT INTO cfare.surcharges (model, surcharge, price, classes, route_ids) VALUES
    ('sample_rail', 'sprinter', 10, NULL, '{S}'),
    ('sample_rail', 'intercity', 3, '{intercity}', NULL);
INSERT INTO cfare.comfort_classes VALUES ('sample_rail', 'first', 1.6);

INSERT INTO cfare.discounts (model, discount, percent, card, max_age, adult_age, min_travellers,
                             company) VALUES
    ('sample_rail', 'card_25', 25, 'card_25', NULL, NULL, NULL, NULL),
    ('sample_rail', 'card_50', 50, 'card_50', NULL, NULL, NULL, NULL),
    ('sample_rail', 'child', 50, NULL, 14, NULL, NULL, NULL),
    ('sample_rail', 'family', 100, NULL, 14, 18, NULL, NULL),
    ('sample_rail', 'group', 30, NULL, NULL, NULL, 6, NULL),
    ('sample_rail', 'corporate', 10, NULL, NULL, NULL, NULL, 'foundry');

INSERT INTO cfare.offers (model, offer, percent, price, contingent, advance_days, route_margin,
                          needs_return, weekend_rule, min_travellers, restricted_classes)
SELECT 'sample_rail', *, '{high_speed,intercity}' FROM (VALUES
    ('saver', 25, NULL::int, 'saver', 3, NULL::int, false, false, NULL::int),
    ('saver_return', 50, NULL, 'saver', 3, NULL, true, true, NULL),
    ('group_saver', 60, NULL, 'saver', NULL, NULL, false, false, 6),
    ('special', NULL, 29, 'special', 7, 20, false, false, NULL)) offers;
INSERT INTO cfare.offers (model, offer, price, per_party, max_travellers, classes, region,
                          weekdays, from_time, until_time) VALUES
    ('sample_rail', 'weekend', 42, true, 5, '{regional}', NULL, '{6,7}', NULL, '27:00'),
    ('sample_rail', 'evening', 33, false, NULL, NULL, NULL, NULL, '19:00', '26:00'),
    ('sample_rail', 'south_pass', 15, false, NULL, '{regional}', 'south', NULL, NULL, NULL);

-- Seats are on sale for June 2026: specials only at noon, and no savers from Bexley at 08:30.
INSERT INTO cfare.contingents (model, contingent, trip_id, service_date, stop_sequence, seats)
SELECT 'sample_rail', contingent, trip_id, date '2026-06-01' + day, stop_sequence,
       CASE WHEN trip_id = 'H_north_08' AND stop_id = 'bexley' THEN 0 ELSE seats END
FROM cfare.stop_times, generate_series(0, 29) AS day,
     (VALUES ('saver', '[HI]_.*', 8), ('special', '[HI]_.*_12', 2)) quota (contingent, trips, seats)
WHERE feed = 'sample_rail' AND trip_id ~ trips;
