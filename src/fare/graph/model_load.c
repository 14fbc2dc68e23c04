/*
 * model_load.c
 *		Loads a ticket graph from its rows, and refuses rows that make no sense.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "fare/graph/condition.h"
#include "fare/graph/constants.h"
#include "fare/graph/model.h"
#include "fare/graph/sorting.h"
#include "fare/model_rows.h"
#include "fare/models.h"
#include "sql/catalog.h"
#include "sql/later_tables.h"

const char *const model_tables[] = {"models",    "tickets",   "transitions", "stop_zones",
                                    "hop_zones", "variables", "marks",       NULL};

static const ModelTable tickets_table = {
    .name = "tickets",
    .index = "tickets_pkey",
    .types = "ttnn",
    .query = "SELECT model, ticket::text, price::numeric, per_km::numeric FROM cfare.tickets "
             "WHERE model = $1 ORDER BY 2"};
static const ModelTable transitions_table = {
    .name = "transitions",
    .index = "transitions_pkey",
    .types = "ttittb",
    .query = "SELECT model, from_ticket::text, seq::int, to_ticket::text, condition::text, "
             "renew::boolean FROM cfare.transitions WHERE model = $1 ORDER BY 2, 3"};

/* Those two in the schema of release 1.0. */
static const ModelTable old_tickets_table = {
    .name = "tickets",
    .index = "tickets_pkey",
    .types = "ttn",
    .query =
        "SELECT model, ticket::text, price::numeric FROM cfare.tickets WHERE model = $1 ORDER BY 2"};
static const ModelTable old_transitions_table = {
    .name = "transitions",
    .index = "transitions_pkey",
    .types = "ttitt",
    .query = "SELECT model, from_ticket::text, seq::int, to_ticket::text, condition::text "
             "FROM cfare.transitions WHERE model = $1 ORDER BY 2, 3"};

static const ModelTable hop_zones_table = {
    .name = "hop_zones",
    .index = "hop_zones_pkey",
    .types = "ttta",
    .query = "SELECT model, from_stop_id::text, to_stop_id::text, zones::text[] "
             "FROM cfare.hop_zones WHERE model = $1 ORDER BY 2, 3"};
static const ModelTable stop_zones_table = {
    .name = "stop_zones",
    .index = "stop_zones_pkey",
    .types = "ttt",
    .query = "SELECT model, stop_id::text, zone::text FROM cfare.stop_zones WHERE model = $1",
    .is_scattered = true};
static const ModelTable variables_table = {
    .name = "variables",
    .index = "variables_pkey",
    .types = "ttt",
    .query =
        "SELECT model, variable::text, kind::text FROM cfare.variables WHERE model = $1 ORDER BY 2"};
static const ModelTable marks_table = {
    .name = "marks",
    .index = "marks_model_idx",
    .types = "ttntttttt",
    .query = "SELECT model, variable::text, amount::numeric, member::text, step::text, "
             "route_id::text, trip_id::text, from_stop_id::text, stop_id::text "
             "FROM cfare.marks WHERE model = $1"};

static const struct
{
	const char *name;
	QuantityKind kind;
} built_in[NBUILT_IN] = {
    {"zones", QUANTITY_SET},     {"borders", QUANTITY_SUM},        {"stops", QUANTITY_SUM},
    {"distance", QUANTITY_SUM},  {"transfers", QUANTITY_SUM},      {"elapsed", QUANTITY_SUM},
    {"zone", QUANTITY_READING},  {"clock", QUANTITY_READING},      {"weekday", QUANTITY_READING},
    {"wait", QUANTITY_READING},  {"route_type", QUANTITY_READING}, {"board", QUANTITY_EVENT},
    {"transfer", QUANTITY_EVENT}};

typedef VECTOR(Numeric) NumericVector;

static void
check_count(const Model *model, int32 count, int32 most, const char *what)
{
	if (count > most)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("model \"%s\" has more than %d %s", model->name, most, what));
}

