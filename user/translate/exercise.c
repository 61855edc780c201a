// SPDX-License-Identifier: MIT
#include "translate/exercise.h"

#include "util/error.h"
#include "util/random.h"
#include "util/text.h"

#define TRANSLATION_PAGE_BITS 3
#define TRANSLATION_ADDRESSES 5
#define INVALID_PAGES 3
#define TLB_PAGE_BITS 4
#define TLB_PAGES_USED 6
#define TABLES_ADDRESSES 6
#define MEMORY_NS 100

static unsigned int pick(uint64_t *random, unsigned int bound)
{
	return (unsigned int)random_below(random, bound);
}

/* Fills numbers with 0 to count - 1, in any order. */
static void shuffle(uint64_t *random, uint32_t *numbers, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		uint32_t other = pick(random, i + 1);

		numbers[i] = other < i ? numbers[other] : i;
		numbers[other] = i;
	}
}

static void add_address(struct address_exercise *exercise, uint64_t page, uint64_t *random)
{
	exercise->addresses[exercise->count++].address =
		page << exercise->layout.offset_bits |
		random_below(random, layout_page_size(&exercise->layout));
}

static int draw_flat_table(struct address_exercise *exercise, unsigned int page_bits,
			   unsigned int offset_bits, uint64_t *random, struct pt_error *error)
{
	struct layout_request request = { .address_bits = page_bits + offset_bits };

	exercise->page_count = 1U << page_bits;
	shuffle(random, exercise->frames, MAX_EXERCISE_PAGES);
	return layout_make(&exercise->layout, &request, UINT64_C(1) << offset_bits, error);
}

/* Each address is in another page, and one of them is invalid. */
static int draw_translation(struct address_exercise *exercise, uint64_t *random,
			    struct pt_error *error)
{
	uint32_t pages[1U << TRANSLATION_PAGE_BITS];

	if (draw_flat_table(exercise, TRANSLATION_PAGE_BITS, 8 + pick(random, 5), random, error))
		return -EINVAL;
	shuffle(random, pages, ARRAY_SIZE(pages));
	for (size_t i = 0; i < TRANSLATION_ADDRESSES; i++)
		add_address(exercise, pages[i], random);
	exercise->frames[pages[pick(random, TRANSLATION_ADDRESSES)]] = PT_NONE;
	for (size_t i = 1; i < INVALID_PAGES; i++)
		exercise->frames[pages[ARRAY_SIZE(pages) - i]] = PT_NONE;
	return 0;
}

/* The page is the first hexadecimal digit, so that the work goes into the TLB. */
static int draw_tlb(struct address_exercise *exercise, uint64_t *random, struct pt_error *error)
{
	uint32_t pages[1U << TLB_PAGE_BITS];

	if (draw_flat_table(exercise, TLB_PAGE_BITS, 8 + 4 * pick(random, 2), random, error))
		return -EINVAL;
	shuffle(random, pages, ARRAY_SIZE(pages));
	while (exercise->count < MAX_EXERCISE_ADDRESSES)
		add_address(exercise, pages[pick(random, TLB_PAGES_USED)], random);
	exercise->tlb.entries = EXERCISE_TLB_ENTRIES;
	exercise->tlb.ways_given = pick(random, 2);
	exercise->tlb.ways = exercise->tlb.ways_given ? 2 : EXERCISE_TLB_ENTRIES;
	return pt_spec_parse(&exercise->tlb.spec, pick(random, 2) ? "lru" : "fifo", error);
}

/* Each address shares some of its indices with an earlier one, as those of a real program do. */
static int draw_tables(struct address_exercise *exercise, uint64_t *random, struct pt_error *error)
{
	static const struct layout_request splits[] = {
		{ .levels = "4,4", .address_bits = 16 },
		{ .levels = "5,5", .address_bits = 20 },
		{ .levels = "4,4,4", .address_bits = 20 },
		{ .levels = "6,6", .address_bits = 24 },
		{ .levels = "10,10", .address_bits = 32 },
		{ .levels = "8,6,6", .address_bits = 32 },
	};
	struct layout_request request = splits[pick(random, ARRAY_SIZE(splits))];
	const struct table_layout *layout = &exercise->layout;

	if (layout_settle(&request, error) ||
	    layout_make(&exercise->layout, &request, request.page_size, error))
		return -EINVAL;
	for (unsigned int i = 0; i < TABLES_ADDRESSES; i++) {
		uint64_t earlier =
			exercise->addresses[i ? pick(random, i) : 0].address >> layout->offset_bits;
		unsigned int fresh =
			layout_bits_from(layout, i ? pick(random, layout->level_count) : 0);

		add_address(exercise,
			    earlier >> fresh << fresh | random_below(random, UINT64_C(1) << fresh),
			    random);
	}
	return 0;
}

