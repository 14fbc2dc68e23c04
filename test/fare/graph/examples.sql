-- The examples of Euler, Lindner and Borndörfer (2024), on networks and at prices of our own.
BEGIN;
SELECT plan(26);

-- Stops lie on a meridian, `km` from the first. Each line has one trip, with a stop a minute.
CREATE PROCEDURE pg_temp.add_feed(feed text, stops text[], km float8[]) LANGUAGE sql AS $$
    INSERT INTO cfare.feeds (feed) VALUES (feed);
    INSERT INTO cfare.agency (feed, agency_timezone) VALUES (feed, 'UTC');
    INSERT INTO cfare.calendar_dates VALUES (feed, 'day', '2026-06-15', 1);
    INSERT INTO cfare.stops (feed, stop_id, stop_lat, stop_lon)
    SELECT feed, stop, 51 + north / 111.195, 12 FROM unnest(stops, km) AS u (stop, north);
$$;
CREATE PROCEDURE pg_temp.add_line(feed text, line text, leaves interval, stops text[])
LANGUAGE sql AS $$
    INSERT INTO cfare.routes (feed, route_id, route_type) VALUES (feed, line, 3);
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id) VALUES (feed, line, 'day', line);
    INSERT INTO cfare.stop_times (feed, trip_id, stop_id, stop_sequence, arrival_time, departure_time)
    SELECT feed, line, stop, n, at, at
    FROM unnest(stops) WITH ORDINALITY AS u (stop, n),
         LATERAL (SELECT leaves + (n - 1) * interval '1 minute') AS t (at);
$$;
CREATE FUNCTION pg_temp.tickets(feed text, model text, origin text, destination text) RETURNS text
LANGUAGE sql AS $$
    SELECT string_agg(tickets[1], ' ' ORDER BY arrival)
    FROM cfare.journeys(feed, origin, destination, '2026-06-15 07:00Z', model)
$$;

-- Example 2.1. Halle has A to C, Merseburg E and F, Leipzig H to L. O is in an overlap area.
CALL pg_temp.add_feed('mdv', '{A,a1,a2,a3,B,C,D,E,F,G,O,H,I,i1,i2,i3,L,P,Q,R,S,b}',
                      '{0,1,2,3,4,5,9,12,13,18,23,30,31,32,33,34,35,45,55,65,28,1.5}');
CALL pg_temp.add_line('mdv', 'west', '08:00', '{A,a1,a2,a3,B,C,D,E,F,G,O,S}');
CALL pg_temp.add_line('mdv', 'east', '09:00', '{O,S,H,I,i1,i2,i3,L,P,Q,R}');
CALL pg_temp.add_line('mdv', 'spur', '09:00', '{a1,b}');
INSERT INTO cfare.models VALUES ('mdv', 'EUR', 'start');
INSERT INTO cfare.stop_zones
SELECT 'mdv', unnest(stops::text[]), zone
FROM (VALUES ('Halle', '{A,a1,a2,a3,B,C,b}'), ('233', '{D,E,F,G,O}'), ('156', '{O,S}'),
             ('Leipzig', '{H,I,i1,i2,i3,L}'), ('1', '{P}'), ('2', '{Q}'), ('3', '{R}'))
     AS zones (zone, stops);
INSERT INTO cfare.variables VALUES ('mdv', 'in_merseburg', 'event');
INSERT INTO cfare.marks (model, variable, stop_id)
VALUES ('mdv', 'in_merseburg', 'E'), ('mdv', 'in_merseburg', 'F');
INSERT INTO cfare.tickets
SELECT 'mdv', * FROM unnest('{start,C_m,D,D_H,D_L,Z1,H,L,Z2,Z3,Z4,Z5,Z6,M}'::text[],
                            '{0,1.2,1.5,1.6,1.7,2,2.4,2.6,3,4,5,6,7,8}'::numeric[]);
INSERT INTO cfare.transitions
SELECT 'mdv', * FROM (VALUES
    ('start', 1, 'C_m', 'in_merseburg'), ('start', 2, 'D_H', $$zone = 'Halle'$$),
    ('start', 3, 'D_L', $$zone = 'Leipzig'$$), ('start', 4, 'D', 'true'),
    ('C_m', 0, 'D', 'NOT in_merseburg AND transfers = 0 AND distance <= 4000'),
    ('H', 1, 'Z2', 'cardinality(zones) > 1'), ('L', 1, 'Z2', 'cardinality(zones) > 1')) AS t
UNION ALL
SELECT 'mdv', 'Z' || n, 1, CASE n WHEN 6 THEN 'M' ELSE 'Z' || n + 1 END, 'cardinality(zones) > ' || n
FROM generate_series(1, 6) n
UNION ALL
SELECT 'mdv', ticket, 8 - n, CASE n WHEN 1 THEN one_zone WHEN 7 THEN 'M' ELSE 'Z' || n END,
       format('(%s) AND cardinality(zones) >= %s', outgrown, CASE WHEN n > 1 THEN n ELSE 0 END)
FROM generate_series(1, 7) n,
     (VALUES ('C_m', 'NOT in_merseburg', 'Z1'), ('D', 'transfer OR distance > 4000', 'Z1'),
             ('D_H', 'transfer OR stops > 4', 'H'), ('D_L', 'transfer OR stops > 4', 'L'))
     AS t (ticket, outgrown, one_zone);

