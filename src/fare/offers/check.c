/*
 * check.c
 *		What looks like a slip in a model of offers.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "fare/models.h"
#include "fare/offers/catalogue.h"
#include "fare/offers/check.h"

/* Of two offers that differ in nothing but the amount, the dearer never wins. */
static KeptQuery in_the_model = {
    "WITH offers AS (SELECT o.*, to_jsonb(o) - '{offer,price,percent}'::text[] AS terms "
    "                FROM cfare.offers o WHERE model = $1), "
    "used (region, place) AS ("
    "    SELECT region, 'offer ' || offer FROM offers UNION ALL "
    "    SELECT corridor, 'relation ' || relation FROM cfare.relation_fares WHERE model = $1) "
    "SELECT 'unknown region', region, min(place) || ' names it, but it has no stops' FROM used "
    "WHERE region IS NOT NULL "
    "  AND region NOT IN (SELECT region FROM cfare.regions WHERE model = $1) GROUP BY region "
    "UNION SELECT 'idle region', region, 'no offer or relation names it' FROM cfare.regions r "
    "WHERE model = $1 AND NOT EXISTS (SELECT FROM used u WHERE u.region = r.region) "
    "UNION SELECT 'offer without seats', offer, 'its contingent ' || contingent || ' has no seats' "
    "FROM offers o WHERE contingent IS NOT NULL AND NOT EXISTS ("
    "    SELECT FROM cfare.contingents c "
    "    WHERE c.model = $1 AND c.contingent = o.contingent AND c.seats > 0) "
    "UNION SELECT 'offer never wins', a.offer, min(b.offer) || ' costs less on the same terms' "
    "FROM offers a JOIN offers b ON a.terms = b.terms "
    "                            AND (b.price < a.price OR b.percent > a.percent) "
    "GROUP BY a.offer ORDER BY 1, 2",
    2,
    {TEXTOID, TEXTOID}};

static KeptQuery against_the_feed = {
    "WITH named (kind, id, place) AS ("
    "    SELECT 'stop', stop_id, 'regions' FROM cfare.regions WHERE model = $1 UNION "
    "    SELECT 'stop', unnest(ARRAY[origin, destination]), 'relation_fares' "
    "    FROM cfare.relation_fares WHERE model = $1 UNION "
    "    SELECT 'route', unnest(route_ids) COLLATE \"C\", 'surcharges' "
    "    FROM cfare.surcharges WHERE model = $1 UNION "
    "    SELECT 'trip', unnest(trip_ids) COLLATE \"C\", 'surcharges' "
    "    FROM cfare.surcharges WHERE model = $1 UNION "
    "    SELECT 'trip', trip_id, 'contingents' FROM cfare.contingents WHERE model = $1), "
    "known (kind, id) AS ("
    "    SELECT 'stop', stop_id FROM cfare.stops WHERE feed = $2 UNION ALL "
    "    SELECT 'route', route_id FROM cfare.routes WHERE feed = $2 UNION ALL "
    "    SELECT 'trip', trip_id FROM cfare.trips WHERE feed = $2) "
    "SELECT 'unknown ' || kind, id, 'cfare.' || min(place) || ' names it, but the feed lacks it' "
    "FROM named n WHERE NOT EXISTS ("
    "    SELECT FROM known k WHERE k.kind = n.kind AND k.id = n.id COLLATE \"C\") "
    "GROUP BY kind, id ORDER BY 1, 2",
    2,
    {TEXTOID, TEXTOID}};

bool
check_offers(const ModelCheck *check)
{
	if (model_is_gtfs(check->model) || !catalogue_exists(check->model))
		return false;
	report_findings_of(check, &in_the_model);
	if (check->timetable != NULL)
		report_findings_of(check, &against_the_feed);
	return true;
}
