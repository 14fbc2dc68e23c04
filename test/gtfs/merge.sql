-- Merged feeds. 'hill' is a copy of 'valley' that starts at its stop E, two hours later.
BEGIN;
SELECT no_plan();
\ir ../support/valley.psql
SET LOCAL search_path = public, cfare;
INSERT INTO feeds (feed, link_blocks) VALUES ('hill', false);
INSERT INTO agency (feed, agency_id, agency_timezone) VALUES ('hill', 'h', 'Atlantic/Azores');
INSERT INTO calendar VALUES ('hill', 'daily', 1, 1, 1, 1, 1, 1, 1, '2026-01-01', '2026-12-31');
INSERT INTO stops (feed, stop_id, stop_lat, stop_lon, zone_id)
VALUES ('hill', 'A', 50.061, 10, '1'), ('hill', 'B:2', 50.2, 10, '');
INSERT INTO routes (feed, route_id, route_type) VALUES ('hill', 'slow', 3);
INSERT INTO trips (feed, route_id, service_id, trip_id, block_id, shape_id)
VALUES ('hill', 'slow', 'daily', 'slow', 'b', 's');
INSERT INTO stop_times (feed, trip_id, stop_sequence, stop_id, departure_time)
VALUES ('hill', 'slow', 1, 'A', '08:00'), ('hill', 'slow', 2, 'B:2', '08:30');
INSERT INTO train_classes VALUES ('hill', 'slow', NULL, 'coach');
INSERT INTO trip_attributes VALUES ('hill', NULL, 'slow', 'wifi');
INSERT INTO fare_attributes (feed, fare_id, price, currency_type, agency_id)
VALUES ('valley', 'single', 2.5, 'EUR', 'stale');
INSERT INTO rider_categories VALUES ('hill', 'adult', NULL, 1), ('hill', 'child', NULL, 0);
INSERT INTO fare_media VALUES ('hill', 'card'), ('hill', 'cash');
INSERT INTO fare_products (feed, fare_product_id, rider_category_id, fare_media_id, amount, currency)
VALUES ('hill', 'single', 'adult', 'cash', 4, 'EUR'), ('hill', 'single', 'adult', 'card', 3, 'EUR'),
       ('hill', 'single', 'child', NULL, 1, 'EUR');
INSERT INTO fare_leg_rules (feed, fare_product_id) VALUES ('hill', 'single');
INSERT INTO feed_options (feed, fare_media) VALUES ('hill', '{cash}');

SELECT results_eq(
    $$SELECT file, rows, warnings FROM merge_feeds('land', '{valley,hill}')
      WHERE file IN ('stops.txt', 'trips.txt', 'footpaths')$$,
    $$VALUES ('stops.txt', 10::bigint, '{}'::text[]),
             ('trips.txt', 5, '{"member hill does not link blocks, so its block_id is left out"}'),
             ('footpaths', 4, '{}')$$);
SELECT set_eq($$SELECT from_stop_id, to_stop_id, duration FROM footpaths WHERE feed = 'land'$$,
              $$VALUES ('valley:C', 'valley:D', interval '2 min'), ('valley:D', 'valley:C', '2 min'),
                       ('valley:E', 'hill:A', '93 s'), ('hill:A', 'valley:E', '93 s')$$,
              'a member keeps its own walks, and new ones join the members');
SELECT results_eq(
    $$SELECT t.route_id, service_id, shape_id, class, attribute
      FROM trips t JOIN train_classes USING (feed, route_id)
      JOIN trip_attributes a ON (a.feed, a.trip_id) = (t.feed, t.trip_id) WHERE t.feed = 'land'$$,
    $$VALUES ('hill:slow', 'hill:daily', 'hill:s', 'coach', 'wifi')$$);

CREATE TEMP TABLE trip AS
SELECT * FROM journeys('land', 'valley:A', 'hill:B:2', '2026-06-15 08:05') LIMIT 1;
SELECT results_eq('SELECT arrival, price, currency, tickets FROM trip',
                  $$VALUES (timestamptz '2026-06-15 10:30', 6.5, 'EUR',
                            '{valley:single,hill:single}'::text[])$$,
                  'each member has its time zone, its version of fares and its options');
