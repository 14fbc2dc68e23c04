-- Geometries here are in the pixels of cfare._svg_place.

CREATE TYPE cfare._map_stop AS (
    name text, place geometry, price numeric, band int, is_origin boolean, routes bigint);
COMMENT ON TYPE cfare._map_stop IS 'Private. A stop on a fare map. Band 0 has no price.';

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
        SELECT ST_SnapToGrid(s.place, 1) AS place, min(s.band) AS band
        FROM unnest(stops) s WHERE NOT s.is_origin GROUP BY 1
    ), land AS MATERIALIZED (
        -- Growing and shrinking again closes the gaps between neighbours.
        SELECT ST_Buffer((SELECT ST_Simplify(ST_Union(ST_Buffer(centre, 2.6 * radius, 12)), 0.1)
                          FROM (SELECT DISTINCT ST_SnapToGrid(place, 4) FROM dots) AS d (centre)),
                         -1.6 * radius, 12) AS outline, places
        FROM (SELECT ST_Collect(place ORDER BY place),
                     least(greatest(0.4 * sqrt((view).width * (view).height / greatest(count(*), 1)),
                                    8), (view).margin - 16)
              FROM dots) AS all_dots (places, radius)
    ), cells AS MATERIALIZED (
        SELECT (ST_Dump(CASE ST_NumGeometries(places) WHEN 1 THEN outline
                        ELSE ST_VoronoiPolygons(places, 0, ST_Expand(outline, 1)) END)).geom AS cell
        FROM land
    ), regions AS MATERIALIZED (
        SELECT b.band, (SELECT ST_Union(cell) FROM cells WHERE ST_Intersects(b.places, cell)) AS region
        FROM (SELECT band, ST_Collect(place) AS places FROM dots GROUP BY band) b
    )
    SELECT string_agg(format(E'<path fill="%s" d="%s"/>\n', cfare._band_colour(band, bands),
                             ST_AsSVG(ST_Normalize(ST_Simplify(ST_CollectionExtract(
                                 ST_Intersection(region, outline), 3), 0.1)), 0, 1)),
                      '' ORDER BY band)
    FROM regions, land;
END;
COMMENT ON FUNCTION cfare._map_land IS
    'Private. The land near stops, in the colour of the nearest one.';

CREATE FUNCTION cfare._map_lines(feed text, view cfare._svg_view,
                                 OUT roads geometry, OUT rails geometry)
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    WITH shapes AS MATERIALIZED (
        SELECT p.shape_id, ST_MakeLine(ST_Point(p.shape_pt_lon, p.shape_pt_lat)
                                       ORDER BY p.shape_pt_sequence) AS line
        FROM cfare.shapes p WHERE p.feed = _map_lines.feed GROUP BY 1 HAVING count(*) > 1
    ), trips AS MATERIALIZED (
        SELECT t.trip_id, shapes.shape_id,
               (r.route_type IN (1, 2) OR r.route_type / 100 IN (1, 4)) IS TRUE AS rail
        FROM cfare.trips t JOIN cfare.routes r USING (feed, route_id)
        LEFT JOIN shapes USING (shape_id)
        WHERE t.feed = _map_lines.feed
    ), hops AS (
        SELECT DISTINCT trips.rail, c.stop_id,
               lead(c.stop_id) OVER (PARTITION BY c.trip_id ORDER BY c.stop_sequence) AS next_id
        FROM cfare.stop_times c JOIN trips USING (trip_id)
        WHERE c.feed = _map_lines.feed AND trips.shape_id IS NULL
    ), lines AS (
        SELECT used.rail, shapes.line
        FROM (SELECT DISTINCT rail, shape_id FROM trips) used JOIN shapes USING (shape_id)
        UNION ALL
        SELECT hops.rail, ST_MakeLine(a.geom, b.geom)
        FROM hops JOIN cfare.stops a ON a.feed = _map_lines.feed AND a.stop_id = hops.stop_id
                  JOIN cfare.stops b ON b.feed = _map_lines.feed AND b.stop_id = hops.next_id
    ), clipped AS (
        SELECT DISTINCT rail, ST_Normalize(ST_Simplify((ST_Dump(ST_ClipByBox2D(
                   ST_SetSRID(cfare._svg_place(view, line), 0),
                   ST_MakeEnvelope(0, -(view).height, (view).width, 0)))).geom, 0.2)) AS line
        FROM lines
    )
    SELECT ST_Collect(line ORDER BY line) FILTER (WHERE NOT rail),
           ST_Collect(line ORDER BY line) FILTER (WHERE rail)
    FROM clipped WHERE ST_Length(line) > 0;
