CREATE TABLE cfare.feed_members (
    feed text NOT NULL,
    member text COLLATE "C" NOT NULL,
    split_tickets boolean NOT NULL DEFAULT false,
    fare_media text[] CONSTRAINT fare_media_has_no_nulls
        CHECK (array_position(fare_media, NULL) IS NULL),
    draft_fare_columns text[],
    walk_radius float8 CHECK (walk_radius >= 0 AND walk_radius < 'Infinity'),
    walk_speed float8 CHECK (walk_speed > 0 AND walk_speed < 'Infinity'),
    PRIMARY KEY (feed, member)
);
COMMENT ON TABLE cfare.feed_members IS
    'The members of each merged feed, with their options for fares and walks at the merge.';
COMMENT ON COLUMN cfare.feed_members.member IS
    'What its ids start with, before a colon. For a member of a member, both names.';
CALL cfare._register_table('cfare.feed_members', 'fares');

-- A medium that no member has goes to every one, whose fares then refuse it.
CREATE FUNCTION cfare._media_of_member(feed text, member text, media text[]) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT array_agg(coalesce(own, medium))
    FROM unnest(media) medium,
         LATERAL (SELECT min(id) FILTER (WHERE starts_with(id, member || ':')), count(*)
                  FROM (SELECT m.fare_media_id FROM cfare.fare_media m WHERE m.feed = $1
                        UNION SELECT p.fare_media_id FROM cfare.fare_products p WHERE p.feed = $1)
                      AS known (id)
                  WHERE id = medium OR right(id, length(medium) + 1) = ':' || medium)
             AS matching (own, everywhere)
    WHERE own IS NOT NULL OR everywhere = 0;
END;
COMMENT ON FUNCTION cfare._media_of_member IS
    'Private. The ids of those of the media, with or without a member''s name, that are this one''s.';

CREATE FUNCTION cfare._member_options(feed text)
RETURNS TABLE (member text, split_tickets boolean, fare_media text[], draft_fare_columns text[])
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 3 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    whole cfare.feed_options;
BEGIN
    IF cfare._needs_later_table('feed_options', feed) THEN
        SELECT * INTO whole FROM cfare.feed_options o WHERE o.feed = $1;
    END IF;
    IF cfare._needs_later_table('feed_members', feed) THEN
        RETURN QUERY
            SELECT m.member, m.split_tickets OR whole.split_tickets IS TRUE,
                   coalesce(cfare._media_of_member($1, m.member, whole.fare_media), m.fare_media),
                   m.draft_fare_columns
            FROM cfare.feed_members m WHERE m.feed = $1;
        IF FOUND THEN
            RETURN;
        END IF;
    END IF;
    RETURN QUERY SELECT NULL::text, whole.split_tickets IS TRUE, whole.fare_media, f.draft_fare_columns
                 FROM cfare.feeds f WHERE f.feed = $1;
END
$$;
COMMENT ON FUNCTION cfare._member_options IS
    'Private. How the fares of each member are read; for a feed that is not merged, one row.';

-- Like cfare._lock_rows, it holds nothing while it waits: the editor of a member may merge next, and
-- the editor of the merged feed may replace a member.
CREATE FUNCTION cfare._lock_for_merge(feed text, members text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    member text;
BEGIN
    LOOP
        member := NULL;
        BEGIN
            PERFORM cfare._lock_rows(feed, 'cfare.feeds');
            FOREACH member IN ARRAY members LOOP
                PERFORM FROM cfare.feeds f WHERE f.feed = member FOR SHARE NOWAIT;
            END LOOP;
            RETURN;
        EXCEPTION WHEN lock_not_available THEN
            IF member IS NULL THEN
                RAISE;
            END IF;
            PERFORM cfare._wait_for_a_row('cfare.feeds', 'feed = $1', member);
        END;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare._lock_for_merge IS
    'Private. Locks the rows of a merged feed, and keeps its members from being replaced.';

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
    SELECT 'calendar.txt', format('member %s ends on %s, before member %s starts on %s', a.feed,
                              to_char(a.last, 'YYYY-MM-DD'), b.feed, to_char(b.first, 'YYYY-MM-DD'))
    FROM days a JOIN days b ON a.last < b.first
    UNION ALL
    SELECT 'fare_attributes.txt', format(
        'member %s has no fares, so its rides have no price unless a model gives one', member)
    FROM unnest(members) member WHERE member NOT IN (SELECT c.feed FROM currencies c)
    UNION ALL
    SELECT 'fare_attributes.txt', format(
        'the members charge in %s; a journey in several currencies has no price',
        string_agg(DISTINCT c.currency, ', '))
    FROM currencies c HAVING count(DISTINCT c.currency) > 1 AND count(DISTINCT c.feed) > 1
    UNION ALL
    SELECT 'trips.txt', format('member %s does not link blocks, so its block_id is left out', f.feed)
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
