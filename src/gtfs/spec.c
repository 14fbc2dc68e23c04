/*
 * spec.c
 *		What the GTFS reference says of each file.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "datatype/timestamp.h"

#include "gtfs/spec.h"

#define RULES(...) ((const ColumnRule[]){__VA_ARGS__, {NULL}})
#define NEEDED .needed = true
#define BETWEEN(from, to) .low = (from), .high = (to)
#define AT_LEAST(from) BETWEEN(from, DBL_MAX)
#define LATITUDE BETWEEN(-90, 90)
#define LONGITUDE BETWEEN(-180, 180)
#define FLAG BETWEEN(0, 1)
#define FOLLOWS(kind) .names = (kind), .dangling = FOLLOW_SKIP
#define SKIPS(kind) .names = (kind), .dangling = SKIP_ROW
#define REQUIRES(kind) .names = (kind), .dangling = REFUSE_ROW

const char *const id_homes[ID_KINDS] = {
    [AGENCY_IDS] = "agency.txt",
    [STOP_IDS] = "stops.txt",
    [ZONE_IDS] = "the zones of stops.txt",
    [ROUTE_IDS] = "routes.txt",
    [SERVICE_IDS] = "calendar.txt or calendar_dates.txt",
    [SHAPE_IDS] = "shapes.txt",
    [TRIP_IDS] = "trips.txt",
    [FARE_IDS] = "fare_attributes.txt",
    [TIMEFRAME_IDS] = "timeframes.txt",
    [CATEGORY_IDS] = "rider_categories.txt",
    [MEDIUM_IDS] = "fare_media.txt",
    [PRODUCT_IDS] = "fare_products.txt",
    [AREA_IDS] = "areas.txt",
    [NETWORK_IDS] = "networks.txt or routes.txt",
    [LEG_GROUP_IDS] = "fare_leg_rules.txt",
};

/* A fare rule that names an unknown id is kept: without it, its fare could cover more. */
/* clang-format off */
const FileSpec gtfs_files[] = {
	{"agency", REQUIRED_FILE, {NULL}, RULES(
		{"agency_id", .defines = AGENCY_IDS},
		{"agency_timezone", .format = TIMEZONE_TEXT},
		{"cemv_support", BETWEEN(0, 2)})},
	{"stops", REQUIRED_FILE, {"stop_id"}, RULES(
		{"stop_id", .defines = STOP_IDS},
		{"stop_lat", NEEDED, LATITUDE},
		{"stop_lon", NEEDED, LONGITUDE},
		{"zone_id", .defines = ZONE_IDS},
		{"location_type", NEEDED, BETWEEN(0, 4)},
		{"parent_station", NEEDED},
		{"stop_timezone", .format = TIMEZONE_TEXT},
		{"wheelchair_boarding", BETWEEN(0, 2)},
		{"stop_access", FLAG})},
	{"routes", REQUIRED_FILE, {"route_id"}, RULES(
		{"route_id", .defines = ROUTE_IDS},
		{"agency_id", FOLLOWS(AGENCY_IDS)},
		{"route_type", AT_LEAST(0)},
		{"network_id", .defines = NETWORK_IDS},
		{"route_color", .format = COLOR_TEXT},
		{"route_text_color", .format = COLOR_TEXT},
		{"route_sort_order", AT_LEAST(0)},
		{"continuous_pickup", BETWEEN(0, 3)},
		{"continuous_drop_off", BETWEEN(0, 3)},
		{"cemv_support", BETWEEN(0, 2)})},
	{"calendar", OPTIONAL_FILE, {"service_id"}, RULES(
		{"service_id", .defines = SERVICE_IDS},
		{"monday", FLAG}, {"tuesday", FLAG}, {"wednesday", FLAG}, {"thursday", FLAG},
		{"friday", FLAG}, {"saturday", FLAG}, {"sunday", FLAG})},
	{"calendar_dates", OPTIONAL_FILE, {"service_id", "date"}, RULES(
		{"service_id", .defines = SERVICE_IDS},
		{"exception_type", BETWEEN(1, 2)})},
	{"shapes", UNUSED_FILE, {"shape_id", "shape_pt_sequence"}, RULES(
		{"shape_id", .defines = SHAPE_IDS},
		{"shape_pt_lat", LATITUDE},
		{"shape_pt_lon", LONGITUDE},
		{"shape_pt_sequence", AT_LEAST(0)},
		{"shape_dist_traveled", AT_LEAST(0)})},
	{"trips", REQUIRED_FOR_TRIPS, {"trip_id"}, RULES(
		{"trip_id", .defines = TRIP_IDS},
		{"route_id", REQUIRES(ROUTE_IDS)},
		{"service_id", .names = SERVICE_IDS},
		{"shape_id", .names = SHAPE_IDS},
		{"direction_id", FLAG},
		{"wheelchair_accessible", BETWEEN(0, 2)},
		{"bikes_allowed", BETWEEN(0, 2)},
		{"cars_allowed", BETWEEN(0, 2)})},
	{"frequencies", OPTIONAL_FILE, {NULL}, RULES(
		{"trip_id", SKIPS(TRIP_IDS)},
		{"headway_secs", AT_LEAST(1)},
		{"exact_times", FLAG})},
	{"stop_times", REQUIRED_FOR_TRIPS, {"trip_id", "stop_sequence"}, RULES(
		{"trip_id", SKIPS(TRIP_IDS)},
		{"stop_id", REQUIRES(STOP_IDS)},
		{"stop_sequence", AT_LEAST(0)},
		{"arrival_time", NEEDED},
		{"departure_time", NEEDED},
		{"pickup_type", NEEDED, BETWEEN(0, 3)},
		{"drop_off_type", NEEDED, BETWEEN(0, 3)},
		{"continuous_pickup", BETWEEN(0, 3)},
		{"continuous_drop_off", BETWEEN(0, 3)},
		{"shape_dist_traveled", AT_LEAST(0)},
		{"timepoint", FLAG})},
	{"transfers", OPTIONAL_FILE, {NULL}, RULES(
		{"from_stop_id", SKIPS(STOP_IDS)}, {"to_stop_id", SKIPS(STOP_IDS)},
		{"from_route_id", SKIPS(ROUTE_IDS)}, {"to_route_id", SKIPS(ROUTE_IDS)},
		{"from_trip_id", SKIPS(TRIP_IDS)}, {"to_trip_id", SKIPS(TRIP_IDS)},
		{"transfer_type", NEEDED, BETWEEN(0, 5)},
		{"min_transfer_time", NEEDED, AT_LEAST(0)})},

	{"fare_attributes", OPTIONAL_FILE, {"fare_id"}, RULES(
		{"fare_id", .defines = FARE_IDS},
		{"price", AT_LEAST(0)},
		{"currency_type", .format = CURRENCY_TEXT},
		{"payment_method", FLAG},
		{"transfers", NEEDED, AT_LEAST(0)},
		{"agency_id", FOLLOWS(AGENCY_IDS)},
		{"transfer_duration", NEEDED, AT_LEAST(0)})},
	{"fare_rules", OPTIONAL_FILE, {NULL}, RULES(
		{"fare_id", SKIPS(FARE_IDS)},
		{"route_id", .names = ROUTE_IDS},
		{"origin_id", .names = ZONE_IDS},
		{"destination_id", .names = ZONE_IDS},
		{"contains_id", .names = ZONE_IDS})},

	{"timeframes", FARES_V2_FILE, {NULL}, RULES(
		{"timeframe_group_id", .defines = TIMEFRAME_IDS},
		{"start_time", NEEDED, BETWEEN(0, SECS_PER_DAY)},
		{"end_time", NEEDED, BETWEEN(0, SECS_PER_DAY)},
		{"service_id", .names = SERVICE_IDS})},
	{"rider_categories", FARES_V2_FILE, {"rider_category_id"}, RULES(
		{"rider_category_id", .defines = CATEGORY_IDS},
		{"is_default_fare_category", NEEDED, FLAG})},
	{"fare_media", FARES_V2_FILE, {"fare_media_id"}, RULES(
		{"fare_media_id", .defines = MEDIUM_IDS},
		{"fare_media_type", BETWEEN(0, 4)})},
	{"fare_products", DRAFT_TELLING_FILE, {NULL}, RULES(
		{"fare_product_id", .defines = PRODUCT_IDS},
		{"rider_category_id", .names = CATEGORY_IDS},
		{"fare_media_id", .names = MEDIUM_IDS},
		{"currency", .format = CURRENCY_TEXT})},
	{"areas", FARES_V2_FILE, {"area_id"}, RULES(
		{"area_id", .defines = AREA_IDS})},
	{"stop_areas", FARES_V2_FILE, {"area_id", "stop_id"}, RULES(
		{"area_id", .names = AREA_IDS},
		{"stop_id", .names = STOP_IDS})},
	{"networks", FARES_V2_FILE, {"network_id"}, RULES(
		{"network_id", .defines = NETWORK_IDS})},
	{"route_networks", FARES_V2_FILE, {"route_id"}, RULES(
		{"network_id", .names = NETWORK_IDS},
		{"route_id", .names = ROUTE_IDS})},
	{"fare_leg_rules", DRAFT_TELLING_FILE, {NULL}, RULES(
		{"leg_group_id", .defines = LEG_GROUP_IDS},
		{"network_id", .names = NETWORK_IDS},
		{"from_area_id", .names = AREA_IDS}, {"to_area_id", .names = AREA_IDS},
		{"from_timeframe_group_id", .names = TIMEFRAME_IDS},
		{"to_timeframe_group_id", .names = TIMEFRAME_IDS},
		{"fare_product_id", .names = PRODUCT_IDS},
		{"rule_priority", NEEDED, AT_LEAST(0)},
		{"transfer_only", NEEDED, FLAG})},
	{"fare_leg_join_rules", DRAFT_TELLING_FILE, {NULL}, RULES(
		{"from_network_id", .names = NETWORK_IDS}, {"to_network_id", .names = NETWORK_IDS},
		{"from_stop_id", .names = STOP_IDS}, {"to_stop_id", .names = STOP_IDS})},
	{"fare_transfer_rules", DRAFT_TELLING_FILE, {NULL}, RULES(
		{"from_leg_group_id", .names = LEG_GROUP_IDS}, {"to_leg_group_id", .names = LEG_GROUP_IDS},
		{"transfer_count", NEEDED, AT_LEAST(-1)},
		{"duration_limit", NEEDED, AT_LEAST(0)},
		{"duration_limit_type", NEEDED, BETWEEN(0, 3)},
		{"fare_transfer_type", BETWEEN(0, 2)},
		{"fare_product_id", .names = PRODUCT_IDS})},

	{"levels", UNUSED_FILE, {"level_id"}, NULL},
	{"pathways", UNUSED_FILE, {"pathway_id"}, RULES(
		{"from_stop_id", .names = STOP_IDS}, {"to_stop_id", .names = STOP_IDS},
		{"pathway_mode", BETWEEN(1, 7)},
		{"is_bidirectional", FLAG},
		{"length", AT_LEAST(0)},
		{"traversal_time", AT_LEAST(0)},
		{"min_width", AT_LEAST(0)})},
	{"location_groups", UNUSED_FILE, {"location_group_id"}, NULL},
	{"location_group_stops", UNUSED_FILE, {"location_group_id", "stop_id"}, RULES(
		{"stop_id", .names = STOP_IDS})},
	{"booking_rules", UNUSED_FILE, {"booking_rule_id"}, RULES(
		{"booking_type", BETWEEN(0, 2)})},
	{"translations", UNUSED_FILE, {NULL}, NULL},
	{"feed_info", UNUSED_FILE, {NULL}, NULL},
	{"attributions", UNUSED_FILE, {NULL}, RULES(
		{"is_producer", FLAG}, {"is_operator", FLAG}, {"is_authority", FLAG})},
};
/* clang-format on */

const int gtfs_file_count = lengthof(gtfs_files);

bool
is_gtfs_column(const FormData_pg_attribute *attribute)
{
	Oid type = attribute->atttypid;

	return attribute->attnum > 1 && !attribute->attisdropped && !attribute->attgenerated &&
	       !attribute->atthasdef && !attribute->attidentity &&
	       (type == TEXTOID || type == INT4OID || type == FLOAT8OID || type == NUMERICOID ||
	        type == DATEOID || type == INTERVALOID);
}