END;
COMMENT ON FUNCTION cfare._map_lines IS 'Private. The ways of all trips within a view.';

CREATE FUNCTION cfare._map_crosses(frame box, lines geometry) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Intersects(lines, ST_MakeEnvelope((frame[0])[0], -(frame[0])[1],
                                            (frame[1])[0], -(frame[1])[1])) IS TRUE;
COMMENT ON FUNCTION cfare._map_crosses IS 'Private. Does a line run through the box of a label?';

CREATE FUNCTION cfare._map_pixel(place geometry) RETURNS point
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN point(round(ST_X(place)::numeric, 1), round(-ST_Y(place)::numeric, 1));
COMMENT ON FUNCTION cfare._map_pixel IS 'Private. A point as SVG counts it, downwards.';

CREATE FUNCTION cfare._map_labels(stops cfare._map_stop[], view cfare._svg_view, roads geometry,
                                  rails geometry)
RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- On a crowded map there is no room between dots and lines, so labels avoid only each other.
    crowded boolean := cardinality(stops) > 100;
    gap point := CASE WHEN crowded THEN point(24, 24) ELSE point(6, 4) END;
    taken box[] := ARRAY(SELECT box(circle(cfare._map_pixel(s.place), 5)) FROM unnest(stops) s
                         WHERE s.is_origin OR NOT crowded);
    stop record;
    spot record;
    labels text := '';
BEGIN
    FOR stop IN
        SELECT s.name, s.price, s.is_origin, s.routes, cfare._map_pixel(s.place) AS at,
               CASE WHEN s.is_origin THEN 7.2 * length(s.name)
                    ELSE 5.7 * length(concat_ws(' ', s.name, s.price)) END AS wide
        FROM unnest(stops) s
        ORDER BY s.is_origin DESC, s.routes DESC, s.name COLLATE "C", s.price LIMIT 200
    LOOP
        SELECT frame, anchor, CASE anchor WHEN 'start' THEN frame[1] WHEN 'end' THEN frame[0]
                                          ELSE center(frame) END AS edge
        INTO spot
        FROM (VALUES (1, 10, 0), (2, -10, 0), (3, 0, -15), (4, 0, 15), (5, 6, -13), (6, 6, 13),
                     (7, -6, -13), (8, -6, 13)) AS side (rank, x, y),
             LATERAL (SELECT box(point(-stop.wide / 2, -6), point(stop.wide / 2, 6)) + stop.at
                                 + point(x + sign(x) * stop.wide / 2, y),
                             CASE sign(x) WHEN 1 THEN 'start' WHEN -1 THEN 'end' ELSE 'middle' END)
                 AS candidate (frame, anchor),
             LATERAL (SELECT NOT crowded AND cfare._map_crosses(frame, rails),
                             NOT crowded AND cfare._map_crosses(frame, roads))
                 AS crossed (on_rails, on_roads)
        WHERE frame <@ box(point(8, 0), point(view.width - 8, view.height))
          AND NOT frame && ANY (taken) AND (stop.is_origin OR stop.routes > 2 OR NOT on_rails)
        ORDER BY on_rails, on_roads, rank LIMIT 1;
        CONTINUE WHEN NOT FOUND;
        taken := taken || box(spot.frame[0] + gap, spot.frame[1] - gap);
        labels := labels || format(
            E'<text x="%s" y="%s" text-anchor="%s"%s>%s</text>\n', round(spot.edge[0]::numeric, 1),
            round((center(spot.frame))[1]::numeric + 4, 1), spot.anchor,
            CASE WHEN stop.is_origin THEN ' font-weight="bold" font-size="13"' END,
            concat(cfare._svg_text(stop.name),
                   ' <tspan font-weight="bold">' || stop.price || '</tspan>'));
        IF crowded AND NOT stop.is_origin THEN
            labels := labels || format(E'<circle cx="%s" cy="%s" r="2.5"/>\n',
                                       round(stop.at[0]::numeric, 1), round(stop.at[1]::numeric, 1));
        END IF;
    END LOOP;
    RETURN labels;
END
$$;
COMMENT ON FUNCTION cfare._map_labels IS
    'Private. Names and prices where they fit, the busiest stops first.';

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

CREATE FUNCTION cfare._draw_fare_map(feed text, stops cfare._map_stop[], view cfare._svg_view,
                                     title text, subtitle text)
