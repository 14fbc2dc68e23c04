-- Feeds often list concessions as if anybody could buy them. These find the fares and media that
-- may be such: they cost less than another that gives no more. In a merged feed, only the fares of one
-- member compete, and the `prefix` of their ids tells which.

CREATE FUNCTION cfare.undercutting_fares(feed text)
RETURNS TABLE (fare_id text, route_id text, origin_id text, destination_id text, price numeric,
               dearer_fare_id text, dearer_price numeric)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 10 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
SELECT cfare._require_feed($1);
WITH members AS MATERIALIZED (
    SELECT member || ':' AS prefix FROM cfare._member_options($1)
), fares AS (
    SELECT coalesce((SELECT min(prefix) FROM members WHERE starts_with(a.fare_id, prefix)), '')
               AS prefix,
           a.fare_id, a.price, a.currency_type, coalesce(a.transfers, 255) AS transfers,
           CASE WHEN a.transfers = 0 THEN 0
                ELSE coalesce(a.transfer_duration, 2147483647) END AS duration,
           CASE WHEN (SELECT count(*) FROM cfare.agency g WHERE g.feed = $1) > 1
                THEN nullif(a.agency_id, '') END AS agency_id
    FROM cfare.fare_attributes a WHERE a.feed = $1
), rules AS (
    SELECT r.fare_id, coalesce(r.route_id, '') AS route, coalesce(r.origin_id, '') AS origin,
           coalesce(r.destination_id, '') AS destination,
           coalesce(string_agg(DISTINCT quote_literal(r.contains_id), ''), '') AS contains
    FROM cfare.fare_rules r WHERE r.feed = $1 GROUP BY 1, 2, 3, 4
), offers AS (
    SELECT f.*, r.fare_id IS NOT NULL AS has_rules, coalesce(r.route, '') AS route,
           coalesce(r.origin, '') AS origin, coalesce(r.destination, '') AS destination,
           coalesce(r.contains, '') AS contains
    FROM fares f LEFT JOIN rules r USING (fare_id)
), shapes AS (
    -- An empty column matches any value, so each row is looked up in every shape that rows have.
    SELECT DISTINCT route <> '' AS by_route, origin <> '' AS by_origin,
                    destination <> '' AS by_destination, contains <> '' AS by_contains, has_rules
    FROM offers
), wanted AS MATERIALIZED (
    SELECT o.fare_id, o.price, o.currency_type, o.transfers, o.duration, o.agency_id, has_rules,
           o.prefix,
           CASE WHEN s.by_route THEN o.route ELSE '' END AS route,
           CASE WHEN s.by_origin THEN o.origin ELSE '' END AS origin,
           CASE WHEN s.by_destination THEN o.destination ELSE '' END AS destination,
           CASE WHEN s.by_contains THEN o.contains ELSE '' END AS contains
    FROM offers o JOIN shapes s USING (has_rules)
)
SELECT DISTINCT ON (c.fare_id COLLATE "C", c.route, c.origin, c.destination)
       c.fare_id, nullif(c.route, ''), nullif(c.origin, ''), nullif(c.destination, ''), c.price,
       d.fare_id, d.price
FROM offers c
JOIN wanted d USING (prefix, has_rules, route, origin, destination, contains, currency_type)
WHERE c.price < d.price AND c.transfers >= d.transfers AND c.duration >= d.duration
  AND coalesce(c.agency_id = d.agency_id, true)
ORDER BY c.fare_id COLLATE "C", c.route, c.origin, c.destination, d.price, d.fare_id COLLATE "C"
$$;
COMMENT ON FUNCTION cfare.undercutting_fares IS
    'The rules of Fares v1 under which a fare costs less than another that gives no more.';

