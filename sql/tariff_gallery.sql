-- The examples of docs/tariff-gallery.md.
SET cfare.progress_interval = 0;
BEGIN;
\set ECHO none
\o /dev/null
SELECT cfare.load_sample();
\i examples/tariffs/berlin.sql
\i examples/tariffs/london.sql
\i examples/tariffs/dutch.sql
\i examples/tariffs/porto_alegre.sql
\o
\set ECHO all
SELECT model, price, currency, tickets
FROM unnest(ARRAY['berlin', 'london', 'dutch', 'porto alegre']) AS model,
     LATERAL (SELECT * FROM cfare.journeys('sample', 'market', 'cathedral',
                                           '2026-06-15 07:30 Europe/Berlin', model => model)
              ORDER BY price, arrival LIMIT 1) cheapest;

SELECT cfare.create_flat_model('pass', 0, 'EUR');
INSERT INTO cfare.model_parts (model, seq, part_model, agency_id)
VALUES ('city pass', 1, 'pass', 'city'), ('city pass', 2, NULL, NULL);

SELECT trips, price, tickets
FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 07:30 Europe/Berlin',
                    model => 'city pass');
ROLLBACK;
