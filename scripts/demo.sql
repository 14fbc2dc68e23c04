-- Prints the journeys of `make demo` on feed :feed. :path, :from, :to and :at may be empty.

CREATE FUNCTION pg_temp.stop_name(of_feed text, id text) RETURNS text
RETURN (SELECT coalesce(stop_name, stop_id) || coalesce(' (' || platform_code || ')', '')
        FROM cfare.stops WHERE feed = of_feed AND stop_id = id);

-- An id, a name, or a part of just one name. Of stops that share a name, a station comes first,
-- and then the busiest.
CREATE FUNCTION pg_temp.stop_named(of_feed text, argument text, wanted text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    names text[];
BEGIN
    IF EXISTS (SELECT FROM cfare.stops WHERE feed = of_feed AND stop_id = wanted) THEN
        RETURN wanted;
    END IF;
    SELECT array_agg(DISTINCT stop_name) INTO names FROM (
        SELECT stop_name FROM cfare.stops
        WHERE feed = of_feed AND coalesce(location_type, 0) <= 1
          AND strpos(lower(stop_name), lower(wanted)) > 0
        ORDER BY lower(stop_name) = lower(wanted) DESC, location_type = 1 IS TRUE DESC
        FETCH FIRST ROW WITH TIES) AS matching;
    IF cardinality(names) > 1 AND lower(names[1]) <> lower(wanted) THEN
        RAISE '%="%" fits % stops', argument, wanted, cardinality(names)
        USING HINT = 'Name one of them: ' || array_to_string(names[:10], '; ');
    ELSIF names IS NULL THEN
        RAISE '%="%" is neither the name nor the id of a stop', argument, wanted
        USING HINT = coalesce(
            (SELECT 'Similar names: ' || string_agg(DISTINCT stop_name, '; ')
             FROM (SELECT stop_name FROM cfare.find_stops(of_feed, wanted) LIMIT 8) AS near),
            'Leave out FROM and TO to see an example.');
    END IF;
    RETURN (SELECT stop_id FROM cfare.stops LEFT JOIN cfare.stop_times USING (feed, stop_id)
            WHERE feed = of_feed AND stop_name = ANY(names) AND coalesce(location_type, 0) <= 1
            GROUP BY feed, stop_id
            ORDER BY location_type = 1 IS TRUE DESC, count(trip_id) DESC, stop_id LIMIT 1);
END
$$;

CREATE FUNCTION pg_temp.departure_time(wanted text) RETURNS timestamp LANGUAGE plpgsql AS $$
BEGIN
    IF wanted ~* '^(\d?\d:\d\d(:\d\d)? *([ap]m)?)?$' THEN
        RETURN (SELECT day FROM busy_day) + coalesce(nullif(wanted, ''), '08:00')::time;
    ELSIF wanted !~* ':|now' THEN
        RETURN wanted::date + time '08:00';
    END IF;
    RETURN wanted::timestamptz;
EXCEPTION WHEN data_exception THEN
    RAISE 'AT="%" is not a time', wanted
    USING HINT = format('Write AT="%s 08:00", or only the day, or only the time.',
                        (SELECT day FROM busy_day));
END
$$;

CREATE FUNCTION pg_temp.clock(instant timestamptz, depart timestamp) RETURNS text
RETURN to_char(instant, CASE WHEN instant::date = depart::date THEN '' ELSE 'Dy ' END || 'HH24:MI');

CREATE FUNCTION pg_temp.leg_line(of_feed text, leg cfare.leg, depart timestamp) RETURNS text
RETURN format(
    '      %s-%s  %-6s %s > %s%s', pg_temp.clock((leg).departure, depart),
    pg_temp.clock((leg).arrival, depart),
    coalesce((SELECT coalesce(route_short_name, route_long_name, route_id) FROM cfare.routes
              WHERE feed = of_feed AND route_id = (leg).route_id), 'walk'),
    pg_temp.stop_name(of_feed, (leg).from_stop_id), pg_temp.stop_name(of_feed, (leg).to_stop_id),
    CASE WHEN (leg).seated THEN ' (stay seated)' END);

CREATE FUNCTION pg_temp.journey_lines(feed text, origin text, destination text, depart timestamp)
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    journey record;
BEGIN
    RETURN NEXT format(E'\n%s [%s] to %s [%s], from %s\n', pg_temp.stop_name(feed, origin), origin,
                       pg_temp.stop_name(feed, destination), destination,
                       to_char(depart, 'Dy YYYY-MM-DD HH24:MI'));
    FOR journey IN EXECUTE
        'SELECT *, arrival = min(arrival) OVER () AS fastest, price = min(price) OVER () AS cheapest
         FROM ' || pg_temp.search_call(feed, origin, destination, depart)
    LOOP
        RETURN NEXT '  ' || concat_ws(
            '   ', 'arrive ' || pg_temp.clock(journey.arrival, depart),
            journey.trips || CASE journey.trips WHEN 1 THEN ' trip ' ELSE ' trips' END,
            coalesce(journey.price || coalesce(' ' || journey.currency, ''), 'price unknown')
                || coalesce(' (' || nullif(array_to_string(journey.tickets, ' + '), '') || ')', ''),
            nullif(concat_ws(' and ', CASE WHEN journey.fastest THEN 'fastest' END,
                             CASE WHEN journey.cheapest THEN 'cheapest' END), ''));
        RETURN QUERY SELECT pg_temp.leg_line(feed, leg, depart) FROM unnest(journey.legs) AS leg;
    END LOOP;
    IF NOT FOUND THEN
        RETURN NEXT '  No connection within 24 hours.';
    END IF;
END
$$;

DO $$
BEGIN
    IF NOT EXISTS (SELECT FROM busy_day) THEN
        RAISE 'no trip of this feed runs on any day';
    END IF;
END
$$;

CREATE TEMP TABLE asked AS
SELECT CASE :'from' WHEN '' THEN origin ELSE pg_temp.stop_named(:'feed', 'FROM', :'from') END
           AS origin,
       CASE :'to' WHEN '' THEN destination ELSE pg_temp.stop_named(:'feed', 'TO', :'to') END
           AS destination,
       pg_temp.departure_time(trim(:'at')) AS depart
FROM example_pairs
LIMIT CASE WHEN :'from' <> '' OR :'to' <> '' THEN 1 END;

SELECT pg_temp.journey_lines(:'feed', origin, destination, depart) FROM asked;
SELECT E'\nThis feed has no fares. To give it a tariff, see docs/ticket-graphs.md.'
WHERE NOT EXISTS (SELECT FROM cfare.fare_attributes WHERE feed = :'feed')
  AND NOT EXISTS (SELECT FROM cfare.fare_products WHERE feed = :'feed');
SELECT format(E'\nTimes are in %s. To ask in SQL, run `make psql%s` and type\n\n'
              '  SELECT * FROM %s;', :'zone', ' FEED=' || quote_literal(nullif(:'path', '')),
              pg_temp.search_call(:'feed', origin, destination, depart))
FROM asked LIMIT 1;
