-- The examples of docs/feeds.md, on a feed that is in tables.
\set SHOW_CONTEXT never
SET cfare.progress_interval = 0;
BEGIN;
CREATE SCHEMA gtfs;
CREATE TABLE gtfs.agency AS SELECT 'Europe/Berlin' AS agency_timezone;
CREATE TABLE gtfs.routes AS SELECT 'r' AS route_id, 3 AS route_type;
CREATE TABLE gtfs.calendar_dates AS
SELECT 'once' AS service_id, date '2025-01-31', 1 AS exception_type;
CREATE TABLE gtfs.trips AS SELECT 'r' AS route_id, 'once' AS service_id, 'night' AS trip_id;
CREATE TABLE gtfs.stops (stop_id, stop_name, stop_lat, stop_lon) AS
VALUES ('main', 'Mühlberg Hauptbahnhof', 50.0, 8.0), ('market', 'Markt', 50.004, 8.0);
CREATE TABLE gtfs.stop_times (trip_id, stop_sequence, stop_id, arrival_time, departure_time) AS
VALUES ('night', 1, 'main', '23:50:00', '23:50:00'), ('night', 2, 'market', '0:10:00', '0:10:00'),
       ('gone', 1, 'main', '8:00:00', '8:00:00');

SELECT file, rows, cardinality(warnings) AS warnings
FROM cfare.import_gtfs('city', schema => 'gtfs');

SELECT file, line, action, problem FROM cfare.import_problems WHERE feed = 'city' ORDER BY 1, 2;

SELECT stop_id, stop_name FROM cfare.find_stops('city', 'muehlberg hbf');
SELECT stop_id, round(distance) AS distance
FROM cfare.find_stops('city', ST_Point(8.0, 50.0), radius => 600);

SELECT cfare.rebuild_footpaths('city', walk_radius => 500);
SELECT from_stop_id, to_stop_id, duration::time FROM cfare.footpaths WHERE feed = 'city' ORDER BY 1;

SAVEPOINT sound;
SET cfare.import_tolerance = 0;
SELECT * FROM cfare.import_gtfs('city', schema => 'gtfs', replace => true);
ROLLBACK TO sound;

SELECT cfare.drop_feed('city');
SELECT count(*) FROM cfare.stops WHERE feed = 'city';
ROLLBACK;
