-- When the rows of a feed say that a vehicle runs. Berlin's clocks go forward on 29 March 2026.
BEGIN;
SELECT plan(5);

INSERT INTO cfare.feeds (feed) VALUES ('f');
INSERT INTO cfare.agency (feed, agency_id, agency_timezone) VALUES ('f', 'x', 'Europe/Berlin');
INSERT INTO cfare.stops (feed, stop_id, stop_lat, stop_lon)
SELECT 'f', chr(96 + n), 0.1 * n * n, 10 FROM generate_series(1, 7) n;
INSERT INTO cfare.routes (feed, route_id, agency_id, route_type) VALUES ('f', 'r', 'x', 3);
INSERT INTO cfare.calendar VALUES ('f', 'daily', 1, 1, 1, 1, 1, 1, 1, '2026-03-01', '2026-04-30');
INSERT INTO cfare.calendar_dates VALUES ('f', 'daily', '2026-04-10', 2);
INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
SELECT 'f', 'r', 'daily', unnest('{early,late,shuttle}'::text[]);
INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, departure_time)
SELECT 'f', trip, seq, stop, at::interval, at::interval
FROM (VALUES ('early', 1, 'a', '01:00'), ('early', 2, 'b', NULL), ('early', 3, 'c', '01:08'),
             ('late', 1, 'd', '25:10'), ('late', 2, 'e', '25:20'),
             ('shuttle', 1, 'f', '00:00'), ('shuttle', 2, 'g', '00:05')) calls (trip, seq, stop, at);
INSERT INTO cfare.frequencies VALUES ('f', 'shuttle', '08:00', '09:00', 1800);

CREATE FUNCTION pg_temp.arrival(origin text, destination text, depart timestamptz)
RETURNS timestamptz RETURN (SELECT arrival FROM cfare.journeys('f', origin, destination, depart));

SELECT is(pg_temp.arrival('a', 'c', '2026-03-28 20:00+01'), '2026-03-29 00:08+01',
          'a service day starts at noon less twelve hours');
SELECT is(pg_temp.arrival('a', 'b', '2026-04-02 00:00+02'), '2026-04-02 01:03+02',
          'a blank time is interpolated by distance');
SELECT is(pg_temp.arrival('d', 'e', '2026-04-10 00:30+02'), '2026-04-10 01:20+02',
          'yesterday''s trips run into a day without service');
SELECT is(pg_temp.arrival('f', 'g', '2026-04-02 08:01+02'), '2026-04-02 08:35+02',
          'a frequency repeats its trip');
SELECT is(pg_temp.arrival('f', 'g', '2026-04-02 08:31+02'), '2026-04-03 08:05+02',
          'no run starts at end_time');

SELECT * FROM finish();
ROLLBACK;