SELECT is(pg_temp.tickets('mdv', 'mdv', origin, destination), ticket, why)
FROM (VALUES ('A', 'L', 'Z4', 'four zones'), ('A', 'R', 'M', 'more than six zones'),
             ('A', 'Q', 'Z6', 'six zones'), ('A', 'C', 'H', 'five stops in Halle'),
             ('H', 'L', 'L', 'five stops in Leipzig'), ('A', 'G', 'Z2', 'Halle counts as a zone'),
             ('E', 'F', 'C_m', 'within Merseburg'), ('E', 'G', 'Z1', 'out of Merseburg'),
             ('A', 'B', 'D_H', 'four stops in Halle'), ('I', 'L', 'D_L', 'four stops in Leipzig'),
             ('A', 'b', 'H', 'a transfer ends a short trip'), ('D', 'F', 'D', 'up to 4 km'),
             ('G', 'O', 'Z1', 'the overlap area counts as the zone before it'),
             ('O', 'S', 'Z1', 'and as the zone after it'), ('G', 'S', 'Z2', 'but not as both'))
     AS cases (origin, destination, ticket, why);
SELECT results_eq(
    $$SELECT e.ticket, e.stop_id, e.reason, e.amount
      FROM cfare.journeys('mdv', 'A', 'G', '2026-06-15 07:00Z', 'mdv') j,
           cfare.explain_fare('mdv', j.legs, 'mdv') e$$,
    $$VALUES ('D_H', 'A', 'zone = ''Halle''', 1.6),
             ('H', 'C', '(transfer OR stops > 4) AND cardinality(zones) >= 0', 0.8),
             ('Z2', 'D', 'cardinality(zones) > 1', 0.6)$$, 'each change of ticket is explained');
SELECT is(array_agg(subject), '{start}', 'Example 4.2: every real ticket is fully comparable')
FROM cfare.check_model('mdv', 'mdv') WHERE comparability IS DISTINCT FROM 'full';
SELECT results_eq(
    $$SELECT subject, variables FROM cfare.check_model('mdv') WHERE subject IN ('D_H', 'Z3', 'M')$$,
    $$VALUES ('D_H', '{zones,stops,transfer}'::text[]), ('Z3', '{zones}'), ('M', '{}')$$,
    'variables stop mattering');

-- Example 4.1. The way by v2 weighs 1 and the way by v3 weighs 2; the last hop adds 2.
CALL pg_temp.add_feed('fork', '{v1,v2,v3,v4,v5}', '{0,1,2,3,4}');
CALL pg_temp.add_line('fork', 'by v3', '08:00', '{v1,v3,v4}');
CALL pg_temp.add_line('fork', 'by v2', '08:05', '{v1,v2,v4}');
CALL pg_temp.add_line('fork', 'on', '09:00', '{v4,v5}');
INSERT INTO cfare.models VALUES ('b', 'EUR', 'A'), ('c', 'EUR', 'A');
INSERT INTO cfare.tickets
VALUES ('b', 'A', 0), ('b', 'D', 1), ('b', 'B', 2), ('b', 'C', 3), ('b', 'E', 5),
       ('c', 'A', 0), ('c', 'B', 5), ('c', 'C', 3);
INSERT INTO cfare.variables
VALUES ('b', 'upper', 'event'), ('b', 'lower', 'event'), ('b', 'last', 'event'),
       ('c', 'last', 'event'), ('c', 'h', 'sum');
INSERT INTO cfare.marks (model, variable, stop_id, amount)
VALUES ('b', 'upper', 'v2', NULL), ('b', 'lower', 'v3', NULL), ('b', 'last', 'v5', NULL),
       ('c', 'last', 'v5', NULL), ('c', 'h', 'v2', 1), ('c', 'h', 'v3', 2), ('c', 'h', 'v5', 2);
INSERT INTO cfare.transitions
VALUES ('b', 'A', 1, 'B', 'upper'), ('b', 'A', 2, 'D', 'lower'), ('b', 'B', 1, 'C', 'last'),
       ('b', 'D', 1, 'E', 'last'), ('c', 'A', 1, 'B', 'last AND h <= 3'), ('c', 'A', 2, 'C', 'last');

SELECT is(pg_temp.tickets('fork', 'b', 'v1', 'v4'), 'D', 'at v4, B is later and dearer than D');
SELECT is(pg_temp.tickets('fork', 'b', 'v1', 'v5'), 'C', 'yet it leads to the cheaper ticket');
SELECT is(pg_temp.tickets('fork', 'c', 'v1', 'v4'), 'A', 'both ways have ticket A at v4');
UPDATE cfare.stop_times SET arrival_time = arrival_time + '10 minutes',
       departure_time = departure_time + '10 minutes' WHERE trip_id = 'by v3';
SELECT is(pg_temp.tickets('fork', 'c', 'v1', 'v5'), 'C', 'the later, heavier way ends cheaper');
UPDATE cfare.tickets SET price = 2 WHERE model = 'c' AND ticket = 'B';
SELECT is(pg_temp.tickets('fork', 'c', 'v1', 'v5'), 'B', 'or, at other prices, the lighter one');

-- Example 4.3.
CREATE FUNCTION pg_temp.groups(model text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(subject || ' ' || comparability, ', ' ORDER BY subject)
    FROM cfare.check_model(model)
$$;
SELECT is(pg_temp.groups('b'), 'A partial, B full, C full, D full, E full');
SELECT is(pg_temp.groups('c'), 'A none, B full, C full');
SELECT alike(detail, '"A" can become "_" or "_", and neither leads to the other; and %earlier steps')
FROM cfare.check_model('c') WHERE subject = 'A';

SELECT * FROM finish();
ROLLBACK;