CREATE FUNCTION cfare.drop_undercutting_fares(feed text) RETURNS bigint
LANGUAGE sql VOLATILE STRICT COST 100000 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
SELECT cfare._lock_rows($1, 'cfare.feeds', '{cfare.fare_attributes, cfare.fare_rules}');
WITH cheap AS (
    SELECT * FROM cfare.undercutting_fares($1)
), dropped AS (
    DELETE FROM cfare.fare_rules r USING cheap c
    WHERE r.feed = $1 AND r.fare_id = c.fare_id
      AND coalesce(r.route_id, '') = coalesce(c.route_id, '')
      AND coalesce(r.origin_id, '') = coalesce(c.origin_id, '')
      AND coalesce(r.destination_id, '') = coalesce(c.destination_id, '')
    RETURNING r.fare_id
), remaining AS (
    SELECT r.fare_id FROM cfare.fare_rules r WHERE r.feed = $1 EXCEPT ALL TABLE dropped
), emptied AS (
    -- A fare that has lost all its rules would otherwise cover whatever no other does.
    DELETE FROM cfare.fare_attributes a
    WHERE a.feed = $1 AND a.fare_id IN (SELECT c.fare_id FROM cheap c EXCEPT TABLE remaining)
)
SELECT count(*) FROM cheap
$$;
COMMENT ON FUNCTION cfare.drop_undercutting_fares IS
    'Deletes and counts the rules that undercutting_fares lists, and the fares left without any.';

CREATE FUNCTION cfare._leg_offers(feed text)
RETURNS TABLE (prefix text, leg text[], rule_priority int, currency text, leg_group_id text,
               fare_product_id text, fare_media_id text, amount numeric)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
SELECT m.prefix,
       array_replace(ARRAY[l.from_timeframe_group_id, l.to_timeframe_group_id, l.network_id,
                           l.from_area_id, l.to_area_id], NULL, ''),
       l.rule_priority, p.currency, l.leg_group_id, p.fare_product_id, p.fare_media_id, p.amount
FROM cfare.fare_leg_rules l JOIN cfare.fare_products p USING (feed, fare_product_id)
JOIN (SELECT coalesce(member || ':', ''), fare_media FROM cfare._member_options($1))
    AS m (prefix, fare_media) ON starts_with(p.fare_product_id, m.prefix)
WHERE l.feed = $1 AND l.transfer_only IS DISTINCT FROM 1
  AND coalesce(p.fare_media_id = ANY (m.fare_media), true)
  AND (p.rider_category_id IS NULL OR p.rider_category_id IN (
      SELECT c.rider_category_id FROM cfare.rider_categories c
      WHERE c.feed = $1 AND c.is_default_fare_category = 1))
$$;
COMMENT ON FUNCTION cfare._leg_offers IS
    'Private. What each kind of leg costs the default rider under Fares v2.';

CREATE FUNCTION cfare._undercutting_offers(feed text)
RETURNS TABLE (kind text, id text, dearer text)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 5 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
WITH offers AS (
    SELECT * FROM cfare._leg_offers($1)
), shapes AS (
    -- An empty timeframe matches any, and with priorities so does an empty network or area. So
    -- each offer is looked up in every shape that offers have.
    SELECT DISTINCT ARRAY(SELECT o.leg[i] = '' AND (i <= 2 OR o.rule_priority IS NOT NULL)
                          FROM generate_series(1, 5) i) AS matches_any
    FROM offers o
), wanted AS MATERIALIZED (
    SELECT ARRAY(SELECT CASE WHEN s.matches_any[i] THEN '' ELSE o.leg[i] END
                 FROM generate_series(1, 5) i) AS leg,
           o.prefix, o.rule_priority, o.currency, o.fare_product_id, o.fare_media_id, o.amount,
           min(o.amount) OVER (PARTITION BY o.prefix, o.leg, o.rule_priority, o.currency,
                                            o.fare_media_id) AS least_by_medium
    FROM offers o, shapes s
)
SELECT u.kind, u.id, min(u.dearer COLLATE "C")
FROM offers c JOIN wanted d USING (prefix, leg, currency), LATERAL (
    SELECT 'medium', c.fare_media_id, d.fare_media_id
    WHERE c.amount < d.least_by_medium AND c.fare_media_id <> d.fare_media_id
    UNION ALL
    SELECT 'fare', c.fare_product_id, d.fare_product_id
    WHERE c.amount < d.amount AND c.fare_product_id <> d.fare_product_id
      AND coalesce(c.fare_media_id = d.fare_media_id, true)) u (kind, id, dearer)
WHERE c.rule_priority IS NOT DISTINCT FROM d.rule_priority
GROUP BY 1, 2
$$;
COMMENT ON FUNCTION cfare._undercutting_offers IS
    'Private. The media and products of Fares v2 that cost less than another for the same legs.';
