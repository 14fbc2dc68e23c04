-- The timetable and the fares of Lindwater, as feed 'sample_city'. See docs/accessibility-study.md.
-- Places are corners of its blocks, as cfare._city_point takes them.

INSERT INTO cfare.agency (feed, agency_name, agency_url, agency_timezone)
VALUES ('sample_city', 'Lindwater Transit', 'https://example.org/lindwater', 'Europe/Berlin');
INSERT INTO cfare.calendar (feed, service_id, monday, tuesday, wednesday, thursday, friday,
                            saturday, sunday, start_date, end_date)
VALUES ('sample_city', 'daily', 1, 1, 1, 1, 1, 1, 1, '2026-01-01', '2036-12-31');

-- The train calls at the corners that are listed. A bus calls at every second one on its way.
WITH lines (route_id, route_type, minutes_apart, seconds_a_block, corners) AS (VALUES
    ('R', 2, 10, 19, '{{-24,-10},{-14,-10},{-8,-6},{-4,2},{2,6},{10,10},{18,12},{26,6}}'::int[]),
    ('1', 3, 8, 42, '{{2,18},{2,-18}}'),
    ('2', 3, 10, 42, '{{-26,6},{26,6}}'),
    ('3', 3, 15, 38, '{{-14,16},{-14,-16}}'),
    ('4', 3, 15, 38, '{{18,14},{18,-14}}'),
    ('5', 3, 12, 38, '{{-24,-10},{24,-10}}'),
    ('6', 3, 15, 38, '{{-22,12},{18,12}}'),
    ('7', 3, 20, 38, '{{-8,-6},{-8,-16},{10,-16},{10,-4}}'),
    ('8', 3, 12, 42, '{{-24,0},{-24,2},{-4,2},{-4,18},{10,18},{10,4}}')),
names (x, y, name) AS (VALUES
    (2, 6, 'Central'), (-24, -10, 'West Heath'), (-14, -10, 'Brickfields'), (-8, -6, 'Ferry Lane'),
    (-4, 2, 'Old Town'), (10, 10, 'University'), (18, 12, 'Northpark'), (26, 6, 'Airfield'),
    (2, -10, 'Southgate'), (18, -10, 'Gasworks'), (-14, 12, 'Windmill Hill'), (2, 18, 'Highfield'),
    (2, -16, 'Sandpits'), (-14, 6, 'Tanners Cross')),
calls AS (
    SELECT route_id, x, y, format('x%sy%s', x, y) AS stop_id,
           row_number() OVER way AS number,
           round(seconds_a_block * sum(blocks) OVER way / 10) * 10 AS seconds
    FROM (SELECT l.*, corner, step,
                 corners[corner][1] - east * (steps - step) / steps AS x,
                 corners[corner][2] - north * (steps - step) / steps AS y,
                 sqrt(east ^ 2 + north ^ 2) / steps AS blocks
          FROM lines l, generate_subscripts(corners, 1) AS corner,
               coalesce(corners[corner][1] - corners[corner - 1][1], 0) AS east,
               coalesce(corners[corner][2] - corners[corner - 1][2], 0) AS north,
               greatest((route_type = 3)::int * abs(east + north) / 2, 1) AS steps,
               generate_series(1, steps) AS step) AS stepped
    WINDOW way AS (PARTITION BY route_id ORDER BY corner, step)),
trips AS (
    SELECT l.*, way, route_id || '_' || way AS trip_id,
           interval '5 hours' + interval '1 minute' * (ascii(route_id) * length(way) % minutes_apart)
               AS first_run
    FROM lines l, unnest('{out,back}'::text[]) AS way),
-- Three rings around Central, which today's fares do not use.
new_stops AS (
    INSERT INTO cfare.stops (feed, stop_id, stop_name, stop_lon, stop_lat, zone_id)
    SELECT 'sample_city', stop_id, coalesce(name, format('Street %s / Avenue %s', x + 31, y + 21)),
           place[0], place[1],
           CASE WHEN away < 10 THEN 'inner' WHEN away < 21 THEN 'middle' ELSE 'outer' END
    FROM (SELECT DISTINCT stop_id, x, y FROM calls) AS stops LEFT JOIN names USING (x, y),
         cfare._city_point(x, y) AS place, sqrt((x - 2) ^ 2 + (1.15 * (y - 6)) ^ 2) AS away),
new_routes AS (
    INSERT INTO cfare.routes (feed, route_id, route_short_name, route_type)
    SELECT 'sample_city', route_id, route_id, route_type FROM lines),
new_rules AS (
    INSERT INTO cfare.fare_rules (feed, fare_id, route_id)
    SELECT 'sample_city', CASE route_type WHEN 3 THEN 'bus' ELSE 'train' END, route_id FROM lines),
new_trips AS (
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
    SELECT 'sample_city', route_id, 'daily', trip_id FROM trips),
new_frequencies AS (
    INSERT INTO cfare.frequencies (feed, trip_id, start_time, end_time, headway_secs)
    SELECT 'sample_city', trip_id, first_run, '23:00', 60 * minutes_apart FROM trips)
INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, departure_time)
SELECT 'sample_city', trip_id, sequence, stop_id, time, time
FROM (SELECT trip_id, stop_id,
             CASE way WHEN 'out' THEN number ELSE count(*) OVER trip + 1 - number END AS sequence,
             first_run + interval '1 second'
                 * CASE way WHEN 'out' THEN seconds ELSE max(seconds) OVER trip - seconds END AS time
      FROM trips JOIN calls USING (route_id)
      WINDOW trip AS (PARTITION BY trip_id)) AS timed;

-- Each ride needs a ticket of its own.
INSERT INTO cfare.fare_attributes (feed, fare_id, price, currency_type, payment_method, transfers)
VALUES ('sample_city', 'bus', 2.00, 'EUR', 0, 0), ('sample_city', 'train', 3.00, 'EUR', 0, 0);
