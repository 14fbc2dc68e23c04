/*
 * tropical_dijkstra.c
 *		The baseline of bench_paths.py: Algorithm 1 of Masing, Lindner and Bortoletto.
 *
 * It has the adjustments of their sections 4.3 and 5.2: fixed arcs go into the constant, a
 * cutoff by the upper bounds, unsorted labels, contracted nodes, no station twice, and at most
 * three transfers. Like theirs, it drops ties at the cutoff and lets any path prune another, so
 * it finds slightly fewer routes than the sets have.
 *
 * The paper checks dominance by evaluating one monomial at the best scenario of the other.
 * With -DTUNED the check instead subtracts the shared slack from a stored sum, as cfare does.
 *
 * Usage: tropical_dijkstra essential|complete ORIGIN_NODE < NETWORK
 * NETWORK is "nodes arcs", then "is_destination station" for each node, and then
 * "from to lower upper is_drive" for each arc. It prints the number of routes and the seconds.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MOST_VARIABLES 4
#define STATION_WORDS 9
#define FAR (INT32_MAX / 2)

typedef struct Stations
{
	uint64_t words[STATION_WORDS];
} Stations;

typedef struct Arc
{
	int from, to, lower, upper;
	Stations leaves; /* the tails of the driving and exit arcs that it stands for */
	int next;        /* from the same node; arc 0 is none */
} Arc;

typedef struct Monomial
{
	int constant;
	int lower, upper;              /* its least and greatest value */
	int variables[MOST_VARIABLES]; /* arcs, then zeros */
	int path;
} Monomial;

typedef struct Node
{
	int is_destination, station;
	int first_arc, last_in, indegree, outdegree;
	int cutoff;
	Monomial *label;
	int count, capacity;
} Node;

typedef struct Path
{
	Monomial monomial;
	Stations visited;
	int node, degree;
	bool removed;
} Path;

typedef struct Queued
{
	int priority, item;
} Queued;

static Node *nodes;
static Arc *arcs;
static Path *paths;
static Queued *queue;
static int nnodes, narcs, npaths, path_capacity, nqueued, queue_capacity;
static int *saving; /* by arc: its slack if the new path has it, else 0 */
static int tie;     /* 1 if equal costs dominate */

static void *
checked(void *memory)
{
	if (memory == NULL)
		abort();
	return memory;
}

static void *
with_room(void *items, int count, int *capacity, size_t size)
{
	if (count < *capacity)
		return items;
	*capacity = 2 * *capacity + 4;
	return checked(realloc(items, *capacity * size));
}

static int
read_number(void)
{
	int number;

	if (scanf("%d", &number) != 1)
		abort();
	return number;
}

static void
push(int priority, int item)
{
	int at = nqueued++;

	queue = with_room(queue, at, &queue_capacity, sizeof(Queued));
	for (; at > 0 && queue[(at - 1) / 2].priority > priority; at = (at - 1) / 2)
		queue[at] = queue[(at - 1) / 2];
	queue[at] = (Queued){priority, item};
}

static Queued
pop(void)
{
	Queued first = queue[0], last = queue[--nqueued];
	int at = 0;

	for (int child; (child = 2 * at + 1) < nqueued; at = child)
	{
		child += child + 1 < nqueued && queue[child + 1].priority < queue[child].priority;
		if (queue[child].priority >= last.priority)
			break;
		queue[at] = queue[child];
	}
	queue[at] = last;
	return first;
}

static void
read_network(void)
{
	nnodes = read_number();
	narcs = read_number();
	nodes = checked(calloc(nnodes, sizeof(Node)));
	arcs = checked(calloc(narcs + 1, sizeof(Arc)));
	saving = checked(calloc(narcs + 1, sizeof(int)));
	for (Node *node = nodes; node < nodes + nnodes; node++)
	{
		node->is_destination = read_number();
		node->station = read_number();
		node->cutoff = FAR;
		if (node->station >= 64 * STATION_WORDS)
			abort();
	}
	for (int number = 1; number <= narcs; number++)
	{
		Arc *arc = &arcs[number];

		arc->from = read_number();
		arc->to = read_number();
		arc->lower = read_number();
		arc->upper = read_number();

		Node *from = &nodes[arc->from], *to = &nodes[arc->to];

		if (read_number() || to->is_destination)
			arc->leaves.words[from->station / 64] = (uint64_t) 1 << from->station % 64;
		arc->next = from->first_arc;
		from->first_arc = to->last_in = number;
		from->outdegree++;
		to->indegree++;
	}
}

