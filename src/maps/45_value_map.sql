-- The map of a value by point. Geometries here are in the pixels of cfare._svg_place.

CREATE TYPE cfare._valued_point AS (place point, value numeric);
COMMENT ON TYPE cfare._valued_point IS 'Private. A point in degrees on a map of values.';

CREATE FUNCTION cfare._map_value(value float8) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN abs(value) < 'Infinity' THEN value::numeric END;
COMMENT ON FUNCTION cfare._map_value(float8) IS 'Private. A number to draw; NULL unless finite.';

CREATE FUNCTION cfare._map_value(value interval) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN round(extract(epoch FROM value) / 60, 2);
COMMENT ON FUNCTION cfare._map_value(interval) IS 'Private. A duration to draw, in minutes.';

CREATE FUNCTION cfare._map_value(value text) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE datatype_mismatch USING MESSAGE = 'value of points must be a number or an interval, not text';
END
$$;
COMMENT ON FUNCTION cfare._map_value(text) IS 'Private. Refuses a value that is text.';

CREATE FUNCTION cfare._round_breaks(low numeric, high numeric) RETURNS numeric[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT ARRAY(SELECT trim_scale(n * step)
                 FROM generate_series(floor(low / step) + 1, ceil(high / step) - 1) AS n)
    FROM (SELECT min(factor * unit)
          FROM format('1e%s', floor(log(CASE WHEN high > low THEN (high - low) / 8 END))) AS written,
               LATERAL (SELECT nullif(written, '1e')::numeric) AS u (unit),
               unnest('{1,2,2.5,5,10}'::numeric[]) AS factor
          WHERE factor * unit >= (high - low) / 8 AND abs(low) + abs(high) < 'Infinity') AS s (step);
END;
COMMENT ON FUNCTION cfare._round_breaks IS
    'Private. Round numbers that cut a range into at most nine even classes.';

CREATE FUNCTION cfare._short_number(number numeric) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN abs(number) >= 1e6 AND number % 1e4 = 0 THEN trim_scale(number / 1e6) || 'M'
            WHEN abs(number) >= 1e3 AND number % 100 = 0 THEN trim_scale(number / 1e3) || 'k'
            ELSE trim_scale(number)::text END;
COMMENT ON FUNCTION cfare._short_number IS 'Private. 25000 as 25k, where that loses no digit.';

CREATE FUNCTION cfare._ramp_colour(ramp int[], share float8) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT '#' || string_agg(lpad(to_hex(round(
               (ramp[below] >> shift & 255) * (below + 1 - place)
               + (ramp[below + 1] >> shift & 255) * (place - below))::int), 2, '0'),
                             '' ORDER BY shift DESC)
    FROM LATERAL (SELECT 1 + least(greatest(share, 0), 1) * (cardinality(ramp) - 1)) AS p (place),
         least(floor(place)::int, cardinality(ramp) - 1) AS below, unnest('{16,8,0}'::int[]) AS shift;
END;
COMMENT ON FUNCTION cfare._ramp_colour IS
    'Private. The colour that lies a share of the way along a list of RGB numbers.';

-- A class is numbered by the breaks at or below its values. Where values have both signs, 0 is a
-- class of its own, half a number below the one above it.
CREATE FUNCTION cfare._value_classes(points cfare._valued_point[], breaks numeric[])
RETURNS TABLE (number bigint, class numeric, label text, colour text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH summary AS MATERIALIZED (
        SELECT min(p.value) AS low, max(p.value) AS high,
               breaks IS NULL AND count(DISTINCT p.value) <= 8 AS is_listed,
               coalesce(min(p.value) < 0 AND max(p.value) >= 0, false) AS diverges,
               -- A few extreme values must not leave all others in one class.
               percentile_disc('{0.01,0.99}'::float8[]) WITHIN GROUP (ORDER BY p.value) AS usual,
               array_agg(DISTINCT p.value) FILTER (WHERE p.value IS NOT NULL) AS listed
        FROM unnest(points) p
    ), scale AS MATERIALIZED (
        SELECT low, high, is_listed, diverges,
               ARRAY(SELECT DISTINCT cut FROM unnest(
                         CASE WHEN breaks IS NOT NULL THEN breaks
                              WHEN is_listed THEN listed
                              WHEN usual[1] < usual[2] THEN cfare._round_breaks(usual[1], usual[2])
                              ELSE cfare._round_breaks(low, high) END
                         || CASE WHEN diverges THEN 0.0 END) AS cut
                     WHERE cut IS NOT NULL ORDER BY cut) AS cuts
        FROM summary
    ), classed AS MATERIALIZED (
        SELECT p.ordinality AS number, p.value,
               width_bucket(p.value, cuts) - CASE WHEN diverges AND p.value = 0 THEN 0.5 ELSE 0 END
                   AS class
        FROM unnest(points) WITH ORDINALITY p, scale
    ), used AS MATERIALIZED (
        SELECT c.class, min(c.value) AS lowest, max(c.value) AS highest,
               CASE WHEN max(c.value) < 0 THEN -1 WHEN diverges AND max(c.value) = 0 THEN 0
                    WHEN diverges THEN 1 ELSE 2 END AS side
        FROM classed c, scale WHERE c.value IS NOT NULL GROUP BY c.class, diverges
    ), styled AS MATERIALIZED (
        SELECT u.class,
               CASE WHEN is_listed OR side = 0 THEN cfare._short_number(lowest)
                    WHEN cardinality(cuts) = 0 THEN 'all'
                    WHEN u.class = 0 THEN 'under ' || cfare._short_number(cuts[1])
                    WHEN u.class = cardinality(cuts)
                    THEN cfare._short_number(cuts[u.class]) || ' or more'
                    ELSE cfare._short_number(cuts[u.class]) || ' to '
                         || cfare._short_number(cuts[u.class + 1]) END AS label,
               CASE side
                   WHEN 0 THEN '#f1efe9'
                   WHEN 2 THEN cfare._ramp_colour(
                       ARRAY[x'fdf6c9', x'cde9a8', x'86cfb0', x'55aed0', x'637fc6']::int[],
                       (u.class - min(u.class) OVER ())::float8
                       / greatest(max(u.class) OVER () - min(u.class) OVER (), 1))
                   -- Losses and gains darken at the same pace.
                   ELSE cfare._ramp_colour(
                       CASE side WHEN -1 THEN ARRAY[x'fbe3c8', x'f6b37a', x'e5764f', x'b73a4b']::int[]
                                 ELSE ARRAY[x'd9eee6', x'96d0c0', x'45a79f', x'22738c']::int[] END,
                       steps::float8 / greatest(max(steps) OVER (), 1)) END AS colour
        FROM used u, scale,
             LATERAL (SELECT CASE side WHEN -1 THEN greatest(width_bucket(0.0, cuts) - 1 - u.class, 0)
                                       ELSE greatest(u.class - width_bucket(0.0, cuts), 0) END)
                 AS s (steps)
    )
    SELECT c.number, c.class, coalesce(s.label, 'no value'), coalesce(s.colour, '#c4c9ce')
    FROM classed c LEFT JOIN styled s USING (class);
END;
COMMENT ON FUNCTION cfare._value_classes IS
    'Private. The class of each point of a map, with its label and colour; NULL without a value.';

-- The cells reach far past the outer points, so they are cut to the land near the points.
CREATE FUNCTION cfare._value_cells(places point[], colours text[], view cfare._svg_view) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH dots AS MATERIALIZED (
        SELECT avg(ST_X(pixel)) AS x, avg(ST_Y(pixel)) AS y,
               mode() WITHIN GROUP (ORDER BY colour COLLATE "C") AS colour
        FROM unnest(places, colours) AS p (place, colour),
             cfare._svg_place(view, place::geometry) AS pixel
        GROUP BY round(ST_X(pixel) / 2), round(ST_Y(pixel) / 2)
    ), sites AS MATERIALIZED (
        SELECT ST_Collect(ST_Point(x, y) ORDER BY x, y) AS sites FROM dots
    ), spacing AS MATERIALIZED (
        SELECT least(coalesce(percentile_disc(0.6) WITHIN GROUP (ORDER BY ST_Length(edge.geom)), 40),
                     40) AS gap
        FROM sites, ST_Dump(ST_DelaunayTriangles(sites, 0, 1)) AS edge
    ), land AS MATERIALIZED (
        SELECT ST_Buffer(ST_Simplify(ST_Union(ST_Buffer(ST_Point(x, y), 1.6 * gap, 6) ORDER BY x, y),
                                     0.1), -1.05 * min(gap), 6) AS outline
        FROM dots, spacing
    ), cells AS MATERIALIZED (
        SELECT ST_ClipByBox2D(part.geom, ST_Expand(outline, 1)::box2d) AS cell
        FROM sites, land,
             ST_Dump(CASE ST_NumGeometries(sites) WHEN 1 THEN ST_Envelope(outline)
                          ELSE ST_VoronoiPolygons(sites, 0, ST_Expand(outline, 1)) END) AS part
    ), squares AS MATERIALIZED (
        -- A cell finds its point among those in the squares of 16 pixels that it touches.
        SELECT cell, across, down
        FROM cells,
             generate_series(floor(ST_XMin(cell) / 16)::int, floor(ST_XMax(cell) / 16)::int) AS across,
             generate_series(floor(ST_YMin(cell) / 16)::int, floor(ST_YMax(cell) / 16)::int) AS down
    ), paths AS (
        SELECT colour, string_agg(ST_AsSVG(ST_Normalize(cell), 0, 1), '' ORDER BY x, y) AS path
        FROM dots JOIN squares ON (across, down) = (floor(x / 16)::int, floor(y / 16)::int)
        WHERE ST_Intersects(cell, ST_Point(x, y)) GROUP BY colour
    )
    SELECT format(E'<clipPath id="land%1$s"><path d="%2$s"/></clipPath>\n'
                  '<g clip-path="url(#land%1$s)" fill-opacity="1" stroke-width="%3$s" '
                  'stroke-opacity="0.35">\n%4$s</g>\n',
                  left(md5(edge), 8), edge, round(least(gap / 25, 1)::numeric, 1),
                  (SELECT string_agg(format(E'<path fill="%s" d="%s"/>\n', cfare._svg_text(colour),
                                            path), '' ORDER BY colour COLLATE "C") FROM paths))
    FROM land, spacing, cfare._map_area(outline) AS edge;
END;
COMMENT ON FUNCTION cfare._value_cells IS
    'Private. The land near points, in the colour of the nearest one.';

CREATE FUNCTION cfare._map_water(water geometry, view cfare._svg_view) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN E'<path fill="#cfe3f1" fill-opacity="1" fill-rule="evenodd" stroke-width="1" d="'
       || cfare._map_area(ST_ClipByBox2D(
              ST_SetSRID(cfare._svg_place(view, CASE ST_SRID(water) WHEN 0 THEN water
                                                ELSE ST_Transform(water, 4326) END), 0),
              ST_MakeEnvelope(28, -(view).height, (view).width - 28, 0)::box2d)) || E'"/>\n';
COMMENT ON FUNCTION cfare._map_water IS 'Private. Rivers and lakes, from polygons in any SRID.';

CREATE FUNCTION cfare._map_scale_bar(view cfare._svg_view) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT format(E'<path d="M 28 -26 v 5 h %s v -5" fill="none" stroke="#5d6975"/>'
                  '<text x="%s" y="-20" fill="#5d6975" stroke="white" stroke-width="3" '
                  'paint-order="stroke">%s</text>\n',
                  pixels, 34 + pixels,
                  CASE WHEN metres < 1000 THEN metres || ' m' ELSE metres / 1000 || ' km' END)
    FROM (SELECT max(factor * 10 ^ power)::bigint
          FROM unnest('{1,2,5}'::int[]) AS factor, generate_series(0, 6) AS power
          WHERE factor * 10 ^ power * (view).y_scale / 111195 <= 160) AS bar (metres),
         round(metres * (view).y_scale / 111195) AS pixels;
END;
COMMENT ON FUNCTION cfare._map_scale_bar IS 'Private. A bar of a round length, above the legend.';

CREATE FUNCTION cfare._busiest_stops(feed text, view cfare._svg_view) RETURNS cfare._map_stop[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    WITH busiest AS MATERIALIZED (
        -- One from each part of the page, so that they are spread over it.
        SELECT DISTINCT ON (floor(x / 200), floor(y / 130))
               s.stop_name AS name, x, y, r.routes,
               row_number() OVER (ORDER BY r.routes DESC, length(s.stop_name), s.stop_id COLLATE "C")
                   AS rank
        FROM cfare.stops s,
             LATERAL (SELECT ((SELECT cfare._routes_at_stations($1)) -> s.stop_id)::int) AS r (routes),
             cfare._svg_place(view, s.geom) AS pixel, ST_X(pixel) AS x, ST_Y(pixel) AS y
        WHERE s.feed = _busiest_stops.feed AND r.routes > 1 AND length(s.stop_name) <= 20
          AND x BETWEEN (view).margin AND (view).width - (view).margin
          AND -y BETWEEN (view).margin AND (view).height - (view).margin
        ORDER BY floor(x / 200), floor(y / 130), rank
    )
    -- With more than two routes, a name is written even across a railway.
    SELECT coalesce(array_agg(ROW(name, ST_Point(x, y), NULL, 0, false, routes + 2)::cfare._map_stop
                              ORDER BY rank), '{}')
    FROM busiest b
    WHERE NOT EXISTS (SELECT FROM busiest other
                      WHERE other.rank < b.rank
                        AND (other.name = b.name OR abs(other.x - b.x) < 160 AND abs(other.y - b.y) < 30));
END;
COMMENT ON FUNCTION cfare._busiest_stops IS
    'Private. A few interchanges with short names, by which a reader finds the way on a map.';

CREATE FUNCTION cfare._draw_value_map(feed text, points cfare._valued_point[], title text,
                                      subtitle text, breaks numeric[], water geometry)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE SET jit = off
BEGIN ATOMIC
    WITH classed AS MATERIALIZED (
        SELECT c.*, p.place FROM cfare._value_classes(points, breaks) c
        JOIN unnest(points) WITH ORDINALITY p ON p.ordinality = c.number
    ), drawn AS MATERIALIZED (
        SELECT cfare._map_view(ST_Extent(place::geometry)::geometry) AS view,
               array_agg(place ORDER BY number) AS places, array_agg(colour ORDER BY number) AS colours
        FROM classed
    ), legend AS (
        SELECT string_agg(format(E'<rect x="%s" width="%s" height="10" rx="2" fill="%s"/>'
                                 '<text x="%1$s" y="26">%4$s</text>\n',
                                 28 + wide * (place - 1), wide - 3, colour, label),
                          '' ORDER BY place) AS swatches
        FROM (SELECT colour, label, row_number() OVER (ORDER BY class) AS place,
                     least(904 / count(*) OVER (), 110) AS wide
              FROM classed GROUP BY class, colour, label) AS entries
    )
    SELECT cfare._map_page(
        feed, stops, view, title, subtitle,
        concat(cfare._value_cells(places, colours, view), cfare._map_water(water, view)),
        (SELECT string_agg(format(E'<circle %s r="3"/>\n', ST_AsSVG(s.place, 0, 1)), ''
                           ORDER BY s.ordinality) FROM unnest(stops) WITH ORDINALITY s),
        '{}', concat(swatches, cfare._map_scale_bar(view)), 46)
    FROM drawn, legend, coalesce(cfare._busiest_stops(feed, view), '{}') AS stops
    WHERE places IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._draw_value_map IS 'Private. Puts the layers of a map of values together.';

CREATE FUNCTION cfare._check_value_map(feed text, points cfare._valued_point[], breaks numeric[])
RETURNS void LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    flawed bigint := (SELECT min(p.ordinality) FROM unnest(points) WITH ORDINALITY p
                      WHERE (abs(p.place[0]) <= 180 AND abs(p.place[1]) <= 90) IS NOT TRUE);
BEGIN
    PERFORM cfare._require_feed(feed) WHERE feed IS NOT NULL;
    IF flawed IS NOT NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('geom in row %s of points is not one point on the earth', flawed),
            HINT = 'ST_PointOnSurface gives a point for an area.';
    ELSIF cardinality(breaks) NOT BETWEEN 1 AND 11
          OR EXISTS (SELECT FROM unnest(breaks) AS cut WHERE (abs(cut) < 'Infinity') IS NOT TRUE) THEN
        RAISE invalid_parameter_value USING MESSAGE = 'breaks must be from 1 to 11 finite numbers';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._check_value_map IS 'Private. Refuses what a map of values cannot draw.';

CREATE FUNCTION cfare.value_map(feed text, points text, title text DEFAULT NULL,
                                subtitle text DEFAULT NULL, breaks numeric[] DEFAULT NULL,
                                water geometry DEFAULT NULL)
RETURNS text LANGUAGE plpgsql STABLE PARALLEL RESTRICTED COST 10000000 AS $$
DECLARE
    valued cfare._valued_point[];
BEGIN
    IF points IS NULL THEN
        RETURN NULL;
    END IF;
    EXECUTE pg_catalog.format(
        $query$ SELECT ARRAY(
                    SELECT (cfare._lon_lat(cfare._geometry_in_row(
                                points.geom::pg_catalog.text, pg_catalog.row_number() OVER (),
                                'points')),
                            cfare._map_value(points.value))::cfare._valued_point
                    FROM %s AS points) $query$, cfare._subquery(points))
    INTO valued;
    PERFORM cfare._check_value_map(feed, valued, breaks);
    RETURN cfare._draw_value_map(feed, valued, title, subtitle, breaks, water);
END
$$;
COMMENT ON FUNCTION cfare.value_map IS
    'An SVG map of a query with geom and value, under the lines of a feed.';
