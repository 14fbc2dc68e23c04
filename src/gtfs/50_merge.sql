CREATE TABLE cfare.feed_members (
    feed text NOT NULL,
    member text COLLATE "C" NOT NULL,
    split_tickets boolean NOT NULL DEFAULT false,
    fare_media text[] CONSTRAINT fare_media_has_no_nulls
        CHECK (array_position(fare_media, NULL) IS NULL),
    draft_fare_columns text[],
    PRIMARY KEY (feed, member)
);
COMMENT ON TABLE cfare.feed_members IS
    'The members of each merged feed, with the options of their fares as they were at the merge.';
COMMENT ON COLUMN cfare.feed_members.member IS
    'What its ids start with, before a colon. For a member of a member, both names.';
CALL cfare._register_table('cfare.feed_members', 'fares');

CREATE FUNCTION cfare._member_options(feed text)
RETURNS TABLE (member text, split_tickets boolean, fare_media text[], draft_fare_columns text[])
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3
BEGIN ATOMIC
    SELECT m.member, m.split_tickets IS TRUE OR o.split_tickets IS TRUE,
           CASE WHEN m.member IS NULL THEN o.fare_media
                ELSE coalesce((SELECT array_agg(medium) FROM unnest(o.fare_media) medium
                               WHERE starts_with(medium, m.member || ':')), m.fare_media) END,
           CASE WHEN m.member IS NULL THEN f.draft_fare_columns ELSE m.draft_fare_columns END
    FROM cfare.feeds f
    LEFT JOIN cfare.feed_members m ON m.feed = f.feed
    LEFT JOIN cfare.feed_options o ON o.feed = f.feed
    WHERE f.feed = _member_options.feed;
END;
COMMENT ON FUNCTION cfare._member_options IS
    'Private. How the fares of each member are read; for a feed that is not merged, one row.';

CREATE FUNCTION cfare._merge_warnings(feed text, members text[])
RETURNS TABLE (file text, warning text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3 SET jit = off
BEGIN ATOMIC
    WITH days AS (
        SELECT feed, min(first) AS first, max(last) AS last
        FROM (SELECT c.feed, c.start_date, c.end_date FROM cfare.calendar c
              WHERE c.feed = ANY (members)
              UNION ALL
              SELECT d.feed, d.date, d.date FROM cfare.calendar_dates d
              WHERE d.feed = ANY (members) AND d.exception_type = 1) AS span (feed, first, last)
        GROUP BY feed
    ), currencies AS (
        SELECT a.feed, a.currency_type AS currency FROM cfare.fare_attributes a
        WHERE a.feed = ANY (members)
        UNION SELECT p.feed, p.currency FROM cfare.fare_products p WHERE p.feed = ANY (members)
    )
    SELECT 'calendar', format('member %s ends on %s, before member %s starts on %s', a.feed,
                              to_char(a.last, 'YYYY-MM-DD'), b.feed, to_char(b.first, 'YYYY-MM-DD'))
    FROM days a JOIN days b ON a.last < b.first
    UNION ALL
    SELECT 'fare_attributes', format(
        'member %s has no fares, so its rides have no price unless a model gives one', member)
    FROM unnest(members) member WHERE member NOT IN (SELECT c.feed FROM currencies c)
    UNION ALL
    SELECT 'fare_attributes', format(
        'the members charge in %s; a journey in several currencies has no price',
        string_agg(DISTINCT c.currency, ', '))
    FROM currencies c HAVING count(DISTINCT c.currency) > 1 AND count(DISTINCT c.feed) > 1
    UNION ALL
    SELECT 'trips', format('member %s does not link blocks, so its block_id is left out', f.feed)
    FROM cfare.feeds f, cfare.feeds merged
    WHERE f.feed = ANY (members) AND merged.feed = _merge_warnings.feed
      AND merged.link_blocks AND NOT f.link_blocks
    UNION ALL
    SELECT 'footpaths', format(
        'no footpath joins member %s to another; raise walk_radius, or add some', member)
    FROM unnest(members) member
    WHERE cardinality(members) > 1 AND NOT EXISTS (
        SELECT FROM cfare.footpaths p
        WHERE p.feed = _merge_warnings.feed AND starts_with(p.from_stop_id, member || ':')
          AND NOT starts_with(p.to_stop_id, member || ':'));
END;
COMMENT ON FUNCTION cfare._merge_warnings IS 'Private. What may surprise the user of a merged feed.';

CREATE FUNCTION cfare.merge_feeds(
    feed text, members text[], replace boolean DEFAULT false,
    walk_radius float8 DEFAULT 300, walk_speed float8 DEFAULT 1.2)
RETURNS TABLE (file text, rows bigint, warnings text[])
LANGUAGE c VOLATILE COST 10000000 ROWS 15 SET search_path = pg_catalog, pg_temp SET jit = off
AS 'MODULE_PATHNAME', 'cfare_merge_feeds';
COMMENT ON FUNCTION cfare.merge_feeds IS
    'Copies several feeds into one, with ids as member:id and walks between them, all or nothing.';
