-- Journeys for clients, which cannot easily read the text form of cfare.leg[].

CREATE FUNCTION cfare._held_tickets(
    feed text, legs cfare.leg[], model text, rider_category text, fare_media text, party cfare.party)
RETURNS TABLE (ticket text, first_leg int, last_leg int, amount numeric, currency text)
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 2 AS 'MODULE_PATHNAME', 'cfare_held_tickets';
COMMENT ON FUNCTION cfare._held_tickets IS
    'Private. The tickets that a rider holds in the end, each with what was paid towards it.';

CREATE FUNCTION cfare._iso_time(timezone text, instant timestamptz) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT to_char(shown, 'YYYY-MM-DD"T"HH24:MI:SS') || CASE WHEN ahead < '0' THEN '-' ELSE '+' END
           || to_char(greatest(ahead, -ahead), 'HH24:MI')
    FROM cfare._wall_clock(timezone, instant) AS shown,
         LATERAL (SELECT shown - (instant AT TIME ZONE INTERVAL '0')) AS zone (ahead)
    WHERE isfinite(instant);
END;
COMMENT ON FUNCTION cfare._iso_time IS 'Private. The local time with its offset, as in ISO 8601.';

CREATE FUNCTION cfare._stop_json(feed text, stop_id text) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT jsonb_build_object('stop_id', $2, 'name', s.stop_name, 'platform', s.platform_code,
                              'lat', s.stop_lat, 'lon', s.stop_lon)
    FROM (VALUES (1)) AS one LEFT JOIN cfare.stops s ON s.feed = $1 AND s.stop_id = $2;
END;
COMMENT ON FUNCTION cfare._stop_json IS 'Private. A stop with its name and position.';

CREATE FUNCTION cfare._legs_json(feed text, legs cfare.leg[]) RETURNS TABLE (leg int, item jsonb)
LANGUAGE sql STABLE STRICT PARALLEL SAFE ROWS 3
BEGIN ATOMIC
    SELECT l.ordinality::int, jsonb_build_object(
        'leg', l.ordinality, 'mode', CASE WHEN l.trip_id IS NULL THEN 'walk' ELSE 'ride' END,
        'from', cfare._stop_json($1, l.from_stop_id), 'to', cfare._stop_json($1, l.to_stop_id),
        'departure', cfare._iso_time(
            cfare._stop_timezone($1, coalesce(l.from_stop_id, l.to_stop_id, '')), l.departure),
        'arrival', cfare._iso_time(
            cfare._stop_timezone($1, coalesce(l.to_stop_id, l.from_stop_id, '')), l.arrival),
        'trip_id', l.trip_id, 'headsign', t.trip_headsign, 'seated', l.seated IS TRUE,
        'route', CASE WHEN r.route_id IS NOT NULL THEN jsonb_build_object(
            'route_id', r.route_id, 'name', coalesce(r.route_short_name, r.route_long_name),
            'long_name', r.route_long_name, 'type', r.route_type, 'color', '#' || r.route_color) END)
    FROM cfare.complete_legs(feed, legs) AS completed
    CROSS JOIN unnest(coalesce(completed.legs, _legs_json.legs)) WITH ORDINALITY l
    LEFT JOIN cfare.trips t ON t.feed = $1 AND t.trip_id = l.trip_id
    LEFT JOIN cfare.routes r ON r.feed = $1 AND r.route_id = t.route_id;
END;
COMMENT ON FUNCTION cfare._legs_json IS 'Private. Each leg with the names of its stops and route.';

CREATE FUNCTION cfare.journey_json(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE COST 10000
BEGIN ATOMIC
    SELECT jsonb_build_object(
        'departure', travel.legs -> 0 -> 'departure', 'arrival', travel.legs -> -1 -> 'arrival',
        'trips', travel.trips, 'legs', travel.legs, 'tickets', fare.tickets, 'price', total.price,
        'currency', total.currency)
    FROM (SELECT coalesce(jsonb_agg(item ORDER BY leg), '[]') AS legs,
                 count(*) FILTER (WHERE item @> '{"mode": "ride", "seated": false}') AS trips
          FROM cfare._legs_json(feed, journey_json.legs)) AS travel,
         (SELECT coalesce(jsonb_agg(to_jsonb(t) - 'ordinality' ORDER BY t.ordinality), '[]') AS tickets
          FROM cfare._held_tickets(feed, journey_json.legs, model, rider_category, fare_media, party)
              WITH ORDINALITY t) AS fare,
         cfare.try_price(feed, journey_json.legs, model, rider_category, fare_media, party) AS total
    WHERE feed IS NOT NULL AND journey_json.legs IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.journey_json IS
    'A journey as JSON: its legs with the names of stops and routes, its tickets and its price.';

-- The properties are flat, since most map styles cannot look into nested ones.
CREATE FUNCTION cfare.journey_geojson(
    feed text, legs cfare.leg[], origin geometry DEFAULT NULL, destination geometry DEFAULT NULL)
RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE COST 150000 SET jit = off
BEGIN ATOMIC
    SELECT jsonb_build_object('type', 'FeatureCollection', 'features', coalesce(jsonb_agg(
        jsonb_build_object(
            'type', 'Feature', 'geometry', ST_AsGeoJSON(g.geom, 6, 0)::jsonb,
            'properties', item - '{from,to,route}'::text[] || jsonb_build_object(
                'from_stop_id', g.from_stop_id, 'from_name', item #> '{from,name}',
                'to_stop_id', g.to_stop_id, 'to_name', item #> '{to,name}',
                'route_id', item #> '{route,route_id}', 'route_name', item #> '{route,name}',
                'route_type', item #> '{route,type}', 'route_color', item #> '{route,color}'))
        ORDER BY leg), '[]'))
    FROM cfare.leg_geometries(feed, legs, origin, destination) g
    JOIN cfare._legs_json(feed, legs) USING (leg)
    HAVING feed IS NOT NULL AND legs IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.journey_geojson IS
    'A journey as a GeoJSON FeatureCollection, with a line for each leg.';