static uint32_t number_of(const struct pt_page *page)
{
	return page ? (uint32_t)page->number : PT_NONE;
}

static void keep_step(void *exercise, const struct translation_step *step)
{
	struct solved_address *solved =
		&((struct address_exercise *)exercise)->addresses[step->number - 1];

	*solved = (struct solved_address){ step->address,    step->page.number,
					   step->offset,     step->physical,
					   step->frame,	     step->tlb_hit,
					   step->new_tables, number_of(step->tlb_replaced) };
	for (size_t way = 0; way < EXERCISE_TLB_ENTRIES; way++)
		solved->set[way] = number_of(step->tlb_set[way]);
}

static int solve(struct address_exercise *exercise, uint64_t tlb_ns, struct pt_error *error)
{
	struct pt_trace_options options = { .format = "addresses",
					    .page_size = layout_page_size(&exercise->layout) };
	char addresses[MAX_EXERCISE_ADDRESSES * 16] = "", map[MAX_EXERCISE_PAGES * 4] = "";
	struct step_listener listener = { keep_step, exercise };
	struct translation_input input = { 0 };
	struct given_state given = { 0 };
	struct pt_spec unused;
	struct translation_setup setup = { .layout = &exercise->layout,
					   .tlbs = { exercise->tlb.entries ? &exercise->tlb
									   : NULL },
					   .spec = &unused,
					   .given = &given,
					   .costs = { .tlb = { tlb_ns }, .memory = MEMORY_NS } };
	int status = -EINVAL;

	for (size_t i = 0; i < exercise->count; i++)
		text_append(addresses, sizeof(addresses), "0x%" PRIx64 "\n",
			    exercise->addresses[i].address);
	for (uint32_t page = 0; page < exercise->page_count; page++)
		text_append(map, sizeof(map),
			    exercise->frames[page] == PT_NONE ? "- " : "%" PRIu32 " ",
			    exercise->frames[page]);
	if (!pt_spec_parse(&unused, "lru", error) &&
	    !given_parse(&given, *map ? map : NULL, NULL, NULL, error) &&
	    !pt_trace_open_string(&input.trace, addresses, &options, error))
		status = translate(&exercise->result, &setup, &input, &listener, error);
	translation_input_free(&input);
	given_free(&given);
	return status;
}

/* A TLB should both hit and replace, and some tables should be shared and some not. */
static bool is_instructive(const struct address_exercise *exercise)
{
	const struct translation *result = &exercise->result;
	uint64_t lowest = result->tables[exercise->layout.level_count - 1];
	size_t replacements = 0;

	for (size_t i = 0; i < exercise->count; i++)
		replacements += exercise->addresses[i].replaced != PT_NONE;
	if (exercise->topic == TOPIC_TLB)
		return result->tlb_hits[0] >= 3 && replacements >= 3;
	return exercise->topic != TOPIC_TABLES ||
	       (result->pages == exercise->count && result->tables[1] >= 2 &&
		lowest <= exercise->count - 2);
}

int address_exercise_make(struct address_exercise *exercise, enum address_topic topic,
			  uint64_t seed, uint32_t number, struct pt_error *error)
{
	static int (*const draw[])(struct address_exercise *, uint64_t *,
				   struct pt_error *) = { [TOPIC_TRANSLATION] = draw_translation,
							  [TOPIC_TLB] = draw_tlb,
							  [TOPIC_TABLES] = draw_tables };
	uint64_t random = pt_random_next(&seed) + number;

	random = pt_random_next(&random);
	do {
		*exercise = (struct address_exercise){ topic };
		if (draw[topic](exercise, &random, error) ||
		    solve(exercise, UINT64_C(5) << pick(&random, 3), error))
			return -EINVAL;
	} while (!is_instructive(exercise));
	return 0;
}
