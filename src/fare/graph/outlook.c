/*
 * outlook.c
 *		What lies ahead of each ticket: its reach, what its steps read, its times and its prices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/analysis.h"

/* A limit of distance beyond this counts as none. */
#define LONGEST_LIMIT 100000000

static void
lengthen(Spans *spans, Spans other)
{
	spans->to_transfer = Max(spans->to_transfer, other.to_transfer);
	spans->to_arrival = Max(spans->to_arrival, other.to_arrival);
	spans->wait = Max(spans->wait, other.wait);
}

static Spans
spans_of(const Case *step)
{
	bool transfers = may_be_transfer(step);

	return (Spans){.to_transfer = transfers ? step->ranges[Q_ELAPSED].high : NONE,
	               .to_arrival = may_be_hop(step) ? step->ranges[Q_ELAPSED].high : NONE,
	               .wait = transfers ? step->ranges[Q_WAIT].high : NONE};
}

/* Sets each ticket's `longest`, from its own steps and those of the tickets before it. */
static void
measure_spans(Analysis *analysis)
{
	const Model *model = analysis->model;

	for (TicketIndex ticket = 0; ticket < model->ntickets + model->nblanks; ticket++)
		analysis->of_ticket[ticket].longest = (Spans){NONE, NONE, NONE};
	for (int32 i = 0; i < model->ntickets + model->nblanks; i++)
	{
		TicketAnalysis *analysed = &analysis->of_ticket[model->order[i]];
		const Case *first = analysed->cases.items, *end = vector_end(analysed->cases);

		for (const Case *step = first; step < end; step++)
			lengthen(&analysis->of_ticket[step->to].longest, spans_of(step));
		for (const Case *step = first; step < end; step++)
			lengthen(&analysis->of_ticket[step->to].longest,
			         (Spans){.to_transfer = may_be_hop(step) ? analysed->longest.to_transfer : NONE,
			                 .to_arrival = NONE,
			                 .wait = analysed->longest.wait});
	}
}

/*
 * Does a test hold in steps of which only the kind is known? Adds the quantities that the verdict
 * is left to depend on to `reads`.
 */
static TestVerdict
find_reads(const Test *tests, int32 number, StepKind kind, uint64 *reads)
{
	const Test *test = &tests[number];

	if (test->kind == TEST_CONSTANT)
		return number == YES ? ALWAYS_HOLDS : NEVER_HOLDS;
	if (test->kind == TEST_NOT)
		return opposite(find_reads(tests, test->first, kind, reads));
	if (test->kind == TEST_AT_LEAST)
	{
		if (test->first == Q_BOARD)
			return is_boarding(kind) ? ALWAYS_HOLDS : NEVER_HOLDS;
		if (test->first == Q_TRANSFER)
			return kind == TRANSFER_STEP ? ALWAYS_HOLDS : NEVER_HOLDS;
		if (test->first == Q_WAIT && kind != TRANSFER_STEP)
			return NEVER_HOLDS;
		*reads |= quantity_bit(test->first);
		return OPEN;
	}

	TestVerdict decisive = test->kind == TEST_OR ? ALWAYS_HOLDS : NEVER_HOLDS;
	uint64 open = 0;

	for (bool last = false; !last; number = tests[number].second)
	{
		last = tests[number].kind != test->kind;
		if (find_reads(tests, last ? number : tests[number].first, kind, &open) == decisive)
			return decisive;
	}
	*reads |= open;
	return open != 0 ? OPEN : opposite(decisive);
}

static void
note_reads(const Model *model, const Ticket *ticket, uint64 *reads)
{
	for (int kind = 0; kind < NSTEP_KINDS; kind++)
		for (int32 i = 0; i < ticket->ntransitions; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (find_reads(model->tests.items, ticket->transitions[i].test, kind, &reads[kind]) ==
			    ALWAYS_HOLDS)
				break;
		}
}

