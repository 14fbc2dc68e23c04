-- The layers that the fare map and the zone map share. Geometries here are in the pixels of
-- cfare._svg_place. None is grouped or sorted, since pg_upgrade parses these bodies before PostGIS
-- has its operator classes.

CREATE TYPE cfare._map_stop AS (
    name text, place geometry, price numeric, band int, is_origin boolean, routes bigint);
COMMENT ON TYPE cfare._map_stop IS 'Private. A stop on a map. Band 0 has no price.';

CREATE FUNCTION cfare._map_view(extent geometry) RETURNS cfare._svg_view
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT v.west - (960 - v.width) / 2 / v.x_scale, v.north, v.x_scale, v.y_scale, v.margin, 960,
           v.height
    FROM cfare._svg_view_of(extent, 960, 72) v;
END;
COMMENT ON FUNCTION cfare._map_view IS 'Private. Centres a geometry in degrees on the page of a map.';

-- One value and no table, since the planner might count a table again for each stop that it joins.
CREATE FUNCTION cfare._routes_at_stations(feed text) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 SET jit = off
BEGIN ATOMIC
    SELECT jsonb_object_agg(stop_id, routes)
    FROM (SELECT coalesce(s.parent_station, s.stop_id), count(DISTINCT u.route_id)
          FROM (SELECT DISTINCT c.feed, c.stop_id, t.route_id
                FROM cfare.stop_times c JOIN cfare.trips t USING (feed, trip_id)
                WHERE c.feed = _routes_at_stations.feed) u
          JOIN cfare.stops s USING (feed, stop_id) GROUP BY 1) AS served (stop_id, routes);
END;
COMMENT ON FUNCTION cfare._routes_at_stations IS
    'Private. By the id of a station, or of a stop outside of one: how many routes serve it.';

-- Growing and shrinking again closes the gaps between neighbours.
CREATE FUNCTION cfare._map_outline(stops cfare._map_stop[], view cfare._svg_view, least_radius float8)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH dots AS MATERIALIZED (
        SELECT DISTINCT round(ST_X(s.place)) AS x, round(ST_Y(s.place)) AS y FROM unnest(stops) s
    )
    SELECT ST_Buffer((SELECT ST_Simplify(ST_Union(ST_Buffer(ST_Point(4 * x, 4 * y), 2.6 * radius, 12)
                                                  ORDER BY x, y), 0.1)
                      FROM (SELECT DISTINCT round(x / 4), round(y / 4) FROM dots) AS d (x, y)),
                     -1.6 * radius, 12)
    FROM (SELECT least(greatest(0.4 * sqrt((view).width * (view).height / greatest(count(*), 1)),
                                8, least_radius), (view).margin - 16)
          FROM dots) AS spacing (radius);
END;
COMMENT ON FUNCTION cfare._map_outline IS 'Private. The land that lies near stops.';

CREATE FUNCTION cfare._map_area(area geometry) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_AsSVG(ST_Normalize(ST_Simplify(ST_CollectionExtract(area, 3), 0.1)), 0, 1);
COMMENT ON FUNCTION cfare._map_area IS 'Private. The data of a path around the polygons of an area.';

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
        SELECT DISTINCT rail, ST_AsBinary(ST_Normalize(ST_Simplify((ST_Dump(ST_ClipByBox2D(
                   ST_SetSRID(cfare._svg_place(view, line), 0),
                   ST_MakeEnvelope(0, -(view).height, (view).width, 0)))).geom, 0.2))) AS bytes
        FROM lines
    )
    SELECT ST_Collect(line ORDER BY bytes) FILTER (WHERE NOT rail),
           ST_Collect(line ORDER BY bytes) FILTER (WHERE rail)
    FROM clipped, ST_GeomFromWKB(bytes) AS line WHERE ST_Length(line) > 0;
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
                                  rails geometry, taken box[])
RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- On a crowded map there is no room between dots and lines, so labels avoid only each other.
    crowded boolean := cardinality(stops) > 100;
    gap point := CASE WHEN crowded THEN point(24, 24) ELSE point(6, 4) END;
    named text[] := '{}';
    stop record;
    spot record;
    labels text := '';
BEGIN
    taken := taken || ARRAY(SELECT box(circle(cfare._map_pixel(s.place), 5)) FROM unnest(stops) s
                            WHERE s.is_origin OR NOT crowded);
    FOR stop IN
        SELECT s.name, s.price, s.is_origin, s.routes, cfare._map_pixel(s.place) AS at,
               CASE WHEN s.is_origin THEN 7.2 * length(s.name)
                    ELSE 5.7 * length(concat_ws(' ', s.name, s.price)) END AS wide
        FROM unnest(stops) WITH ORDINALITY s
        ORDER BY s.is_origin DESC, s.routes DESC, s.name COLLATE "C", s.price, s.ordinality
        LIMIT 200
    LOOP
        -- The stops on both sides of a street often have one name.
        CONTINUE WHEN stop.name = ANY (named);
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
        named := named || stop.name;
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
    'Private. Names and prices, each name once, where they fit beside what is taken.';

CREATE FUNCTION cfare._map_page(
    feed text, stops cfare._map_stop[], view cfare._svg_view, title text, subtitle text,
    land text, dots text, taken box[], legend text, legend_height int)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT cfare._svg_document((view).width, (view).height + 78 + legend_height, title, format(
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
$svg$, cfare._svg_text(title), cfare._svg_text(subtitle), land, ST_AsSVG(roads, 0, 1),
        ST_AsSVG(rails, 0, 1), dots, cfare._map_labels(stops, view, roads, rails, taken),
        (view).height + 78, legend))
    FROM cfare._map_lines(feed, view)
    WHERE (view).width IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._map_page IS
    'Private. Puts the layers of a map together, with the lines and the names of stops.';
