CREATE FUNCTION cfare._require_map_arguments(feed text, model text, margin float8) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._require_model(model) WHERE model IS NOT NULL;
    IF (margin BETWEEN 1 AND 1e6) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = 'margin must be from 1 to 1000000 metres';
    END IF;
    RETURN cfare._require_feed(feed);
END
$$;
COMMENT ON FUNCTION cfare._require_map_arguments IS 'Private. True, or an error.';

CREATE FUNCTION cfare._zoned_stops(feed text, model text)
RETURNS TABLE (stop_id text, stop_name text, zone text, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1000
BEGIN ATOMIC
    SELECT s.stop_id, s.stop_name, own.zone, s.geom
    FROM cfare.stops s,
         LATERAL (SELECT z.zone FROM cfare.stop_zones z
                  WHERE z.model = $2 AND z.stop_id IN (s.stop_id, s.parent_station)
                  UNION
                  SELECT s.zone_id
                  WHERE NOT EXISTS (SELECT FROM cfare.stop_zones z WHERE z.model = $2)) own
    WHERE s.feed = $1 AND coalesce(s.location_type, 0) IN (0, 1) AND s.geom IS NOT NULL
      AND own.zone IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._zoned_stops IS 'Private. The stops and stations that have a zone.';

CREATE FUNCTION cfare.zone_polygons(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
RETURNS TABLE (zone text, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 20
SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    WITH zoned AS (
        SELECT s.zone, s.geom FROM cfare._zoned_stops(feed, model) s
        WHERE cfare._require_map_arguments(feed, model, margin)
    ), metres AS (
        -- For a degree in the middle of the region: cells are drawn in a plane true to scale there.
        SELECT 111195 * greatest(cosd(avg(ST_Y(geom))), 0.01) AS east, 111195 AS north FROM zoned
    ), sites AS (
        -- Sites that nearly coincide upset the triangulation.
        SELECT zone, x, y, ST_Point(x, y, 4326) AS site
        FROM (SELECT DISTINCT zone, round(100 * ST_X(geom) * east) / 100,
                              round(100 * ST_Y(geom) * north) / 100
              FROM zoned, metres) AS snapped (zone, x, y)
    ), region AS MATERIALIZED (
        SELECT ST_Collect(site) AS sites, ST_Buffer(ST_ConvexHull(ST_Collect(site)), margin) AS area
        FROM (SELECT DISTINCT ON (x, y) site FROM sites ORDER BY x, y) places
    ), cells AS MATERIALIZED (
        SELECT (ST_Dump(CASE WHEN ST_NumGeometries(sites) = 1 THEN area
                             ELSE ST_VoronoiPolygons(sites, 0, area) END)).geom AS cell
        FROM region
    )
    SELECT zone, ST_Multi(ST_CollectionExtract(ST_MakeValid(
                     ST_Scale(ST_Intersection(cells, area), 1 / east, 1.0 / north)), 3))
    FROM (SELECT zone, ST_Union(cell) AS cells
          FROM cells JOIN sites ON cell && site AND ST_Intersects(cell, site) GROUP BY zone) zones,
         region, metres
    ORDER BY length(zone) > 3, lpad(zone, 3) COLLATE "C", zone;
END;
COMMENT ON FUNCTION cfare.zone_polygons IS
    'For each zone of a model, or of the feed, the area that is nearest to its stops.';

CREATE FUNCTION cfare._zone_legend(model text, zones text[], width int,
                                   OUT legend text, OUT height int)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH entries (part, place, colour, label) AS (
        SELECT 1, number::numeric, cfare._svg_colour(number), 'Zone ' || zone
        FROM unnest(zones) WITH ORDINALITY AS z (zone, number)
        UNION ALL
        SELECT 2, count::numeric, NULL,
               format('%s %s: %s %s', count, CASE count WHEN '1' THEN 'zone' ELSE 'zones' END,
                      t.price, m.currency)
        FROM cfare.tickets t JOIN cfare.models m USING (model),
             substring(t.ticket FROM '^zones_([0-9]{1,9})$') AS count
        WHERE t.model = _zone_legend.model AND count IS NOT NULL
    ), grid AS (
        SELECT wide, greatest((width - 56) / wide, 1) AS columns
        FROM (SELECT 34 + 7 * max(length(label)) FROM entries) AS longest (wide)
    ), cells AS (
        -- The prices start on a line of their own.
        SELECT colour, label, 28 + wide * (n % columns) AS x,
               20 * dense_rank() OVER (ORDER BY part, n / columns) - 20 AS y
        FROM (SELECT *, row_number() OVER (PARTITION BY part ORDER BY place) - 1 AS n FROM entries) e,
             grid
    )
    SELECT string_agg(replace(cfare._svg_legend(x::int, y::int, ARRAY[colour], ARRAY[label]),
                              '<rect ', '<rect fill-opacity="0.45" '), '' ORDER BY y, x),
           max(y)::int + 36
    FROM cells;
END;
COMMENT ON FUNCTION cfare._zone_legend IS 'Private. The colours of zones, and the prices of a model.';

CREATE FUNCTION cfare._zoned_stations(feed text, model text)
RETURNS TABLE (stop_id text, name text, geom geometry, zones text[], routes bigint)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1000
BEGIN ATOMIC
    SELECT shown.stop_id, min(coalesce(shown.stop_name, shown.stop_id)), (array_agg(shown.geom))[1],
           array_agg(DISTINCT z.zone COLLATE "C"),
           coalesce(((SELECT cfare._routes_at_stations($1)) -> shown.stop_id)::bigint, 0)
    FROM cfare._zoned_stops(feed, model) z,
         LATERAL (SELECT s.stop_id, s.stop_name, s.geom FROM cfare.stops s
                  WHERE s.feed = $1 AND s.geom IS NOT NULL
                    AND s.stop_id IN (z.stop_id, (SELECT own.parent_station FROM cfare.stops own
                                                  WHERE own.feed = $1 AND own.stop_id = z.stop_id))
                  ORDER BY s.stop_id = z.stop_id LIMIT 1) AS shown
    GROUP BY shown.stop_id;
END;
COMMENT ON FUNCTION cfare._zoned_stations IS
    'Private. The places that have a zone. A station stands for its platforms.';

CREATE FUNCTION cfare.zone_map(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE COST 2000000 SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    SELECT cfare._require_map_arguments(feed, model, margin);

    WITH stations AS MATERIALIZED (
        SELECT * FROM cfare._zoned_stations(feed, model)
    ), frame AS MATERIALIZED (
        SELECT view, 111195 / (view).y_scale AS pixel_metres
        FROM (SELECT cfare._map_view(ST_Collect(geom)) FROM stations) AS fitted (view)
        WHERE (view).width IS NOT NULL
    ), drawn AS MATERIALIZED (
        SELECT array_agg(ROW(name, place, NULL, 0, false, routes)::cfare._map_stop
                         ORDER BY stop_id COLLATE "C") AS stops,
               ST_Collect(place ORDER BY stop_id COLLATE "C") AS places,
               string_agg(format(E'<circle %s %s><title>%s</title></circle>\n', ST_AsSVG(place, 0, 1),
                                 CASE WHEN total <= 100 THEN 'r="3.6"'
                                      ELSE 'r="1.3" stroke="none" fill="#33414d"' END,
                                 cfare._svg_text(name || ': ' || array_to_string(zones, ' or '))),
                          '' ORDER BY stop_id COLLATE "C") AS dots
        FROM (SELECT *, count(*) OVER () AS total FROM stations) s, frame,
             ST_SetSRID(cfare._svg_place(view, geom), 0) AS place
    ), land AS MATERIALIZED (
        SELECT cfare._map_outline(stops, view, margin / pixel_metres) AS outline FROM drawn, frame
    ), zones AS MATERIALIZED (
        -- The polygons reach to the edge of the page, so that only the outline bounds them.
        SELECT p.zone, p.ordinality AS number, count(*) OVER () AS total,
               ST_Intersection(ST_MakeValid(ST_SetSRID(cfare._svg_place(view, p.geom), 0)),
                               outline) AS area
        FROM frame, land,
             cfare.zone_polygons(feed, model, least(1 + (view).margin * pixel_metres, 1e6))
                 WITH ORDINALITY p
    ), badges AS MATERIALIZED (
        -- A zone's name goes where it has the most room to itself, if the map has few zones.
        SELECT zone, number, cfare._map_pixel(room.center) AS at, 4.5 * length(zone) + 4 AS half
        FROM (SELECT * FROM zones WHERE total <= 40 OFFSET 0) z, drawn,
             LATERAL (SELECT ST_Union(part) FROM (
                          SELECT ST_CollectionExtract(o.area, 3) FROM zones o WHERE o.number <> z.number
                          UNION ALL
                          SELECT ST_Buffer(places, CASE WHEN cardinality(stops) <= 100 THEN 12 ELSE 0 END, 2)
                      ) AS parts (part)) AS others (used),
             ST_MaximumInscribedCircle(ST_Difference(ST_CollectionExtract(area, 3), used)) AS room
        WHERE room.radius >= 6
    )
    SELECT cfare._map_page(
        feed, stops, view, 'Zones of ' || coalesce(model, feed),
        'Land has the colour of the nearest stop''s zone' ||
        CASE WHEN EXISTS (SELECT FROM stations WHERE cardinality(zones) > 1)
             THEN ', and mixed colours where a stop is in several' ELSE '' END,
        (SELECT string_agg(format(
             E'<path fill="%s" fill-opacity="0.45" d="%s"><title>Zone %s</title></path>\n',
             cfare._svg_colour(number), cfare._map_area(area), cfare._svg_text(zone)),
             '' ORDER BY number) FROM zones),
        concat(dots, (SELECT string_agg(format(
             '<text x="%s" y="%s" text-anchor="middle" font-size="15" font-weight="bold" '
             || E'font-style="italic" fill="#1f2a33" fill-opacity="0.7" stroke="none">%s</text>\n',
             round(at[0]), round(at[1]) + 5, cfare._svg_text(zone)), '' ORDER BY number) FROM badges)),
        ARRAY(SELECT box(at - point(half, 8), at + point(half, 8)) FROM badges), legend, height)
    FROM drawn, frame,
         cfare._zone_legend(model, ARRAY(SELECT zone FROM zones ORDER BY number), (view).width);
END;
COMMENT ON FUNCTION cfare.zone_map IS
    'An SVG map of the zones of a model, or of the feed; NULL if no stop has a zone.';
