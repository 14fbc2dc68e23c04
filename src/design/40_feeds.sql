-- Demand and networks from a feed. A platform is named by its station, so that both share a zone.

CREATE FUNCTION cfare._passed_stations(feed text, origins text[] DEFAULT NULL)
RETURNS TABLE (source text, target text, passed text[])
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 100 AS 'MODULE_PATHNAME', 'cfare_passed_stations';
COMMENT ON FUNCTION cfare._passed_stations IS
    'Private. The hops, of all stations or of these, that pass other stations without a stop.';

CREATE FUNCTION cfare.journey_path(feed text, legs cfare.leg[]) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 2000
BEGIN ATOMIC
    WITH calls AS MATERIALIZED (
        SELECT seq, station, lag(station) OVER (ORDER BY seq) AS previous,
               leg = lag(leg) OVER (ORDER BY seq) AS is_ridden_to
        FROM (SELECT call.seq, call.leg,
                     coalesce((SELECT s.parent_station FROM cfare.stops s
                               WHERE s.feed = journey_path.feed AND s.stop_id = call.stop_id),
                              call.stop_id) AS station
              FROM cfare.leg_stops(feed, legs) call) stations
    ), hops AS MATERIALIZED (
        SELECT hop.*
        FROM (SELECT array_agg(DISTINCT station) FROM calls HAVING count(*) > 0) called (stations),
             cfare._passed_stations(feed, stations) hop
    )
    SELECT array_agg(place ORDER BY seq, number)
    FROM calls LEFT JOIN hops ON is_ridden_to AND source = previous AND target = station,
         unnest(passed || station) WITH ORDINALITY AS way (place, number)
    WHERE station IS DISTINCT FROM previous;
END;
COMMENT ON FUNCTION cfare.journey_path IS
    'The stations and stops that a journey calls at or passes, in order; NULL without a ride.';

CREATE FUNCTION cfare.feed_edges(feed text) RETURNS TABLE (source text, target text)
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 5000 SET jit = off
BEGIN ATOMIC
    WITH links AS (
        SELECT DISTINCT coalesce(a.parent_station, a.stop_id) AS source,
                        coalesce(b.parent_station, b.stop_id) AS target, is_ride
        FROM (SELECT t.stop_id,
                     lead(t.stop_id) OVER (PARTITION BY t.trip_id ORDER BY t.stop_sequence), true
              FROM cfare.stop_times t WHERE t.feed = feed_edges.feed
              UNION
              SELECT w.from_stop_id, w.to_stop_id, false
              FROM cfare.footpaths w WHERE w.feed = feed_edges.feed
             ) AS hop (from_stop_id, to_stop_id, is_ride)
        JOIN cfare.stops a ON a.feed = feed_edges.feed AND a.stop_id = hop.from_stop_id
        JOIN cfare.stops b ON b.feed = feed_edges.feed AND b.stop_id = hop.to_stop_id
    )
    SELECT DISTINCT least(one, other), greatest(one, other)
    FROM links l LEFT JOIN cfare._passed_stations(feed) p
                   ON l.is_ride AND p.source = l.source AND p.target = l.target,
         unnest(l.source || p.passed, p.passed || l.target) AS way (one, other)
    WHERE one <> other AND cfare._require_feed(feed_edges.feed)
    ORDER BY 1, 2;
END;
COMMENT ON FUNCTION cfare.feed_edges IS
    'The pairs of stations and stops that follow each other on a trip''s way, or share a footpath.';

