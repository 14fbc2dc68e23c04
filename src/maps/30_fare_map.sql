-- The fare map. Geometries here are in the pixels of cfare._svg_place.

CREATE FUNCTION cfare._band_colour(band int, bands int) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE band WHEN 0 THEN '#c4c9ce' ELSE (ARRAY[
    '#2a9d8f', '#5fb88a', '#98cc82', '#cfdd7c', '#f3d768', '#f6b35a', '#ef8b55', '#dd6260',
    '#b74d78', '#7f4a8c'])[1 + round(9.0 * (band - 1) / greatest(bands - 1, 1))] END;
COMMENT ON FUNCTION cfare._band_colour IS 'Private. From teal for the cheapest band to plum.';

CREATE FUNCTION cfare._map_land(stops cfare._map_stop[], bands int, view cfare._svg_view)
RETURNS text LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH dots AS MATERIALIZED (
        SELECT x, y, ST_Point(x, y) AS place, min(s.band) AS band
        FROM unnest(stops) s, round(ST_X(s.place)) AS x, round(ST_Y(s.place)) AS y
        WHERE NOT s.is_origin GROUP BY x, y
    ), land AS MATERIALIZED (
        SELECT cfare._map_outline(ARRAY(SELECT s FROM unnest(stops) s WHERE NOT s.is_origin),
                                  view, 0) AS outline,
               ST_Collect(place ORDER BY x, y) AS places
        FROM dots
    ), cells AS MATERIALIZED (
        SELECT (ST_Dump(CASE ST_NumGeometries(places) WHEN 1 THEN outline
                        ELSE ST_VoronoiPolygons(places, 0, ST_Expand(outline, 1)) END)).geom AS cell
        FROM land
    ), regions AS MATERIALIZED (
        SELECT b.band, (SELECT ST_Union(cell) FROM cells WHERE ST_Intersects(b.places, cell)) AS region
        FROM (SELECT band, ST_Collect(place) AS places FROM dots GROUP BY band) b
    )
    SELECT string_agg(format(E'<path fill="%s" d="%s"/>\n', cfare._band_colour(band, bands),
                             cfare._map_area(ST_Intersection(region, outline))), '' ORDER BY band)
    FROM regions, land;
END;
COMMENT ON FUNCTION cfare._map_land IS
    'Private. The land near stops, in the colour of the nearest one.';

CREATE FUNCTION cfare._map_dots(stops cfare._map_stop[], bands int) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format(
               E'<circle %s %s><title>%s</title></circle>\n', ST_AsSVG(s.place, 0, 1),
               CASE WHEN s.is_origin THEN 'r="6.5" fill="#1f2a33" stroke="white" stroke-width="2.5"'
                    WHEN cardinality(stops) <= 100 THEN 'r="3.6"'
                    ELSE format('r="1.6" stroke="none" fill="%s"', cfare._band_colour(s.band, bands))
               END, cfare._svg_text(concat_ws(': ', s.name, s.price))),
           '' ORDER BY s.is_origin, s.ordinality)
    FROM unnest(stops) WITH ORDINALITY s;
END;
COMMENT ON FUNCTION cfare._map_dots IS 'Private. The stops, each with its price as a tooltip.';

CREATE FUNCTION cfare._map_legend(stops cfare._map_stop[], bands int, view cfare._svg_view)
RETURNS text LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format(
               '<rect x="%s" width="%s" height="10" rx="2" fill="%s" opacity="0.62"/>' ||
               E'<text x="%s" y="26">%s</text>\n',
               28 + wide * (place - 1), wide - 3, cfare._band_colour(band, bands),
               28 + wide * (place - 1), label), '' ORDER BY place)
    FROM (SELECT s.band, row_number() OVER (ORDER BY nullif(s.band, 0)) AS place,
                 least(((view).width - 56) / count(*) OVER (), 100) AS wide,
                 coalesce(min(s.price) || coalesce('-' || nullif(max(s.price), min(s.price)), ''),
                          'unknown') AS label
          FROM unnest(stops) s WHERE NOT s.is_origin GROUP BY s.band) AS entries;
END;
COMMENT ON FUNCTION cfare._map_legend IS 'Private. A row of swatches with the prices of each band.';

CREATE FUNCTION cfare.fare_map(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '24 hours', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL, title text DEFAULT NULL)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE COST 10000000 SET jit = off
BEGIN ATOMIC
    WITH reached AS MATERIALIZED (
        SELECT r.stop_id, r.geom, r.currency, r.stop_id = origin AS is_origin,
               CASE WHEN r.stop_id <> origin THEN r.lowest_price END AS price,
               coalesce(s.stop_name, r.stop_id) AS name
        FROM cfare.reach(feed, origin, depart, max_duration, max_price, model, max_trips,
                         rider_category, fare_media, party, modes, classes, requires, min_change) r
        JOIN cfare.stops s ON s.feed = fare_map.feed AND s.stop_id = r.stop_id
        WHERE r.geom IS NOT NULL AND (s.parent_station IS NULL OR r.stop_id = origin)
          AND NOT EXISTS (SELECT FROM cfare.stops o WHERE o.feed = fare_map.feed
                          AND o.stop_id = origin AND o.parent_station = r.stop_id)
    ), bands AS MATERIALIZED (
        SELECT price, ntile(10) OVER (ORDER BY price) AS band
        FROM reached WHERE price IS NOT NULL GROUP BY price
    ), frame AS MATERIALIZED (
        SELECT cfare._map_view(ST_Collect(geom)) AS view FROM reached
    ), drawn AS MATERIALIZED (
        SELECT array_agg(ROW(name, ST_SetSRID(cfare._svg_place(view, geom), 0), price,
                             coalesce(band, 0), is_origin,
                             coalesce(((SELECT cfare._routes_at_stations(feed)) -> stop_id)::bigint, 0)
                         )::cfare._map_stop
                         ORDER BY stop_id COLLATE "C") AS stops,
               coalesce(max(band), 0) AS bands, min(name) FILTER (WHERE is_origin) AS origin_name,
               string_agg(DISTINCT currency, ' or ') AS currencies
        FROM reached LEFT JOIN bands USING (price), frame
    )
    SELECT cfare._map_page(
        feed, stops, view, coalesce(title, 'Fares from ' || coalesce(origin_name, origin)),
        format('The lowest price to each stop%s, leaving on %s or later', ' in ' || currencies,
               to_char(cfare._wall_clock(cfare._stop_timezone(feed, origin), depart),
                       'FMDay, FMDD FMMonth YYYY "at" HH24:MI')),
        cfare._map_land(stops, bands, view), cfare._map_dots(stops, bands), '{}',
        cfare._map_legend(stops, bands, view), 46)
    FROM drawn, frame WHERE stops IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.fare_map IS 'An SVG map of the lowest price from one stop to all others.';
