BEGIN;
SELECT plan(36);

INSERT INTO cfare.feeds (feed) VALUES ('town'), ('other');
INSERT INTO cfare.stops (feed, stop_id, stop_name, stop_lat, stop_lon, location_type, stop_code)
VALUES ('town', 'main', 'Mühlberg Hauptbahnhof', 50, 8, 1, NULL),
       ('town', 'bay', 'Mühlberg Hauptbahnhof', 50, 8.0001, NULL, NULL),
       ('town', 'door', 'Mühlberg Hauptbahnhof', 50, 8, 2, NULL),
       ('town', 'high', 'Große Straße', 50.01, 8, 0, '4711'),
       ('town', 'mary', 'St. Mary''s Rd', 50.02, 8, 0, NULL),
       ('town', 'n14', '14th Street', 50.03, 8, 0, NULL),
       ('town', 'n18', '18th Street', 50.04, 8, 0, NULL),
       ('town', 'park', 'Park', 50.05, 8, 0, NULL),
       ('town', 'lane', 'Park Lane North', 50.06, 8, 0, NULL),
       ('town', 'square', 'Красная Площадь', 50.07, 8, 0, NULL),
       ('town', 'kofu', '北甲府駅', 50.08, 8, 0, NULL),
       ('town', 'lost', 'Łódź', NULL, NULL, 0, NULL),
       ('other', 'far', 'Park', 50, 8, 0, NULL);

SELECT is(ARRAY(SELECT stop_id FROM cfare.find_stops('town', typed)), found::text[], typed)
FROM (VALUES ('Mühlberg Hauptbahnhof', '{main,bay}'), ('muhlberg', '{main,bay}'),
             ('MUEHLBERG hbf', '{main,bay}'), ('hauptbahnhof, mühlberg', '{main,bay}'),
             ('Hauptbanhof', '{main,bay}'), ('bahnhof', '{main,bay}'),
             ('grosse str.', '{high}'), ('GrosseStrasse', '{high}'), ('4711', '{high}'),
             ('saint marys road', '{mary}'), ('14th st', '{n14}'), ('n18', '{n18}'),
             ('park', '{park,lane}'), ('prak lane', '{lane}'), ('красная площадь', '{square}'),
             ('甲府', '{kofu}'), ('lodz', '{lost}'), ('airport', '{}'), ('%', '{}'), ('', '{}'))
     AS cases (typed, found);
SELECT is_empty($$SELECT * FROM cfare.find_stops('town', repeat('ä ', 100000))$$, 'a huge name');
SELECT is(count(*), 1::bigint, 'max_results') FROM cfare.find_stops('town', 'park', 1);
SELECT throws_ok($$SELECT * FROM cfare.find_stops('nowhere', 'park')$$, '42704',
                 'feed "nowhere" does not exist');

SELECT results_eq(
    $$SELECT stop_id, round(distance)::int
      FROM cfare.find_stops('town', ST_Point(8, 50), max_results => 3)$$,
    $$VALUES ('main', 0), ('bay', 7), ('high', 1112)$$, 'the nearest first, in metres');
SELECT results_eq(
    $$SELECT stop_id FROM cfare.find_stops(
          'town', ST_Transform(ST_Point(8, 50.02, 4326), 3857), radius => 1000)$$,
    $$VALUES ('mary')$$, 'a radius, and a point in another system');
SELECT is(count(*), 10::bigint, 'all stops that have a position')
FROM cfare.find_stops('town', near => 'POINT(0 0)', max_results => NULL);
SELECT throws_ok($$SELECT * FROM cfare.find_stops('nowhere', ST_Point(8, 50))$$, '42704');

CREATE TEMP VIEW place AS
SELECT format('%s %s %s', stop_lon, stop_lat, ST_AsEWKT(geom)) AS seen, stop_id FROM cfare.stops;
SELECT is(seen, '8 50 SRID=4326;POINT(8 50)', 'geom follows new coordinates')
FROM place WHERE stop_id = 'main';
INSERT INTO cfare.stops (feed, stop_id, geom) VALUES ('town', 'new', 'POINT(1 2)');
SELECT is(seen, '1 2 SRID=4326;POINT(1 2)', 'coordinates follow a new geom')
FROM place WHERE stop_id = 'new';
UPDATE cfare.stops SET stop_lat = 3 WHERE stop_id = 'new';
SELECT is(seen, '1 3 SRID=4326;POINT(1 3)', 'geom follows an edit') FROM place WHERE stop_id = 'new';
UPDATE cfare.stops SET geom = ST_Translate(geom, 1, 1) WHERE stop_id = 'new';
SELECT is(seen, '2 4 SRID=4326;POINT(2 4)', 'coordinates follow an edit')
FROM place WHERE stop_id = 'new';
UPDATE cfare.stops SET geom = NULL WHERE stop_id = 'new';
SELECT is(seen, '  ', 'a position can be removed') FROM place WHERE stop_id = 'new';
SELECT throws_ok($$UPDATE cfare.stops SET geom = 'POINT(0 91)'$$, '23514');

INSERT INTO cfare.transfers (feed, from_stop_id, to_stop_id, transfer_type, min_transfer_time)
VALUES ('town', 'park', 'lane', 2, 90);
SELECT is(cfare.rebuild_footpaths('town'), 1::bigint, 'a transfer becomes a footpath');
UPDATE cfare.transfers SET min_transfer_time = 90;
SELECT ok(in_footpaths, 'an update that changes nothing leaves it applied') FROM cfare.transfers WHERE feed = 'town';
UPDATE cfare.transfers SET min_transfer_time = 60;
SELECT ok(NOT in_footpaths, 'an edit hands it back to the timetable') FROM cfare.transfers WHERE feed = 'town';

SELECT finish();
ROLLBACK;
