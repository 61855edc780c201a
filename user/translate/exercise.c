// SPDX-License-Identifier: MIT
#include "translate/exercise.h"

#include "util/random.h"
#include "util/text.h"
#include "util/xalloc.h"

#define TRANSLATION_PAGE_BITS 3
#define TRANSLATION_ADDRESSES 5
#define INVALID_PAGES 3
#define TLB_PAGE_BITS 4
#define TLB_PAGES_USED 6
#define TABLES_ADDRESSES 6
#define MEMORY_NS 100

static struct pt_error unused;

/* All that an exercise hands to the simulator is valid, so only memory can fail. */
static void must(int status)
{
	if (status)
		out_of_memory();
}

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

static void draw_flat_table(struct address_exercise *exercise, unsigned int page_bits,
			    unsigned int offset_bits, uint64_t *random)
{
	struct layout_request request = { .address_bits = page_bits + offset_bits };

	exercise->page_count = 1U << page_bits;
	shuffle(random, exercise->frames, MAX_EXERCISE_PAGES);
	must(layout_make(&exercise->layout, &request, UINT64_C(1) << offset_bits, &unused));
}

/* Each address is in another page, and one of them is invalid. */
static void draw_translation(struct address_exercise *exercise, uint64_t *random)
{
	uint32_t pages[1U << TRANSLATION_PAGE_BITS];

	draw_flat_table(exercise, TRANSLATION_PAGE_BITS, 8 + pick(random, 5), random);
	shuffle(random, pages, ARRAY_SIZE(pages));
	for (size_t i = 0; i < TRANSLATION_ADDRESSES; i++)
		add_address(exercise, pages[i], random);
	exercise->frames[pages[pick(random, TRANSLATION_ADDRESSES)]] = PT_NONE;
	for (size_t i = 1; i < INVALID_PAGES; i++)
		exercise->frames[pages[ARRAY_SIZE(pages) - i]] = PT_NONE;
}

/* The page is the first hexadecimal digit, so that the work goes into the TLB. */
static void draw_tlb(struct address_exercise *exercise, uint64_t *random)
{
	uint32_t pages[1U << TLB_PAGE_BITS];

	draw_flat_table(exercise, TLB_PAGE_BITS, 8 + 4 * pick(random, 2), random);
	shuffle(random, pages, ARRAY_SIZE(pages));
	while (exercise->count < MAX_EXERCISE_ADDRESSES)
		add_address(exercise, pages[pick(random, TLB_PAGES_USED)], random);
	exercise->tlb.entries = EXERCISE_TLB_ENTRIES;
	exercise->tlb.ways_given = pick(random, 2);
	exercise->tlb.ways = exercise->tlb.ways_given ? 2 : EXERCISE_TLB_ENTRIES;
	must(pt_spec_parse(&exercise->tlb.spec, pick(random, 2) ? "lru" : "fifo", &unused));
}

/* Each address shares some of its indices with an earlier one, as those of a real program do. */
static void draw_tables(struct address_exercise *exercise, uint64_t *random)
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

	must(layout_settle(&request, &unused));
	must(layout_make(&exercise->layout, &request, request.page_size, &unused));
	for (unsigned int i = 0; i < TABLES_ADDRESSES; i++) {
		uint64_t earlier =
			exercise->addresses[i ? pick(random, i) : 0].address >> layout->offset_bits;
		unsigned int fresh =
			layout_bits_from(layout, i ? pick(random, layout->level_count) : 0);

		add_address(exercise,
			    earlier >> fresh << fresh | random_below(random, UINT64_C(1) << fresh),
			    random);
	}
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

static void solve(struct address_exercise *exercise, uint64_t tlb_ns)
{
	struct pt_trace_options options = { .format = "addresses",
					    .page_size = layout_page_size(&exercise->layout) };
	char addresses[MAX_EXERCISE_ADDRESSES * 16] = "", map[MAX_EXERCISE_PAGES * 4] = "";
	struct step_listener listener = { keep_step, exercise };
	CLEANUP(translation_input_free) struct translation_input input = { 0 };
	CLEANUP(given_free) struct given_state given = { 0 };
	struct pt_spec spec;
	struct translation_setup setup = { .layout = &exercise->layout,
					   .tlbs = { exercise->tlb.entries ? &exercise->tlb
									   : NULL },
					   .spec = &spec,
					   .given = &given,
					   .costs = { .tlb = { tlb_ns }, .memory = MEMORY_NS } };

	for (size_t i = 0; i < exercise->count; i++)
		text_append(addresses, sizeof(addresses), "0x%" PRIx64 "\n",
			    exercise->addresses[i].address);
	for (uint32_t page = 0; page < exercise->page_count; page++)
		text_append(map, sizeof(map),
			    exercise->frames[page] == PT_NONE ? "- " : "%" PRIu32 " ",
			    exercise->frames[page]);
	must(pt_spec_parse(&spec, "lru", &unused));
	must(given_parse(&given, *map ? map : NULL, NULL, NULL, &unused));
	must(pt_trace_open_string(&input.trace, addresses, &options, &unused));
	must(translate(&exercise->result, &setup, &input, &listener, &unused));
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

void address_exercise_make(struct address_exercise *exercise, enum address_topic topic,
			   uint64_t seed, uint32_t number)
{
	uint64_t random = pt_random_next(&seed) + number;

	random = pt_random_next(&random);
	do {
		*exercise = (struct address_exercise){ topic };
		if (topic == TOPIC_TRANSLATION)
			draw_translation(exercise, &random);
		else if (topic == TOPIC_TLB)
			draw_tlb(exercise, &random);
		else
			draw_tables(exercise, &random);
		solve(exercise, UINT64_C(5) << pick(&random, 3));
	} while (!is_instructive(exercise));
}
