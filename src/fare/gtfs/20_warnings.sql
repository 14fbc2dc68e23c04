CREATE FUNCTION cfare._some_names(names text[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
SELECT array_to_string((array_agg(name ORDER BY name COLLATE "C"))[:10], ', ')
       || CASE WHEN count(*) > 10 THEN format(' and %s more', count(*) - 10) ELSE '' END
FROM (SELECT DISTINCT unnest($1)) given (name)
$$;
COMMENT ON FUNCTION cfare._some_names IS 'Private. The first ten of some names, for a message.';

CREATE FUNCTION cfare._fare_warnings(feed text) RETURNS TABLE (file text, warning text)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 2 SET search_path = pg_catalog, pg_temp
AS $$
WITH fares AS (
    SELECT a.fare_id, a.currency_type,
           CASE WHEN (SELECT count(*) FROM cfare.agency g WHERE g.feed = $1) > 1
                THEN a.agency_id END AS agency_id,
           a.fare_id IN (SELECT r.fare_id FROM cfare.fare_rules r WHERE r.feed = $1) AS has_rules
    FROM cfare.fare_attributes a WHERE a.feed = $1
), ruled_agencies AS (
    SELECT DISTINCT coalesce(f.agency_id, o.agency_id) AS agency_id
    FROM (SELECT DISTINCT r.fare_id, r.route_id FROM cfare.fare_rules r WHERE r.feed = $1) r
    JOIN fares f USING (fare_id)
    LEFT JOIN cfare.routes o ON o.feed = $1 AND o.route_id = r.route_id
    WHERE (SELECT bool_or(NOT has_rules) FROM fares)
), v2 AS (
    SELECT p.* FROM cfare.fare_products p JOIN cfare.feeds f USING (feed)
    WHERE p.feed = $1 AND (f.draft_fare_columns IS NULL OR NOT EXISTS (SELECT FROM fares))
), sold AS (
    SELECT * FROM v2 WHERE fare_product_id IN (
        SELECT l.fare_product_id FROM cfare.fare_leg_rules l WHERE l.feed = $1)
), undercutting AS (
    SELECT * FROM cfare._undercutting_offers($1)
), other_media AS (
    SELECT ARRAY(SELECT o.fare_media_id COLLATE "C" FROM cfare._leg_offers($1) o
                 WHERE o.fare_media_id IS NOT NULL
                 EXCEPT SELECT u.id FROM undercutting u WHERE u.kind = 'medium' ORDER BY 1) AS ids
)
SELECT 'fare_attributes.txt',
       format('fares without rules cover only rides that no fare with rules covers: %s',
              cfare._some_names(array_agg(f.fare_id)))
FROM fares f
WHERE NOT f.has_rules AND EXISTS (
    SELECT FROM ruled_agencies r WHERE coalesce(r.agency_id = f.agency_id, true))
HAVING count(*) > 0
UNION ALL
SELECT c.file, format('a journey that needs more than one of the currencies %s has no price',
                      string_agg(c.currency, ', ' ORDER BY c.currency COLLATE "C"))
FROM (SELECT 'fare_attributes.txt', currency_type FROM fares
      UNION SELECT 'fare_products.txt', currency FROM v2) c (file, currency)
GROUP BY c.file HAVING count(*) > 1
UNION ALL
SELECT 'fare_products.txt', 'no leg rule names a product, so the feed''s v2 fares are not used'
WHERE EXISTS (SELECT FROM v2) AND NOT EXISTS (SELECT FROM sold)
UNION ALL
SELECT 'fare_leg_rules.txt', 'there are no fare products, so the feed''s v2 fares are not used'
WHERE EXISTS (SELECT FROM cfare.fare_leg_rules l WHERE l.feed = $1)
  AND NOT EXISTS (SELECT FROM cfare.fare_products p WHERE p.feed = $1)
UNION ALL
SELECT 'fare_products.txt',
       'no rider category is the default, so products that name one need the argument '
       'rider_category'
WHERE EXISTS (SELECT FROM sold WHERE rider_category_id IS NOT NULL)
  AND NOT EXISTS (SELECT FROM cfare.rider_categories c
                  WHERE c.feed = $1 AND c.is_default_fare_category = 1)
UNION ALL
SELECT 'fare_transfer_rules.txt',
       format('rules with a duration_limit and no duration_limit_type count from departure to '
              'departure: %s', count(*))
FROM cfare.fare_transfer_rules t
WHERE t.feed = $1 AND t.duration_limit IS NOT NULL AND t.duration_limit_type IS NULL
  AND EXISTS (SELECT FROM sold)
HAVING count(*) > 0
UNION ALL
SELECT 'fare_attributes.txt',
       format('these fares undercut others for the same rides, so every rider gets them: %s. If '
              'they are concessions, leave them out: SELECT cfare.drop_undercutting_fares(%L)',
              cfare._some_names(array_agg(u.fare_id)), $1)
FROM cfare.undercutting_fares($1) u
WHERE NOT EXISTS (SELECT FROM sold)
HAVING count(*) > 0
UNION ALL
SELECT 'fare_products.txt',
       format('these %s undercut others for the same rides, so every rider gets them: %s. If they '
              'are concessions, leave them out: %s',
              CASE u.kind WHEN 'medium' THEN 'fare media' ELSE 'products' END,
              cfare._some_names(array_agg(u.id)),
              CASE WHEN u.kind = 'fare' THEN 'give them a rider_category_id in cfare.fare_products'
                   WHEN (SELECT ids = '{}' FROM other_media)
                   THEN 'list the media of ordinary riders in cfare.feed_options.fare_media'
                   ELSE format('INSERT INTO cfare.feed_options (feed, fare_media) VALUES (%L, %L) '
                               'ON CONFLICT (feed) DO UPDATE SET fare_media = excluded.fare_media',
                               $1, (SELECT ids FROM other_media)) END)
FROM undercutting u
WHERE EXISTS (SELECT FROM sold)
GROUP BY u.kind
$$;
COMMENT ON FUNCTION cfare._fare_warnings IS
    'Private. Where the fares of a feed may not mean what its publisher intended.';