/* Sets `lowest` and `highest` of a ticket that has an extent. */
static void
note_prices(const Model *model, TicketIndex ticket, TicketAnalysis *analysed)
{
	Range metres = analysed->extent[Q_DISTANCE];
	int64 rate = is_blank(model, ticket) ? 0 : model->tickets[ticket].rate;
	Money nearest = ticket_price(model, ticket, Min(metres.low, LONGEST_LIMIT));
	Money farthest = rate == 0 || nearest == MONEY_UNKNOWN ? nearest
	                 : metres.high <= LONGEST_LIMIT ? ticket_price(model, ticket, metres.high)
	                 : rate > 0                     ? MONEY_UNKNOWN
	                                                : MONEY_LEAST;

	analysed->lowest = Min(nearest, farthest);
	analysed->highest = Max(nearest, farthest);
}

/* Sets all that is left of its TicketAnalysis. The tickets that this one leads to must be done. */
static void
look_ahead(Analysis *analysis, TicketIndex ticket)
{
	const Model *model = analysis->model;
	TicketAnalysis *analysed = &analysis->of_ticket[ticket];

	CHECK_FOR_INTERRUPTS();
	analysed->reach = new_array(uint64, analysis->words);
	analysed->may_renew = analysed->renewals.count > 0;
	if (!is_blank(model, ticket))
		add_ticket(analysed->reach, ticket);
	for (int32 i = 0; i < analysed->cases.count; i++)
	{
		const TicketAnalysis *next = &analysis->of_ticket[analysed->cases.items[i].to];

		analysed->may_renew |= next->may_renew;
		for (int32 word = 0; word < analysis->words; word++)
			analysed->reach[word] |= next->reach[word];
	}
	for (int32 q = 0; q < model->quantities.count; q++)
		if (model->tickets[ticket].caps[q] > 0 && !is_shared_fact(model, q))
			analysed->live |= quantity_bit(q);
	note_reads(model, &model->tickets[ticket], analysed->reads);
	if (analysed->extent != NULL)
		note_prices(model, ticket, analysed);
	analysed->lowest_ahead = analysed->lowest;
	for (int32 i = 0; i < analysed->cases.count && !is_blank(model, ticket); i++)
		analysed->lowest_ahead = Min(analysed->lowest_ahead,
		                             analysis->of_ticket[analysed->cases.items[i].to].lowest_ahead);
}

/* Sets `cheapest_renewal` and `lowest_rate`. */
static void
survey_prices(Analysis *analysis)
{
	const Model *model = analysis->model;

	analysis->cheapest_renewal = MONEY_UNKNOWN;
	analysis->lowest_rate = MONEY_LIMIT;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
	{
		CHECK_FOR_INTERRUPTS();
		if (analysis->of_ticket[ticket].extent != NULL)
			analysis->lowest_rate = Min(analysis->lowest_rate, model->tickets[ticket].rate);
		for (int32 i = 1; i < model->nblanks; i++)
			if (has_ticket(analysis->of_ticket[model->ntickets + i].reach, ticket))
				analysis->cheapest_renewal =
				    Min(analysis->cheapest_renewal, model->tickets[ticket].rate > 0
				                                        ? ticket_price(model, ticket, 0)
				                                        : analysis->of_ticket[ticket].lowest);
	}
}

void
complete_analysis(Analysis *analysis)
{
	const Model *model = analysis->model;

	for (int32 i = model->ntickets + model->nblanks - 1; i >= 0; i--)
		look_ahead(analysis, model->order[i]);
	measure_spans(analysis);
	survey_prices(analysis);
}

Money
lowest_price(const Analysis *analysis, TicketIndex ticket, int64 metres)
{
	const TicketAnalysis *analysed = &analysis->of_ticket[ticket];

	if (analysis->model->tickets[ticket].rate <= 0 || metres <= analysed->extent[Q_DISTANCE].low)
		return analysed->lowest;
	return ticket_price(analysis->model, ticket, Min(metres, LONGEST_LIMIT));
}
