// SPDX-License-Identifier: MIT
/* The order that the eBPF engine gives a look's pages, and the size that it trusts. */
#include <string.h>

#include "record/bpf/ticks/order.h"
#include "record/bpf/ticks/trust.h"
#include "unit.h"
#include "util/random.h"

#define PAGES 2000
#define MOST_FOUND 256

static struct recency recency;
static struct order order;

/* Gives the pages to order_turns() backwards, uses them as it says, and leaves that order. */
static void deliver(uint32_t *pages, uint32_t count)
{
	struct turn turns[MOST_FOUND];

	for (uint32_t i = 0; i < count; i++)
		turns[count - 1 - i] =
			(struct turn){ recency_last_use(&recency, pages[i]), pages[i] };
	order_turns(&order, turns, count, &recency);
	for (uint32_t i = 0; i < count; i++)
		recency_use(&recency, pages[i] = turns[i].page);
}

/* A look finds so many steps of the walk, from the one that was under way at the last look. */
static void assert_walk_is_kept(uint32_t (*page_at)(uint32_t step), uint32_t first, uint32_t end)
{
	for (uint32_t step = 0; step < first; step++)
		recency_use(&recency, page_at(step));
	for (uint32_t step = first - 1, count; step < end; step += count - 1) {
		uint32_t pages[MOST_FOUND], since_turn = step % PAGES;

		/* So short a stretch of the next pass would not be known for one. */
		count = 150 + step % 97;
		if ((since_turn + count) % PAGES < 20 || (since_turn + count) % PAGES > PAGES - 20)
			count -= 50;
		for (uint32_t i = 0; i < count; i++)
			pages[i] = page_at(step + i);
		deliver(pages, count);
		for (uint32_t i = 0; i < count; i++)
			ck_assert_uint_eq(pages[i], page_at(step + i));
	}
	recency_clear(&recency);
}

static uint32_t scattered_loop(uint32_t step)
{
	return step * 7919 % PAGES;
}

/* Two passes over one array, and then two over another. */
static uint32_t turns_of_two(uint32_t step)
{
	return step / (2 * PAGES) % 2 * PAGES + step % PAGES;
}

START_TEST(a_loop_keeps_its_order_whatever_its_addresses)
{
	assert_walk_is_kept(scattered_loop, PAGES, 100 * PAGES);
}
END_TEST

START_TEST(a_loop_ends_before_the_next_begins)
{
	assert_walk_is_kept(turns_of_two, 4 * PAGES, 20 * PAGES);
}
END_TEST

START_TEST(pages_that_were_not_used_together_come_in_no_order)
{
	uint32_t pages[100], rises = 0;

	for (uint32_t page = 0; page < PAGES; page++)
		recency_use(&recency, page);
	for (uint32_t i = 0; i < 100; i++)
		pages[i] = i % 2 ? 15 * i : PAGES + i;
	deliver(pages, 100);
	for (uint32_t i = 1; i < 100; i++)
		rises += pages[i] > pages[i - 1];
	ck_assert_double_eq_tol(rises, 50, 12);
	recency_clear(&recency);
}
END_TEST

START_TEST(depths_are_those_of_a_plain_stack)
{
	uint32_t stack[300], size = 0;
	uint64_t random = 1;

	for (int step = 0; step < 200000; step++) {
		uint32_t page = (uint32_t)random_below(&random, 300), at = 0;

		while (at < size && stack[at] != page)
			at++;
		if (recency_use(&recency, page) != (at < size ? at + 1 : NEVER_USED))
			ck_abort_msg("wrong at step %d", step);
		size += at == size;
		memmove(stack + 1, stack, at * sizeof(*stack));
		stack[0] = page;
	}
	ck_assert_uint_eq(recency.pages, 300);
	recency_clear(&recency);
}
END_TEST

/* Adds ticks of one look each, of a program that loops over so many pages. */
static void add_ticks(struct trust *trust, int ticks, uint32_t pages, uint64_t runtime,
		      uint32_t loop)
{
	while (ticks--) {
		trust_add_look(trust, &(struct look){ pages, pages, pages, runtime, runtime },
			       pages, 1);
		for (uint32_t page = 0; page < pages; page++)
			trust_add_use(trust, loop, 1);
	}
}

START_TEST(one_late_look_costs_no_trust_unless_it_could_hide_many_faults)
{
	struct trust trust = { .mark_cost = 50 };

	add_ticks(&trust, 5000, 200, 30000, 2000);
	ck_assert_double_eq_tol(trust_frames(&trust), 244, 10);
	add_ticks(&trust, 1, 2000, 400000, 2000);
	ck_assert_double_eq_tol(trust_frames(&trust), 244, 10);
	/* That is a few percent of the time, but enough for a thousand rounds. */
	add_ticks(&trust, 1, 2000, 8000000, 2000);
	ck_assert_double_eq_tol(trust_frames(&trust), 2030, 30);
}
END_TEST

START_TEST(many_fine_ticks_of_hits_do_not_excuse_a_few_coarse_ones)
{
	struct trust trust = { .mark_cost = 50 };

	add_ticks(&trust, 5000, 200, 30000, 250);
	add_ticks(&trust, 10, 2000, 300000, 2000);
	ck_assert_uint_ge(trust_frames(&trust), 2000);
}
END_TEST

START_TEST(pages_that_fault_in_are_in_order_however_many_a_tick_has)
{
	struct trust trust = { .mark_cost = 50 };

	add_ticks(&trust, 10, 200, 30000, 2000);
	trust_add_look(&trust, &(struct look){ 5000, 0, 5000, NS_PER_S, NS_PER_S }, 5000, 1);
	ck_assert_double_eq_tol(trust_frames(&trust), 244, 10);
}
END_TEST

START_TEST(pages_that_came_without_faults_cost_trust_until_many_finer_ticks_follow)
{
	struct trust trust = { .mark_cost = 50 };

	trust_add_found(&trust, 500, 10);
	add_ticks(&trust, 10, 200, 30000, 2000);
	ck_assert_double_eq_tol(trust_frames(&trust), 6000, 200);
	add_ticks(&trust, 500, 200, 30000, 2000);
	ck_assert_double_eq_tol(trust_frames(&trust), 244, 10);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_loop_keeps_its_order_whatever_its_addresses);
	tcase_add_test(tests, a_loop_ends_before_the_next_begins);
	tcase_add_test(tests, pages_that_were_not_used_together_come_in_no_order);
	tcase_add_test(tests, depths_are_those_of_a_plain_stack);
	tcase_add_test(tests, one_late_look_costs_no_trust_unless_it_could_hide_many_faults);
	tcase_add_test(tests, many_fine_ticks_of_hits_do_not_excuse_a_few_coarse_ones);
	tcase_add_test(tests, pages_that_fault_in_are_in_order_however_many_a_tick_has);
	tcase_add_test(tests,
		       pages_that_came_without_faults_cost_trust_until_many_finer_ticks_follow);
}