/* The constraints see to this, unless somebody has dropped them. */
static char *
required_text(const Model *model, const ModelRows *rows, int column)
{
	if (rows->nulls[column])
		ereport(ERROR, errcode(ERRCODE_NOT_NULL_VIOLATION),
		        errmsg("a row of model \"%s\" lacks a required value", model->name));
	return model_rows_text(rows, column);
}

static int
cheaper_first(const void *left, const void *right)
{
	const Ticket *a = left, *b = right;

	ORDER_BY(a->price, b->price);
	return strcmp(a->name, b->name);
}

/* Numbers the tickets by price, at the finest scale that any price has. */
static void
load_tickets(Model *model, bool restricted, bool old_schema)
{
	ModelRows *rows =
	    model_rows_open(old_schema ? &old_tickets_table : &tickets_table, model->name, restricted);
	VECTOR(Ticket) tickets = {0};
	NumericVector prices = {0}, rates = {0};

	while (model_rows_next(rows))
	{
		Numeric price = model_rows_numeric(rows, 2);

		*vector_add(tickets) =
		    (Ticket){.name = required_text(model, rows, 1), .price = MONEY_UNKNOWN};
		*vector_add(prices) = price;
		*vector_add(rates) = old_schema ? NULL : model_rows_numeric(rows, 3);
		if (price != NULL)
			model->scale = Max(model->scale, money_scale(price));
		check_count(model, tickets.count, MOST_TICKETS, "tickets");
	}
	model_set_rates(model, tickets.items, rates.items, tickets.count);
	for (int32 i = 0; i < prices.count; i++)
		if (prices.items[i] != NULL)
			tickets.items[i].price =
			    money_from_numeric(prices.items[i], model->scale,
			                       psprintf("the price of ticket \"%s\" of model \"%s\"",
			                                tickets.items[i].name, model->name));
	if (tickets.count > 1)
		vector_sort(tickets, cheaper_first);
	for (int32 i = 0; i < tickets.count; i++)
	{
		tickets.items[i].stands_for = i;
		if (names_add(&model->ticket_names, tickets.items[i].name) != i)
			ereport(
			    ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
			    errmsg("model \"%s\" has ticket \"%s\" twice", model->name, tickets.items[i].name));
	}
	model->ntickets = model->unboarded = tickets.count;
	model->tickets = tickets.items;
}

static void
add_variable(Model *model, const char *name, QuantityKind kind)
{
	int32 number = names_add(&model->variable_names, name);

	if (number != model->quantities.count)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
		        errmsg("model \"%s\" has variable \"%s\" twice", model->name, name));
	*vector_add(model->quantities) = (Quantity){.kind = kind, .variable = number};
}

/* A built-in variable that one of the model's own hides goes on counting under another name. */
static void
add_built_ins(Model *model, const Names *own)
{
	for (int i = 0; i < NBUILT_IN; i++)
	{
		const char *name = built_in[i].name;

		while (names_find(own, name) != NONE)
			name = psprintf("built-in %s", name);
		add_variable(model, name, built_in[i].kind);
	}
}

/* Each event also gets two quantities that remember whether it was ever true, or false. */
static void
load_variables(Model *model, bool restricted)
{
	ModelRows *rows = model_rows_open(&variables_table, model->name, restricted);
	Names own = {0};
	IntVector numbers = {0}, kinds = {0};

	while (model_rows_next(rows))
	{
		const char *kind = required_text(model, rows, 2);

		*vector_add(numbers) = names_add(&own, required_text(model, rows, 1));
		*vector_add(kinds) = strcmp(kind, "set") == 0   ? QUANTITY_SET
		                     : strcmp(kind, "sum") == 0 ? QUANTITY_SUM
		                     : strcmp(kind, "max") == 0 ? QUANTITY_MAX
		                                                : QUANTITY_EVENT;
		check_count(model, kinds.count, MOST_QUANTITIES / 4, "variables");
	}
	add_built_ins(model, &own);
	for (int32 i = 0; i < kinds.count; i++)
		add_variable(model, name_of(&own, numbers.items[i]), kinds.items[i]);
	for (int32 i = NBUILT_IN; i < names_count(&model->variable_names); i++)
		if (model->quantities.items[i].kind == QUANTITY_EVENT)
		{
			*vector_add(model->quantities) = (Quantity){.kind = QUANTITY_SEEN, .variable = i};
			*vector_add(model->quantities) = (Quantity){.kind = QUANTITY_MISSED, .variable = i};
		}
}

