-- An import reads the zip as one feed, where a rule that names nothing of its member holds for all.
CREATE FUNCTION cfare._rules_beyond_members(feed text)
RETURNS TABLE (version text, rule text, remedy text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3 SET jit = off
BEGIN ATOMIC
    WITH members AS (SELECT m.member || ':' AS prefix FROM cfare.feed_members m WHERE m.feed = $1)
    SELECT 'gtfs_v1', format('Fare "%s"', a.fare_id),
           'Give it an agency_id, or each of its rules a route_id'
    FROM cfare.fare_attributes a
    WHERE a.feed = $1 AND NOT EXISTS (
        SELECT FROM members
        WHERE starts_with(a.fare_id, prefix)
          AND (starts_with(a.agency_id, prefix) OR (SELECT count(*) FROM members) = 1
               OR (SELECT bool_and(starts_with(r.route_id, prefix) IS TRUE) FROM cfare.fare_rules r
                   WHERE r.feed = $1 AND r.fare_id = a.fare_id)))
    UNION ALL
    SELECT 'gtfs_v2', format('A leg rule of product "%s"', r.fare_product_id),
           'Give it a network_id or an area'
    FROM cfare.fare_leg_rules r
    WHERE r.feed = $1 AND NOT EXISTS (
        SELECT FROM members
        WHERE starts_with(r.fare_product_id, prefix)
          AND (starts_with(coalesce(r.network_id, r.from_area_id, r.to_area_id), prefix)
               OR (SELECT count(*) FROM members) = 1))
    UNION ALL
    SELECT 'gtfs_v2', format('The %s rule from "%s" to "%s"', kind, source, target),
           format('Give it two %s of one member', ends)
    FROM (SELECT 'transfer', 'leg groups', r.from_leg_group_id, r.to_leg_group_id
          FROM cfare.fare_transfer_rules r WHERE r.feed = $1
          UNION ALL
          SELECT 'join', 'networks', r.from_network_id, r.to_network_id
          FROM cfare.fare_leg_join_rules r WHERE r.feed = $1) AS links (kind, ends, source, target)
    WHERE NOT EXISTS (SELECT FROM members
                      WHERE starts_with(source, prefix) AND starts_with(target, prefix));
END;
COMMENT ON FUNCTION cfare._rules_beyond_members IS
    'Private. The fare rules of a merged feed that do not themselves keep to one member.';

CREATE FUNCTION cfare._member_fare_conflict(feed text, model text)
RETURNS TABLE (reason text, hint text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 SET jit = off
BEGIN ATOMIC
    WITH members AS (
        SELECT m.member, cardinality(m.draft_fare_columns) > 0 AS is_draft, legs.*,
               EXISTS (SELECT FROM cfare.fare_attributes a
                       WHERE a.feed = $1 AND starts_with(a.fare_id, m.member || ':')) AS has_v1
        FROM cfare.feed_members m,
             LATERAL (SELECT count(*) > 0, count(r.rule_priority) > 0 FROM cfare.fare_leg_rules r
                      WHERE r.feed = $1 AND starts_with(r.fare_product_id, m.member || ':'))
                 AS legs (has_v2, has_priorities)
        WHERE m.feed = $1
    ), read_as (version) AS (
        SELECT coalesce($2, CASE WHEN bool_or(has_v2) THEN 'gtfs_v2' ELSE 'gtfs_v1' END)
        FROM members HAVING count(*) > 0
    ), conflicts (rank, version, reason, hint) AS (
        SELECT 1, 'gtfs_v2', format('Member "%s" follows a draft of Fares v2.', member),
               'Choose model => ''gtfs_v1'''
        FROM members WHERE is_draft
        UNION ALL
        SELECT 2, 'gtfs_v2',
               format('Member "%s" has only Fares v1 and member "%s" has v2, but a feed is priced by '
                      'one version.', a.member, b.member),
               'Choose model => ''gtfs_v1'' or ''gtfs_v2'''
        FROM members a, members b WHERE $2 IS NULL AND a.has_v1 AND NOT a.has_v2 AND b.has_v2
        UNION ALL
        SELECT 3, 'gtfs_v2',
               format('Member "%s" has rule_priority, which would change what the leg rules of '
                      'member "%s" mean.', a.member, b.member),
               'Give all leg rules a priority, or none'
        FROM members a, members b WHERE a.has_priorities AND b.has_v2 AND NOT b.has_priorities
        UNION ALL
        SELECT 4, r.version, r.rule || ' would also hold for the rides of other members.', r.remedy
        FROM cfare._rules_beyond_members($1) r WHERE EXISTS (TABLE members)
    )
    SELECT c.reason, c.hint || '; or export with a model of your own or ''none''.'
    FROM conflicts c JOIN read_as USING (version)
    ORDER BY c.rank, c.reason COLLATE "C" LIMIT 1;
END;
COMMENT ON FUNCTION cfare._member_fare_conflict IS
    'Private. Why the fare files of a merged feed would give other prices as those of one feed.';
