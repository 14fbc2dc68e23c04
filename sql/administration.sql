-- The examples of docs/administration.md.
\set SHOW_CONTEXT never
BEGIN;
SELECT cfare.load_sample(), cfare.load_rail_sample();

CREATE ROLE regress_analyst;
CREATE ROLE regress_planner;
SELECT cfare.grant_access('regress_analyst', 'reader'),
       cfare.grant_access('regress_planner', 'editor');

SET ROLE regress_planner;
SELECT cfare.compile_feed(feed) FROM cfare.feeds;
RESET ROLE;

ALTER TABLE cfare.feeds ENABLE ROW LEVEL SECURITY;
CREATE POLICY one_feed ON cfare.feeds TO regress_analyst USING (feed = 'sample');

SET ROLE regress_analyst;
SELECT trips, price FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 07:30+02', 'sample');
SELECT trips, price FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30+02');
ROLLBACK;
