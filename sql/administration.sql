-- The examples of docs/administration.md.
\set SHOW_CONTEXT never
BEGIN;
SELECT cfare.load_sample(), cfare.load_rail_sample();

CREATE ROLE analyst;
CREATE ROLE planner;
SELECT cfare.grant_access('analyst', 'reader'), cfare.grant_access('planner', 'editor');

SET ROLE planner;
SELECT cfare.compile_feed(feed) FROM cfare.feeds;
RESET ROLE;

ALTER TABLE cfare.feeds ENABLE ROW LEVEL SECURITY;
CREATE POLICY one_feed ON cfare.feeds TO analyst USING (feed = 'sample');

SET ROLE analyst;
SELECT trips, price FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 07:30+02', 'sample');
SELECT trips, price FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30+02');
ROLLBACK;
