-- The queries of docs/accessibility-study.md and docs/door-to-door.md.
\set SHOW_CONTEXT never
SET intervalstyle = postgres;
SET timezone = 'Europe/Berlin';
SELECT cfare.load_city_sample();

CREATE TABLE grid AS SELECT * FROM cfare.sample_city_grid();

SELECT count(*) AS points, sum(residents) AS residents, sum(jobs) AS jobs FROM grid;

SELECT max_price, durations[1] AS lucky, durations[2] AS typical, durations[3] AS unlucky
FROM cfare.travel_matrix('sample_city',
                         $$SELECT id, geom FROM grid WHERE id = 'r18c16'$$,
                         $$SELECT id, geom FROM grid WHERE id = 'r22c25'$$,
                         '2026-06-15 07:00', percentiles => '{10, 50, 90}',
                         max_prices => '{2.00, 3.00, 4.00, NULL}');

CREATE TABLE today AS
SELECT origin AS id, amount AS jobs
FROM cfare.accessibility('sample_city', 'SELECT id, geom FROM grid', 'SELECT geom, jobs AS amount FROM grid',
                         '2026-06-15 07:00', max_prices => '{3.00}', max_durations => '{45 minutes}');

CREATE VIEW map_today AS
SELECT cfare.value_map('sample_city', 'SELECT geom, today.jobs AS value FROM today JOIN grid USING (id)',
                       'Jobs within reach today',
                       'Within 45 minutes and EUR 3.00, for the typical departure between 7:00 and 8:00',
                       water => cfare.sample_city_river());

SELECT cfare.create_zone_model('rings', '{2.40, 3.00, 3.60}', 'EUR');

CREATE TABLE planned AS
SELECT origin AS id, amount AS jobs
FROM cfare.accessibility('sample_city', 'SELECT id, geom FROM grid', 'SELECT geom, jobs AS amount FROM grid',
                         '2026-06-15 07:00', model => 'rings',
                         max_prices => '{3.00}', max_durations => '{45 minutes}');

CREATE TABLE change AS
SELECT id, geom, residents, today.jobs AS before, planned.jobs - today.jobs AS value
FROM grid JOIN today USING (id) JOIN planned USING (id);

SELECT CASE sign(value) WHEN 1 THEN 'gain' WHEN -1 THEN 'lose' ELSE 'same' END AS who,
       sum(residents) AS residents,
       round(sum(residents * before) / sum(residents)) AS jobs_today,
       round(sum(residents * value) / sum(residents)) AS change
FROM change GROUP BY 1 ORDER BY 1;

CREATE VIEW map_change AS
SELECT cfare.value_map('sample_city', 'TABLE change', 'What fares by rings would change',
                       'Jobs gained or lost within 45 minutes and EUR 3.00',
                       water => cfare.sample_city_river());

SELECT cfare.load_city_sample();
CREATE TABLE cells AS SELECT * FROM cfare.sample_city_grid();

SELECT destination, max_price, durations[1] AS median
FROM cfare.travel_matrix('sample_city',
                         origins => $$SELECT id, geom FROM cells WHERE id = 'r18c16'$$,
                         destinations => $$SELECT id, geom FROM cells WHERE id IN ('r22c25', 'r10c20')$$,
                         depart => '2026-06-15 07:00+02', max_prices => '{2.00, NULL}')
ORDER BY destination, max_price;

SELECT max_duration, amount AS jobs
FROM cfare.accessibility('sample_city',
                         origins => $$SELECT id, geom FROM cells WHERE id = 'r18c16'$$,
                         opportunities => 'SELECT geom, jobs AS amount FROM cells',
                         depart => '2026-06-15 07:00+02', max_durations => '{15 minutes, 30 minutes}');

SELECT * FROM cfare.import_streets('sample_city', $$
    SELECT geom FROM cfare.streets
    WHERE feed = 'sample_city' AND NOT geom && ST_MakeEnvelope(9.507, 49.9995, 9.509, 50.0005)$$, replace => true);

SELECT count(*), round(avg(jobs))
FROM cfare.in_parallel(ARRAY(SELECT id FROM cells), $$
    SELECT origin, amount
    FROM cfare.accessibility('sample_city', format('SELECT id, geom FROM cells WHERE id = ANY (%L)', chunk.keys),
                             'SELECT geom, jobs AS amount FROM cells', '2026-06-15 07:00+02')
$$) AS (origin text, jobs numeric);

DROP TABLE grid, cells, today, planned, change CASCADE;
SELECT cfare.drop_feed('sample_city'), cfare.drop_model('rings');