/* The amount comes apart, since its scale is known only after the last mark. */
static Mark
read_mark(Model *model, const ModelRows *rows, Numeric *amount)
{
	char *variable = required_text(model, rows, 1);
	char *member = model_rows_text(rows, 3);
	char *step = model_rows_text(rows, 4);
	Mark mark = {.variable = names_find(&model->variable_names, variable),
	             .value = 1,
	             .on_board = step == NULL || strcmp(step, "board") == 0,
	             .on_ride = step == NULL || strcmp(step, "ride") == 0,
	             .route_id = model_rows_text(rows, 5),
	             .trip_id = model_rows_text(rows, 6),
	             .from_stop_id = model_rows_text(rows, 7),
	             .stop_id = model_rows_text(rows, 8)};

	if (mark.variable < NBUILT_IN)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("a mark of model \"%s\" is for variable \"%s\", which the model does not "
		               "declare",
		               model->name, variable),
		        errhint("Add it to cfare.variables. Built-in variables take no marks."));

	Quantity *quantity = &model->quantities.items[mark.variable];
	bool is_number = quantity->kind == QUANTITY_SUM || quantity->kind == QUANTITY_MAX;

	*amount = is_number ? model_rows_numeric(rows, 2) : NULL;
	if (is_number ? *amount == NULL : quantity->kind == QUANTITY_SET && member == NULL)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("a mark for variable \"%s\" of model \"%s\" has no %s", variable,
		               model->name, is_number ? "amount" : "member"));
	if (is_number)
		quantity->scale = Max(quantity->scale, money_scale(*amount));
	if (quantity->kind == QUANTITY_SET)
		mark.value = names_add(&model->members, member);
	mark.on_board &= mark.from_stop_id == NULL;
	pfree(variable);
	return mark;
}

static void
load_marks(Model *model, bool restricted)
{
	ModelRows *rows = model_rows_open(&marks_table, model->name, restricted);
	NumericVector amounts = {0};

	while (model_rows_next(rows))
	{
		Mark mark = read_mark(model, rows, vector_add(amounts));

		*vector_add(model->marks) = mark;
	}
	for (int32 i = 0; i < amounts.count; i++)
	{
		Mark *mark = &model->marks.items[i];

		if (amounts.items[i] == NULL)
			continue;

		char *what = psprintf("an amount for variable \"%s\" of model \"%s\"",
		                      name_of(&model->variable_names, mark->variable), model->name);

		mark->value = money_from_numeric(amounts.items[i],
		                                 model->quantities.items[mark->variable].scale, what);
		if (mark->value < 0)
			ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION), errmsg("%s is negative", what));
		pfree(what);
	}
}

/* `role` is the column that names it, for the error. */
static TicketIndex
find_ticket(const Model *model, const char *name, const char *role)
{
	TicketIndex ticket = names_find(&model->ticket_names, name);

	if (ticket == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("model \"%s\" has no ticket \"%s\"", model->name, name),
		        errdetail("It is named in %s.", role), errhint("Add it to cfare.tickets."));
	return ticket;
}