CREATE FUNCTION cfare._demand_pairs(pairs text)
RETURNS TABLE (origin text, destination text, passengers numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_demand_pairs';
COMMENT ON FUNCTION cfare._demand_pairs IS 'Private. Runs the query of cfare.feed_demand.';

CREATE FUNCTION cfare._beeline(a geometry, b geometry) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN ST_Distance(geography(a), geography(b), false);
COMMENT ON FUNCTION cfare._beeline IS 'Private. Metres on the sphere between two points.';

CREATE FUNCTION cfare.feed_demand(
    feed text, pairs text, depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    cheapest boolean DEFAULT false,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (origin text, destination text, passengers numeric, reference_price numeric,
               path text[], distance numeric, beeline numeric, legs cfare.leg[])
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 1000000 ROWS 1000 SET jit = off
BEGIN ATOMIC
    SELECT pair.origin, pair.destination, pair.passengers, journey.price,
           cfare.journey_path(feed_demand.feed, journey.legs), round(ridden.metres / 1000.0, 3),
           (SELECT round(cfare._beeline(a.geom, b.geom)::numeric) * 0.001
            FROM cfare.stops a, cfare.stops b
            WHERE a.feed = feed_demand.feed AND a.stop_id = ridden.stops[1]
              AND b.feed = feed_demand.feed
              AND b.stop_id = ridden.stops[cardinality(ridden.stops)]),
           journey.legs
    FROM cfare._demand_pairs(pairs) WITH ORDINALITY pair
    LEFT JOIN LATERAL (
        SELECT j.price, j.legs
        FROM cfare.journeys(feed, pair.origin, pair.destination, depart, model, max_trips,
                            max_duration, rider_category => rider_category,
                            fare_media => fare_media, party => party) j
        ORDER BY CASE WHEN cheapest THEN j.price END, j.arrival, j.price, j.trips
        LIMIT 1) journey ON true
    LEFT JOIN LATERAL (
        SELECT sum(call.distance) AS metres, array_agg(call.stop_id ORDER BY call.seq) AS stops
        FROM cfare.leg_stops(feed, journey.legs) call) ridden ON true
    ORDER BY pair.ordinality;
END;
COMMENT ON FUNCTION cfare.feed_demand IS
    'Demand for tariff design: the price, path and kilometres of each pair''s fastest journey.';

CREATE FUNCTION cfare.check_journey(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (property text, from_stop_id text, to_stop_id text, price numeric, witness text[],
               witness_price numeric, saving numeric)
LANGUAGE sql STABLE PARALLEL SAFE COST 100000 ROWS 2
BEGIN ATOMIC
    WITH calls AS (
        -- A change between two rides is one place, at which a ticket may end and the next start.
        SELECT *, seq - dense_rank() OVER (ORDER BY leg) AS place FROM cfare.leg_stops(feed, legs)
    ), places AS (
        SELECT DISTINCT ON (place) place, stop_id FROM calls ORDER BY place, seq
    ), rides AS (
        SELECT leg, min(place) AS first, max(place) AS last,
               array_agg(stop_id ORDER BY seq) AS stops,
               array_agg(stop_sequence ORDER BY seq) AS sequences,
               array_agg(arrival ORDER BY seq) AS arrivals,
               array_agg(departure ORDER BY seq) AS departures,
               legs[array_lower(legs, 1) + leg - 1] AS whole
        FROM calls GROUP BY leg
    )
    SELECT v.property, v.from_stop_id, v.to_stop_id, v.price, v.witness, v.witness_price, v.saving
    FROM cfare._check_stretches(
        (SELECT array_agg(stop_id ORDER BY place) FROM places),
        ARRAY(SELECT cfare.price(feed, ARRAY(
                  SELECT ROW((whole).trip_id, (whole).route_id, stops[i], stops[j], departures[i],
                             arrivals[j], (whole).service_date, sequences[i], sequences[j],
                             (whole).seated)::cfare.leg
                  FROM rides, LATERAL (SELECT greatest(a.place, first) - first + 1,
                                              least(b.place, last) - first + 1) AS ends (i, j)
                  WHERE i < j ORDER BY leg), model, rider_category, fare_media, party)
              FROM places a JOIN places b ON a.place < b.place
              -- A journey that is too long is refused before it is priced.
              WHERE (SELECT count(*) FROM places) <= 1000
              ORDER BY a.place, b.place)) v;
END;
COMMENT ON FUNCTION cfare.check_journey IS
    'Where on a journey a longer or a split ticket costs less, under any fare model.';