RETURNS text LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT cfare._svg_document((view).width, (view).height + 124, title, format(
$svg$<g font-family="Helvetica, Arial, sans-serif" fill="#1f2a33">
<text x="28" y="42" font-size="24" font-weight="bold">%s</text>
<text x="28" y="64" font-size="13" fill="#5d6975">%s</text>
<g transform="translate(0 72)">
<g fill-opacity="0.62" stroke="white" stroke-width="1.5" stroke-linejoin="round">
%s</g>
<g fill="none" stroke="#33414d" stroke-linejoin="round" stroke-linecap="round">
<path stroke-width="1.3" opacity="0.5" d="%s"/>
<path stroke-width="2.6" opacity="0.75" d="%s"/>
</g>
<g fill="white" stroke="#1f2a33" stroke-width="1.4">
%s</g>
<g font-size="11.5" stroke="white" stroke-opacity="0.55" stroke-width="2.5" stroke-linejoin="round" paint-order="stroke">
%s</g>
</g>
<g transform="translate(0 %s)">
%s</g>
</g>
$svg$, cfare._svg_text(title), cfare._svg_text(subtitle), cfare._map_land(stops, bands, view),
        ST_AsSVG(roads, 0, 1), ST_AsSVG(rails, 0, 1), cfare._map_dots(stops, bands),
        cfare._map_labels(stops, view, roads, rails), (view).height + 78,
        cfare._map_legend(stops, bands, view)))
    FROM (SELECT max(s.band) FROM unnest(stops) s) AS highest (bands), cfare._map_lines(feed, view);
END;
COMMENT ON FUNCTION cfare._draw_fare_map IS 'Private. Puts the layers of a fare map together.';

CREATE FUNCTION cfare.fare_map(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '24 hours', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL, title text DEFAULT NULL)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE COST 100000000 SET jit = off
BEGIN ATOMIC
    WITH reached AS MATERIALIZED (
        SELECT r.stop_id, r.geom, r.currency, r.stop_id = origin AS is_origin,
               CASE WHEN r.stop_id <> origin THEN r.lowest_price END AS price,
               coalesce(s.stop_name, r.stop_id) AS name
        FROM cfare.reach(feed, origin, depart, max_duration, max_price, model, max_trips,
                         rider_category, fare_media, party, modes, classes, requires, min_change) r
        JOIN cfare.stops s ON s.feed = fare_map.feed AND s.stop_id = r.stop_id
        WHERE r.geom IS NOT NULL AND (s.parent_station IS NULL OR r.stop_id = origin)
    ), bands AS MATERIALIZED (
        SELECT price, ntile(10) OVER (ORDER BY price) AS band
        FROM reached WHERE price IS NOT NULL GROUP BY price
    ), served AS MATERIALIZED (
        SELECT coalesce(s.parent_station, s.stop_id) AS stop_id, count(DISTINCT u.route_id) AS routes
        FROM (SELECT DISTINCT c.feed, c.stop_id, t.route_id
              FROM cfare.stop_times c JOIN cfare.trips t USING (feed, trip_id)
              WHERE c.feed = fare_map.feed) u
        JOIN cfare.stops s USING (feed, stop_id) GROUP BY 1
    ), frame AS MATERIALIZED (
        SELECT ROW(v.west - (960 - v.width) / 2 / v.x_scale, v.north, v.x_scale, v.y_scale,
                   v.margin, 960, v.height)::cfare._svg_view AS view
        FROM cfare._svg_view_of((SELECT ST_Collect(geom) FROM reached), 960, 72) v
    )
    SELECT cfare._draw_fare_map(
        feed,
        array_agg(ROW(name, ST_SetSRID(cfare._svg_place(view, geom), 0), price, coalesce(band, 0),
                      is_origin, coalesce(routes, 0))::cfare._map_stop ORDER BY stop_id COLLATE "C"),
        (SELECT view FROM frame),
        coalesce(title, 'Fares from ' || coalesce(min(name) FILTER (WHERE is_origin), origin)),
        format('The lowest price to each stop%s, leaving on %s or later',
               ' in ' || string_agg(DISTINCT currency, ' or '),
               to_char(depart AT TIME ZONE (SELECT min(a.agency_timezone) FROM cfare.agency a
                                            WHERE a.feed = fare_map.feed),
                       'FMDay, FMDD FMMonth YYYY "at" HH24:MI')))
    FROM reached LEFT JOIN bands USING (price) LEFT JOIN served USING (stop_id), frame;
END;
COMMENT ON FUNCTION cfare.fare_map IS 'An SVG map of the lowest price from one stop to all others.';
