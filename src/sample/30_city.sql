-- The sample city is laid out on a lattice of blocks 200 m wide, with x to the east and y to the
-- north. Its timetable and fares are in examples/sample/city.sql.

CREATE FUNCTION cfare._city_point(x float8, y float8) RETURNS point
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN point(round((9.5 + (x + 1.1 * sin(y / 5.5 + 1) + 0.1 * y) * 0.002798)::numeric, 6),
             round((50 + (y + 0.9 * sin(x / 7) - 0.04 * x) * 0.001799)::numeric, 6));
COMMENT ON FUNCTION cfare._city_point IS
    'Private. A place of the sample city in degrees. The lattice is bent, as real streets are.';

CREATE FUNCTION cfare._city_river_y(x float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN -2 + 3.2 * sin((x + 4) / 8.5) - 0.08 * x;
COMMENT ON FUNCTION cfare._city_river_y IS 'Private. The middle of the sample city''s river.';

CREATE FUNCTION cfare._city_bank(x float8, y float8) RETURNS int
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN sqrt((x / 30) ^ 2 + (y / 20) ^ 2) > 1 + 0.06 * sin(5 * atan2(y, x) + 0.6) THEN NULL
            WHEN abs(y - cfare._city_river_y(x)) < 0.7 THEN 0
            ELSE sign(y - cfare._city_river_y(x)) END;
COMMENT ON FUNCTION cfare._city_bank IS
    'Private. 1 north of the river, -1 south of it, 0 in it, and NULL outside the sample city.';

CREATE FUNCTION cfare._city_streets() RETURNS TABLE (geom geometry)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 4000
BEGIN ATOMIC
    SELECT ST_SetSRID(ST_MakeLine(cfare._city_point(x, y)::geometry,
                                  cfare._city_point(x + east, y + north)::geometry), 4326)
    FROM generate_series(-32, 32) AS x, generate_series(-22, 22) AS y,
         (VALUES (1, 0), (0, 1)) AS way (east, north),
         LATERAL (SELECT cfare._city_bank(x, y) * cfare._city_bank(x + east, y + north)) AS b (banks)
    WHERE CASE WHEN banks = 1
               -- Every second street is a main road. The others have gaps.
               THEN (x * north + y * east) % 2 = 0 OR (x * x * 7 + y * y * 3 + x * y + east) % 5 <> 0
               ELSE banks IS NOT NULL AND north = 1 AND x IN (-14, 2, 18) END;
END;
COMMENT ON FUNCTION cfare._city_streets IS 'Private. The streets of the sample city: three bridges.';

CREATE FUNCTION cfare.sample_city_river() RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT ST_SetSRID(ST_MakePolygon(ST_AddPoint(shore, ST_StartPoint(shore))), 4326)
    FROM (SELECT ST_MakeLine(cfare._city_point(x, cfare._city_river_y(x) + 0.6 * side)::geometry
                             ORDER BY side, side * x)
          FROM generate_series(-38, 38) AS x, unnest('{-1,1}'::int[]) AS side) AS s (shore);
END;
COMMENT ON FUNCTION cfare.sample_city_river IS 'The river of the sample city, as a polygon for maps.';

CREATE FUNCTION cfare.sample_city_grid()
RETURNS TABLE (id text, geom geometry, residents int, jobs int)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 900
BEGIN ATOMIC
    SELECT format('r%sc%s', to_char(line, 'FM00'), to_char(place, 'FM00')),
           ST_SetSRID(cfare._city_point(x, y)::geometry, 4326),
           round(noise * (90 + 330 * exp(-(x * x + y * y) / 420)))::int,
           round(noise * (12 + (SELECT sum(peak * exp(-((x - hub_x) ^ 2 + (y - hub_y) ^ 2) / spread))
                                FROM (VALUES (1, 6, 1900, 24), (10, 10, 600, 9), (25, 7, 620, 10),
                                             (-16, -10, 520, 14), (17, -10, 330, 12))
                                    AS hubs (hub_x, hub_y, peak, spread))))::int
    FROM generate_series(0, 34) AS line, generate_series(0, 42) AS place,
         LATERAL (SELECT (1.5 * (place - 21) + 0.75 * (line % 2))::float8,
                         (1.3 * (line - 17))::float8,
                         0.7 + (line * line * 31 + place * place * 17 + line * place) % 61 / 100.0)
             AS cell (x, y, noise)
    WHERE cfare._city_bank(x, y) <> 0
    ORDER BY line, place;
END;
COMMENT ON FUNCTION cfare.sample_city_grid IS
    'Points 300 m apart over the sample city, with their residents and jobs.';

CREATE FUNCTION cfare.load_city_sample(replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    IF replace AND EXISTS (SELECT FROM cfare.feeds WHERE feed = 'sample_city') THEN
        PERFORM cfare.drop_feed('sample_city');
    END IF;
    INSERT INTO cfare.feeds (feed, walk_radius, imported_at) VALUES ('sample_city', 450, now())
    ON CONFLICT DO NOTHING;
    IF FOUND THEN
        EXECUTE (SELECT content FROM cfare._sample_files() WHERE file = 'city.sql');
        INSERT INTO cfare.streets (feed, geom) SELECT 'sample_city', geom FROM cfare._city_streets();
        PERFORM cfare.rebuild_footpaths('sample_city');
        PERFORM cfare.compile_feed('sample_city');
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.load_city_sample IS
    'Loads a small invented city with streets and a river, as feed "sample_city".';