static void
contract(void)
{
	for (Node *node = nodes; node < nodes + nnodes; node++)
	{
		Arc *in = &arcs[node->last_in], *out = &arcs[node->first_arc];

		if (node->indegree != 1 || node->outdegree != 1 || out->lower != out->upper)
			continue;
		in->to = out->to;
		in->lower += out->lower;
		in->upper += out->upper;
		for (int word = 0; word < STATION_WORDS; word++)
			in->leaves.words[word] |= out->leaves.words[word];
		nodes[out->to].last_in = node->last_in;
	}
}

static void
find_cutoffs(int origin)
{
	nodes[origin].cutoff = 0;
	for (push(0, origin); nqueued > 0;)
	{
		Queued next = pop();

		for (int arc = nodes[next.item].first_arc; arc != 0; arc = arcs[arc].next)
			if (next.priority + arcs[arc].upper < nodes[arcs[arc].to].cutoff)
				push(nodes[arcs[arc].to].cutoff = next.priority + arcs[arc].upper, arcs[arc].to);
	}
}

static void
set_savings(const Monomial *monomial, bool on)
{
	for (int i = 0; i < MOST_VARIABLES; i++)
	{
		int arc = monomial->variables[i];

		saving[arc] = on ? arcs[arc].upper - arcs[arc].lower : 0;
	}
}

/* The value of `monomial` at the best scenario of `other`. `known` is the one that is not new. */
static inline int
evaluate(const Monomial *monomial, const Monomial *other, const Monomial *known)
{
#ifdef TUNED
	int value = monomial->upper;

	for (int i = 0; i < MOST_VARIABLES; i++)
		value -= saving[known->variables[i]];
#else
	int value = monomial->constant;

	for (int i = 0; i < MOST_VARIABLES; i++)
	{
		const Arc *arc = &arcs[monomial->variables[i]];
		bool shared = false;

		for (int j = 0; j < MOST_VARIABLES; j++)
			shared |= other->variables[j] == monomial->variables[i];
		value += shared ? arc->lower : arc->upper;
	}
#endif
	return value;
}

/* Lines 8 to 12. */
static void
offer(Path *path)
{
	Node *node = &nodes[path->node];
	Monomial *new = &path->monomial;
	int kept = 0;

	for (int i = 0; i < node->count; i++)
		if (evaluate(&node->label[i], new, &node->label[i]) < new->lower + tie)
			return;
	for (int i = 0; i < node->count; i++)
		if (evaluate(new, &node->label[i], &node->label[i]) < node->label[i].lower + tie)
			paths[node->label[i].path].removed = true;
		else
			node->label[kept++] = node->label[i];
	new->path = npaths;
	node->label = with_room(node->label, kept, &node->capacity, sizeof(Monomial));
	node->label[kept] = *new;
	node->count = kept + 1;
	paths = with_room(paths, npaths, &path_capacity, sizeof(Path));
	paths[npaths] = *path;
	push(new->lower, npaths++);
}

static void
extend(Path path, int number)
{
	const Arc *arc = &arcs[number];
	uint64_t repeated = 0;

	path.node = arc->to;
	path.monomial.lower += arc->lower;
	path.monomial.upper += arc->upper;
	if (path.monomial.lower >= nodes[arc->to].cutoff ||
	    (arc->lower != arc->upper && path.degree == MOST_VARIABLES))
		return;
	if (arc->lower != arc->upper)
		path.monomial.variables[path.degree++] = number;
	else
		path.monomial.constant += arc->lower;
	for (int word = 0; word < STATION_WORDS; word++)
	{
		repeated |= path.visited.words[word] & arc->leaves.words[word];
		path.visited.words[word] |= arc->leaves.words[word];
	}
	if (repeated != 0)
		return;
	set_savings(&path.monomial, true);
	offer(&path);
	set_savings(&path.monomial, false);
}

int
main(int argc, char **argv)
{
	if (argc != 3)
		return 2;
	tie = strcmp(argv[1], "essential") == 0;
	read_network();

	clock_t start = clock();
	int origin = (int) strtol(argv[2], NULL, 10);
	long routes = 0;

	contract();
	find_cutoffs(origin);
	for (offer(&(Path){.node = origin}); nqueued > 0;)
	{
		Path path = paths[pop().item];

		for (int arc = nodes[path.node].first_arc; arc != 0 && !path.removed; arc = arcs[arc].next)
			extend(path, arc);
	}
	for (const Node *node = nodes; node < nodes + nnodes; node++)
		routes += node->is_destination ? node->count : 0;
	printf("%ld %f\n", routes, (double) (clock() - start) / CLOCKS_PER_SEC);
	return 0;
}
