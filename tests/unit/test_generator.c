// SPDX-License-Identifier: MIT
/* The patterns, against the distributions that they are meant to have. */
#include <math.h>
#include <stdlib.h>

#include "lab/generator.h"
#include "unit.h"

#define DRAWS 1000000

static pt_event events[DRAWS];

static uint32_t page_at(size_t index)
{
	return pt_event_operand(events[index]);
}

/* Within five standard deviations. */
static void assert_share(size_t count, double share)
{
	ck_assert_double_eq_tol((double)count, share * DRAWS,
				5 * sqrt(DRAWS * share * (1 - share)) + 1);
}

static size_t count_between(uint32_t first, uint32_t end)
{
	size_t count = 0;

	for (size_t i = 0; i < DRAWS; i++)
		count += page_at(i) >= first && page_at(i) < end;
	return count;
}

START_TEST(every_pattern_stays_within_its_pages)
{
	static const uint32_t sizes[] = { 1, 2, 3, 10, 1000, PT_MAX_PAGES };

	for (size_t size = 0; size < ARRAY_SIZE(sizes); size++) {
		struct recipe recipe = recipe_for(_i, sizes[size], 5000, size);
		uint32_t highest = 0;

		generate(&recipe, events);
		for (size_t i = 0; i < recipe.references; i++)
			highest = MAX(highest, page_at(i));
		ck_assert_uint_lt(highest, sizes[size]);
		ck_assert(sizes[size] > 3 || highest == sizes[size] - 1);
	}
}

START_TEST(zipf_follows_its_law)
{
	static const double skews[] = { 0, 0.5, 0.9, 1, 2.25 };
	struct recipe recipe = recipe_for(PATTERN_ZIPF, 100000, DRAWS, 1);
	double total = 0;

	recipe.skew = skews[_i];
	generate(&recipe, events);
	for (uint32_t page = 0; page < recipe.pages; page++)
		total += pow(page + 1, -recipe.skew);
	for (uint32_t first = 0; first < recipe.pages; first = 3 * first + 1) {
		uint32_t end = MIN(3 * first + 1, recipe.pages);
		double weight = 0;

		for (uint32_t page = first; page < end; page++)
			weight += pow(page + 1, -recipe.skew);
		assert_share(count_between(first, end), weight / total);
	}
}

START_TEST(the_walk_takes_each_step_as_often_as_it_should)
{
	struct recipe recipe = recipe_for(PATTERN_LOCALITY, 31, DRAWS, 1);
	size_t steps[31] = { 0 };

	generate(&recipe, events);
	for (size_t i = 1; i < DRAWS; i++)
		steps[(page_at(i) + 31 - page_at(i - 1)) % 31]++;
	for (int step = 0; step < 31; step++) {
		int distance = MIN(step, 31 - step);

		assert_share(steps[step], distance <= 1 ? 0.7 / 3 : distance <= 9 ? 0.3 / 16 : 0);
	}
}

START_TEST(a_hot_set_can_be_mixed_with_a_loop)
{
	struct recipe recipe = recipe_for(PATTERN_HOTCOLD, 100000, DRAWS, 1);
	size_t cold = 0, out_of_turn = 0;

	recipe.hot_pages = 5000;
	recipe.hot_share = 0.5;
	recipe.cold_loop = true;
	generate(&recipe, events);
	assert_share(count_between(0, 2500), 0.25);
	for (size_t i = 0; i < DRAWS; i++)
		if (page_at(i) >= 5000)
			out_of_turn += page_at(i) != 5000 + cold++ % 95000;
	assert_share(cold, 0.5);
	ck_assert_uint_eq(out_of_turn, 0);
}

START_TEST(each_phase_has_pages_of_its_own)
{
	struct recipe recipe = recipe_for(PATTERN_PHASES, 50, 10000, 1);
	uint64_t before = 0;

	generate(&recipe, events);
	for (size_t start = 0; start < 10000; start += 1000) {
		uint64_t used = 0;

		for (size_t i = start; i < start + 1000; i++)
			used |= UINT64_C(1) << page_at(i);
		ck_assert_int_eq(__builtin_popcountll(used), 10);
		ck_assert_uint_eq(used & before, 0);
		before = used;
	}
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, every_pattern_stays_within_its_pages, 0, PATTERN_COUNT);
	tcase_add_loop_test(tests, zipf_follows_its_law, 0, 5);
	tcase_add_test(tests, the_walk_takes_each_step_as_often_as_it_should);
	tcase_add_test(tests, a_hot_set_can_be_mixed_with_a_loop);
	tcase_add_test(tests, each_phase_has_pages_of_its_own);
}