static void
load_transitions(Model *model, bool restricted, bool old_schema)
{
	ModelRows *rows = model_rows_open(old_schema ? &old_transitions_table : &transitions_table,
	                                  model->name, restricted);
	VECTOR(Transition) read = {0}, grouped;
	IntVector owners = {0}, index;

	while (model_rows_next(rows))
	{
		*vector_add(owners) =
		    find_ticket(model, required_text(model, rows, 1), "transitions.from_ticket");
		*vector_add(read) = (Transition){
		    .to = find_ticket(model, required_text(model, rows, 3), "transitions.to_ticket"),
		    .seq = DatumGetInt32(rows->values[2]),
		    .renews = !old_schema && !rows->nulls[5] && DatumGetBool(rows->values[5]),
		    .condition = required_text(model, rows, 4)};
		check_count(model, read.count, MOST_TRANSITIONS, "transitions");
	}
	vector_group(grouped, index, read, owners, model->ntickets);
	for (int32 i = 0; i < model->ntickets; i++)
	{
		model->tickets[i].transitions = grouped.items + index.items[i];
		model->tickets[i].ntransitions = index.items[i + 1] - index.items[i];
	}
}

/* Numbers the zones in byte order. */
static void
load_stop_zones(Model *model, bool restricted)
{
	ModelRows *rows = model_rows_open(&stop_zones_table, model->name, restricted);
	Names met = {0};

	while (model_rows_next(rows))
	{
		char *stop_id = required_text(model, rows, 1), *zone = required_text(model, rows, 2);
		int size = strlen(stop_id) + 1;

		*vector_add(model->stop_zones) =
		    (StopZone){.stop_id = model->stop_id_text.count, .zone = names_add(&met, zone)};
		vector_reserve(model->stop_id_text, size);
		memcpy(model->stop_id_text.items + model->stop_id_text.count, stop_id, size);
		model->stop_id_text.count += size;
		pfree(stop_id);
		pfree(zone);
	}

	const char **sorted = sorted_names(&met, strcmp);
	int32 *numbers = raw_array(int32, names_count(&met));

	for (int32 i = 0; i < names_count(&met); i++)
		numbers[names_find(&met, sorted[i])] = names_add(&model->zones, sorted[i]);
	for (int32 i = 0; i < model->stop_zones.count; i++)
		model->stop_zones.items[i].zone = numbers[model->stop_zones.items[i].zone];
}

static void
load_hop_zones(Model *model, bool restricted)
{
	ModelRows *rows = model_rows_open(&hop_zones_table, model->name, restricted);

	while (model_rows_next(rows))
	{
		HopZones hop = {.from_stop_id = required_text(model, rows, 1),
		                .to_stop_id = required_text(model, rows, 2),
		                .first = model->passed_zones.count};
		Constant *zones = NULL;
		int count = rows->nulls[3]
		                ? 0
		                : constant_elements((Constant){TEXTARRAYOID, rows->values[3]}, &zones);

		for (int i = 0; i < count; i++)
			if (!zones[i].isnull)
				*vector_add(model->passed_zones) = TextDatumGetCString(zones[i].value);
		hop.count = model->passed_zones.count - hop.first;
		*vector_add(model->hop_zones) = hop;
	}
}

Model *
model_load(const char *name, bool restricted)
{
	ModelEntry entry = model_entry_read(name, restricted);

	if (entry.start_ticket == NULL)
		return NULL;

	Model *model = palloc0(sizeof(Model));
	bool old_schema = !own_relation_exists(hop_zones_table.name);

	model->name = pstrdup(name);
	model->currency = entry.currency;
	load_tickets(model, restricted, old_schema);
	model->start = find_ticket(model, entry.start_ticket, "models.start_ticket");
	load_variables(model, restricted);
	load_marks(model, restricted);
	load_transitions(model, restricted, old_schema);
	load_stop_zones(model, restricted);
	if (needs_later_table(hop_zones_table.name, name))
		load_hop_zones(model, restricted);
	parse_conditions(model);
	model_order_tickets(model);
	model->is_plain = !model_renews(model) && !model->has_rates && model->caps[Q_WAIT] == 0;
	return model;
}