SELECT is(price('land', legs, rider_category => category, fare_media => medium), expected,
          concat_ws(', ', category, medium))
FROM trip, (VALUES ('child', NULL, 3.5), ('hill:child', NULL, 3.5), (NULL, 'card', 5.5))
     AS cases (category, medium, expected);
SELECT throws_ok($$SELECT price('land', legs, rider_category => 'valley:child') FROM trip$$, '42704',
                 'rider category "valley:child" does not exist in any member of feed "land"');
SELECT is(price('land', legs, 'gtfs_v1'), NULL, 'hill has no Fares v1') FROM trip;
SELECT is_empty($$SELECT FROM check_model(NULL, 'land')$$, 'under its options, hill sells no card');
INSERT INTO feed_options (feed, fare_media) VALUES ('land', '{card,cash}');
SELECT results_eq($$SELECT finding, subject FROM check_model(NULL, 'land')$$,
                  $$VALUES ('undercutting medium', 'hill:card')$$, 'each member is checked by itself');
UPDATE feed_options SET fare_media = '{hill:card}' WHERE feed = 'land';
SELECT is(price('land', legs), 5.5, 'the merged feed''s own options come first') FROM trip;

SELECT isnt_empty($$SELECT merge_feeds('world', '{land}')$$);
SELECT is(price, 5.5, 'a merged feed can be a member')
FROM journeys('world', 'land:valley:A', 'land:hill:B:2', '2026-06-15 08:05') LIMIT 1;

UPDATE fare_attributes SET price = 3.5 WHERE feed = 'valley';
SELECT is(price('land', legs), 5.5, 'it is a copy') FROM trip;
INSERT INTO feeds (feed) VALUES ('hill:top'), ('no agency');
INSERT INTO trips (feed, route_id, service_id, trip_id) VALUES ('no agency', 'lost', 'daily', 't');
SELECT throws_ok(format('SELECT merge_feeds(%L, %L, %L)', 'land', members, replace), state, message)
FROM (VALUES ('{valley,hill}', false, '42710', 'feed "land" already exists'),
             ('{valley,hil}', true, '42704', 'feed "hil" does not exist'),
             ('{valley,land}', true, '22023', 'feed "land" cannot be a member of itself'),
             ('{hill,hill}', true, '22023', 'member "hill" is named twice'),
             ('{}', true, '22023', 'members must name at least one feed, and hold no NULL'),
             ('{hill:top,hill}', true, '42P09',
              'the ids of members "hill" and "hill:top" could not be told apart'),
             ('{hill,no agency}', true, '23503',
              'trip "no agency:t" of feed "land" is on the unknown route "no agency:lost"'))
     AS cases (members, replace, state, message);
SELECT is(price('land', legs), 5.5, 'a merge that fails changes nothing') FROM trip;
SELECT isnt_empty($$SELECT merge_feeds('land', '{valley,hill}', replace => true)$$);
SELECT is(price('land', legs), 6.5, 'replace refreshes it, and keeps its options') FROM trip;

UPDATE feeds SET draft_fare_columns = '{fare_leg_rules.min_distance}' WHERE feed = 'hill';
SELECT isnt_empty($$SELECT merge_feeds('land', '{valley,hill}', replace => true)$$);
SET LOCAL client_min_messages = error;
SELECT results_eq($$SELECT price('land', legs), price('land', legs[1:1]) FROM trip$$,
                  $$VALUES (NULL::numeric, 3.5)$$, 'a draft spoils only its own member''s prices');

CREATE ROLE merging_editor;
SELECT grant_access('merging_editor', 'editor');
ALTER TABLE feeds ENABLE ROW LEVEL SECURITY;
CREATE POLICY not_hill ON feeds USING (feed <> 'hill');
SET LOCAL ROLE merging_editor;
SELECT throws_ok($$SELECT merge_feeds('mine', '{valley,hill}')$$, '42704',
                 'feed "hill" does not exist', 'row security hides a member');
SELECT isnt_empty($$SELECT merge_feeds('mine', '{valley}')$$, 'an editor may merge');
RESET ROLE;

SELECT drop_feed('land');
SELECT is_empty($$SELECT FROM feed_members WHERE feed = 'land'$$);
SELECT * FROM finish();
ROLLBACK;
