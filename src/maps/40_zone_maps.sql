CREATE FUNCTION cfare._require_map_arguments(feed text, model text, margin float8) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF model IS NOT NULL AND NOT EXISTS (SELECT FROM cfare.models m WHERE m.model = $2) THEN
        RAISE undefined_object USING MESSAGE = format('model "%s" does not exist', model);
    ELSIF (margin BETWEEN 1 AND 1e6) IS NOT TRUE THEN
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
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 20 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH zoned AS (
        SELECT s.zone, s.geom FROM cfare._zoned_stops(feed, model) s
        WHERE cfare._require_map_arguments(feed, model, margin)
    ), metres AS (
        -- For a degree in the middle of the region: cells are drawn in a plane true to scale there.
        SELECT 111195 * greatest(cosd(avg(ST_Y(geom))), 0.01) AS east, 111195 AS north FROM zoned
    ), sites AS (
        -- Sites that nearly coincide upset the triangulation.
        SELECT DISTINCT zone, ST_SnapToGrid(ST_Scale(geom, east, north), 0.01) AS site
        FROM zoned, metres
    ), region AS MATERIALIZED (
        SELECT ST_Collect(site) AS sites, ST_Buffer(ST_ConvexHull(ST_Collect(site)), margin) AS area
        FROM (SELECT DISTINCT site FROM sites ORDER BY site) places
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

CREATE FUNCTION cfare.zone_map(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE COST 2000000
BEGIN ATOMIC
    WITH zones AS (
        SELECT zone, geom, ordinality AS number, cfare._svg_colour(ordinality) AS colour
        FROM cfare.zone_polygons(feed, model, margin) WITH ORDINALITY
    ), stops AS (
        SELECT * FROM cfare._zoned_stops(feed, model)
    ), frame AS MATERIALIZED (
        SELECT cfare._svg_view_of(ST_Collect(geom), 800, 10) AS view FROM zones
    ), legend AS (
        SELECT array_agg(colour ORDER BY part, place) AS colours,
               array_agg(label ORDER BY part, place) AS labels, max(length(label)) AS letters
        FROM (SELECT 1, number::numeric, colour, 'Zone ' || zone FROM zones
              UNION ALL
              SELECT 2, count::numeric, NULL,
                     format('%s %s: %s %s', count, CASE count WHEN '1' THEN 'zone' ELSE 'zones' END,
                            t.price, m.currency)
              FROM cfare.tickets t JOIN cfare.models m USING (model),
                   substring(t.ticket FROM '^zones_([0-9]{1,9})$') AS count
              WHERE t.model = zone_map.model AND count IS NOT NULL
             ) AS line (part, place, colour, label)
    )
    SELECT cfare._svg_document(
        (view).width + 40 + 7 * letters, greatest((view).height, 20 + 18 * cardinality(labels)),
        'Zones of ' || coalesce(model, feed), concat(
            (SELECT string_agg(format(
                 '<path d="%s" fill="%s" fill-opacity="0.3" fill-rule="evenodd" stroke="white" '
                 || E'stroke-width="2"><title>Zone %s</title></path>\n',
                 cfare._svg_shape(view, geom), colour, cfare._svg_text(zone)), '' ORDER BY number)
             FROM zones),
            (SELECT format(E'<path d="%s" fill="none" stroke="#777"/>\n',
                           string_agg(cfare._svg_shape(view, ST_MakeLine(a.geom, b.geom)), ' '
                                      ORDER BY e.source, e.target))
             FROM cfare.feed_edges(feed) e
             JOIN cfare.stops a ON a.feed = zone_map.feed AND a.stop_id = e.source
             JOIN cfare.stops b ON b.feed = zone_map.feed AND b.stop_id = e.target),
            (SELECT string_agg(format(
                 E'<circle %s r="%s" fill="%s" stroke="white"><title>%s</title></circle>\n',
                 cfare._svg_shape(view, s.geom),
                 (SELECT CASE WHEN count(*) > 500 THEN 2 ELSE 4 END FROM stops), z.colour,
                 cfare._svg_text(coalesce(s.stop_name, s.stop_id))),
                 '' ORDER BY s.stop_id, z.number)
             FROM stops s JOIN zones z ON z.zone = s.zone),
            (SELECT string_agg(format(
                 E'<text x="%s" y="%s" text-anchor="middle" font-weight="bold">%s</text>\n',
                 round(ST_X(middle)), round(-ST_Y(middle)), cfare._svg_text(zone)),
                 '' ORDER BY number)
             FROM zones, cfare._svg_place(view, ST_PointOnSurface(geom)) AS middle),
            cfare._svg_legend((view).width + 5, 10, colours, labels)))
    FROM frame, legend
    WHERE (view).width IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.zone_map IS
    'An SVG map of the zones of a model, or of the feed; NULL if no stop has a zone.';
