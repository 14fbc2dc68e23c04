-- What `make demo` and `make psql` ask of feed :feed when the user names no day or no stops.

SELECT agency_timezone AS zone FROM cfare.agency WHERE feed = :'feed' LIMIT 1 \gset
SET timezone = :'zone';
ANALYZE cfare.stops, cfare.trips, cfare.stop_times;

CREATE TEMP TABLE service_days AS
(SELECT service_id, day::date
 FROM cfare.calendar,
      generate_series(start_date::timestamp, least(end_date, current_date + 3660), '1 day') AS day
 WHERE feed = :'feed' AND 1 = (ARRAY[monday, tuesday, wednesday, thursday, friday, saturday,
                                     sunday])[extract(isodow FROM day)]
 UNION
 SELECT service_id, date FROM cfare.calendar_dates WHERE feed = :'feed' AND exception_type = 1)
EXCEPT
SELECT service_id, date FROM cfare.calendar_dates WHERE feed = :'feed' AND exception_type = 2;

-- The next working day with nearly full service; in a feed that has run out, the last.
CREATE TEMP TABLE busy_day AS
SELECT day
FROM (SELECT day, sum(trips) / max(sum(trips)) OVER () AS share
      FROM service_days
      JOIN (SELECT service_id, count(*) AS trips FROM cfare.trips WHERE feed = :'feed'
            GROUP BY service_id) AS service USING (service_id)
      GROUP BY day) AS days
WHERE share >= 0.8
ORDER BY day < current_date, extract(isodow FROM day) > 5, abs(day - current_date)
LIMIT 1;

-- In a user's feed, two stops far apart on a long morning trip: those are sure to be connected.
CREATE TEMP TABLE example_pairs AS
SELECT * FROM (VALUES ('market', 'cathedral'), ('aldmoor', 'dunmere'),
                      ('university', 'airport'), ('corvale_mill', 'corvale'))
              AS pair (origin, destination)
WHERE :'feed' = 'sample'
UNION ALL
(SELECT stops[1],
        (SELECT far.stop_id FROM cfare.stops AS near JOIN cfare.stops AS far USING (feed)
         WHERE feed = :'feed' AND near.stop_id = stops[1] AND far.stop_id = ANY(stops[2:])
         ORDER BY near.geom <-> far.geom DESC NULLS LAST, far.stop_id LIMIT 1)
 FROM (SELECT trip_id, min(departure_time) AS start,
              array_agg(stop_id ORDER BY stop_sequence) AS stops
       FROM cfare.stop_times JOIN cfare.trips USING (feed, trip_id)
       WHERE feed = :'feed' AND feed <> 'sample'
         AND service_id IN (SELECT service_id FROM service_days JOIN busy_day USING (day))
       GROUP BY trip_id) AS trip
 ORDER BY start NOT BETWEEN '08:00' AND '10:00', cardinality(stops) DESC, trip_id
 LIMIT 1);

CREATE FUNCTION pg_temp.search_call(feed text, origin text, destination text, depart timestamp)
RETURNS text
RETURN format('cfare.journeys(%L, %L, %L, %L%s)', feed, origin, destination,
              to_char(depart, 'YYYY-MM-DD HH24:MI'),
              CASE feed WHEN 'sample' THEN ', model => ''sample''' END);

CREATE FUNCTION pg_temp.example_call(feed text) RETURNS text LANGUAGE sql AS $$
    SELECT format(E'  SELECT arrival, trips, price, cfare.describe(%L, legs)\n  FROM %s;', feed,
                  pg_temp.search_call(feed, origin, destination, day + time '08:00'))
    FROM example_pairs, busy_day LIMIT 1
$$;
