/*
 * lanes.c
 *		Rows of durations with one lane for each minute of a window.
 *
 * A duration of given rank is found bit by bit from the top, by counting the lanes below a trial
 * value. Unlike a sort, that has no branch to mispredict and works on whole vectors.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "reach/lanes.h"
#include "support/processor.h"

/* With this bit and all below it set, a value is more than `longest`. */
static Seconds
top_bit(const LaneFormat *format)
{
	return 1 << pg_leftmost_one_pos32(format->longest + 1);
}

static void
clear_wide(const LaneFormat *format, void *row)
{
	for (int32 lane = 0; lane < format->nlanes; lane++)
		((Seconds *) row)[lane] = NEVER;
}

static inline void
lower_wide_block(Seconds *restrict lanes, const Seconds *restrict from, Seconds walk)
{
	for (int i = 0; i < LANE_BLOCK; i++)
		lanes[i] = Min(lanes[i], from[i] + walk);
}

static void
walk_from_wide(const LaneFormat *format, void *row, const char *rows, const Edge *walks,
               int32 nwalks)
{
	for (const Edge *walk = walks; walk < walks + nwalks; walk++)
		for (int32 block = 0; block < format->nlanes; block += LANE_BLOCK)
			lower_wide_block((Seconds *) row + block,
			                 (const Seconds *) (rows + walk->to * format->row_size) + block,
			                 walk->duration);
}

static void
wait_wide(const LaneFormat *format, void *row)
{
	Seconds *lanes = row;

	for (int32 lane = format->nlanes - 2; lane >= 0; lane--)
		lanes[lane] = Min(lanes[lane], lanes[lane + 1] + SECS_PER_MINUTE);
}

static inline int32
count_wide_below(const Seconds *lanes, int32 nlanes, Seconds value)
{
	int32 count = 0;

	for (const Seconds *block = lanes; block < lanes + nlanes; block += LANE_BLOCK)
		for (int i = 0; i < LANE_BLOCK; i++)
			count += block[i] < value;
	return count;
}

static void
select_wide(const LaneFormat *format, const void *row, const int32 *ranks, int32 nranks,
            Seconds *durations)
{
	memset(durations, 0, sizeof(Seconds) * nranks);
	for (Seconds bit = top_bit(format); bit > 0; bit >>= 1)
		for (int32 i = 0; i < nranks; i++)
			durations[i] |=
			    bit * (count_wide_below(row, format->nlanes, durations[i] | bit) < ranks[i]);
}

static const LaneOps wide_lanes = {sizeof(Seconds), clear_wide, walk_from_wide, wait_wide,
                                   select_wide};

#ifdef HAVE_AVX2_TARGET

#define PER_VECTOR ((int) (sizeof(__m256i) / sizeof(uint16)))
#define PER_BLOCK (LANE_BLOCK / PER_VECTOR)

/* Sums stop at the largest value, which so stands for an empty lane. */
static void
clear_narrow(const LaneFormat *format, void *row)
{
	memset(row, 0xFF, format->row_size);
}

AVX2_TARGET static void
walk_from_narrow(const LaneFormat *format, void *row, const char *rows, const Edge *walks,
                 int32 nwalks)
{
	for (Size offset = 0; offset < format->row_size; offset += PER_BLOCK * sizeof(__m256i))
	{
		__m256i_u *block = (__m256i_u *) ((char *) row + offset);
		__m256i a = block[0], b = block[1], c = block[2], d = block[3];

		for (const Edge *walk = walks; walk < walks + nwalks; walk++)
		{
			const __m256i_u *from =
			    (const __m256i_u *) (rows + walk->to * format->row_size + offset);
			__m256i seconds = _mm256_set1_epi16((int16) walk->duration);

			a = _mm256_min_epu16(a, _mm256_adds_epu16(from[0], seconds));
			b = _mm256_min_epu16(b, _mm256_adds_epu16(from[1], seconds));
			c = _mm256_min_epu16(c, _mm256_adds_epu16(from[2], seconds));
			d = _mm256_min_epu16(d, _mm256_adds_epu16(from[3], seconds));
		}
		block[0] = a;
		block[1] = b;
		block[2] = c;
		block[3] = d;
	}
}

/* Each lane waits for the one so many minutes later within its vector of eight. */
#define WAIT_WITHIN(lanes, minutes, empty)                                                         \
	_mm_min_epu16(lanes, _mm_adds_epu16(_mm_alignr_epi8(empty, lanes, 2 * (minutes)),              \
	                                    _mm_set1_epi16((minutes) *SECS_PER_MINUTE)))

AVX2_TARGET static void
wait_narrow(const LaneFormat *format, void *row)
{
	const __m128i empty = _mm_set1_epi16(-1);
	const __m128i until_next =
	    _mm_mullo_epi16(_mm_setr_epi16(8, 7, 6, 5, 4, 3, 2, 1), _mm_set1_epi16(SECS_PER_MINUTE));
	__m128i next = empty;

	for (__m128i_u *at = (__m128i_u *) ((char *) row + format->row_size); at > (__m128i_u *) row;)
	{
		__m128i lanes = *--at;

		lanes = WAIT_WITHIN(lanes, 1, empty);
		lanes = WAIT_WITHIN(lanes, 2, empty);
		lanes = WAIT_WITHIN(lanes, 4, empty);
		*at = next = _mm_min_epu16(lanes, _mm_adds_epu16(_mm_broadcastw_epi16(next), until_next));
	}
}

/* Packing two comparisons into bytes mixes their order, which a count does not mind. */
AVX2_TARGET static inline int32
count_narrow_below(const __m256i_u *lanes, int32 nlanes, Seconds value)
{
	__m256i trial = _mm256_set1_epi16((int16) value), zero = _mm256_setzero_si256();
	int32 count = nlanes;

	for (const __m256i_u *at = lanes; at < lanes + nlanes / PER_VECTOR; at += 2)
		count -= __builtin_popcount(_mm256_movemask_epi8(
		    _mm256_packs_epi16(_mm256_cmpeq_epi16(_mm256_subs_epu16(trial, at[0]), zero),
		                       _mm256_cmpeq_epi16(_mm256_subs_epu16(trial, at[1]), zero))));
	return count;
}

AVX2_TARGET static void
select_narrow(const LaneFormat *format, const void *row, const int32 *ranks, int32 nranks,
              Seconds *durations)
{
	int32 nlanes = format->nlanes;

	memset(durations, 0, sizeof(Seconds) * nranks);
	for (Seconds bit = top_bit(format); bit > 0; bit >>= 1)
		for (int32 i = 0; i < nranks; i++)
			durations[i] |= bit * (count_narrow_below(row, nlanes, durations[i] | bit) < ranks[i]);
}

static const LaneOps narrow_lanes = {sizeof(uint16), clear_narrow, walk_from_narrow, wait_narrow,
                                     select_narrow};

#endif

LaneFormat
lane_format(int32 nminutes, Seconds longest)
{
	const LaneOps *ops = &wide_lanes;
	int32 nlanes = TYPEALIGN(LANE_BLOCK, nminutes);

#ifdef HAVE_AVX2_TARGET
	if (may_use_avx2() && longest < PG_UINT16_MAX)
		ops = &narrow_lanes;
#endif
	return (LaneFormat){ops, nlanes, (Size) nlanes * ops->lane_size, longest};
}
