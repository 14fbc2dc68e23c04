-- The examples of docs/administration.md.
\set SHOW_CONTEXT never
SELECT kind, name, pg_size_pretty(bytes) FROM cfare.cache_contents();
BEGIN;
SELECT cfare.load_sample(), cfare.load_rail_sample();

CREATE ROLE analyst;
CREATE ROLE planner;
SELECT cfare.grant_access('analyst', 'reader'), cfare.grant_access('planner', 'editor');

ALTER TABLE cfare.feeds ENABLE ROW LEVEL SECURITY;
CREATE POLICY one_feed ON cfare.feeds TO analyst USING (feed = 'sample');
CREATE POLICY all_feeds ON cfare.feeds TO planner USING (true);

SET ROLE analyst;
SELECT feed FROM cfare.feeds ORDER BY feed;
RESET ROLE;

-- The planner still sees, changes and compiles every feed.
SET ROLE planner;
SELECT cfare.compile_feed(feed) FROM cfare.feeds;
SELECT feed, cfare.rebuild_footpaths(feed) >= 0 AS rebuilt FROM cfare.feeds ORDER BY feed;
INSERT INTO cfare.feeds VALUES ('new');
SELECT cfare.drop_feed('new');
RESET ROLE;

SELECT cfare.restore_triggers();
SET cfare.search_memory = '4GB';
SET cfare.prune_by_bound = off;

SET ROLE analyst;
SELECT trips, price FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 07:30+02', 'sample');
SELECT trips, price FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30+02');
ROLLBACK;
