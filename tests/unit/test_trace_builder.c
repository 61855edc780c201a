// SPDX-License-Identifier: MIT
/* What the builder makes of an engine's calls. */
#include <stdlib.h>

#include "record/output/trace_builder.h"
#include "record/process/quote.h"
#include "unit.h"

#define PAGE(number) ((uint64_t)(number) << RECORD_PAGE_SHIFT)

static struct pt_error error;
static struct trace_builder *builder;
static const struct builder_totals *totals;

static void start(void)
{
	struct builder_options options = { .fd = -1, .argv = (char *const[]){ NULL } };

	assert_ok(builder_new(&builder, &options, &error));
	totals = builder_totals(builder);
	builder_space(builder, &(struct pt_space){ 1, PT_NONE, "first" }, false);
}

static void finish(void)
{
	assert_ok(builder_finish(builder, &error));
	builder_free(builder);
}

static void map(enum pt_region_kind kind, uint64_t first, uint64_t end, const char *path)
{
	builder_map(builder, &(struct pt_region){ kind, 0, PAGE(first), PAGE(end), 0, path }, NULL,
		    false);
}

static const struct pt_region *touch(uint32_t space, uint64_t page)
{
	builder_reference(builder, space, PAGE(page) + 5, PT_READ);
	return &totals->regions[totals->pages[builder_find_page(builder, space, PAGE(page))]
					.region];
}

START_TEST(a_later_mapping_covers_part_of_an_earlier_one)
{
	map(PT_REGION_DATA, 10, 20, "/lib");
	map(PT_REGION_TEXT, 12, 15, "/lib");
	ck_assert_int_eq(touch(0, 11)->kind, PT_REGION_DATA);
	ck_assert_int_eq(touch(0, 12)->kind, PT_REGION_TEXT);
	ck_assert_int_eq(touch(0, 14)->kind, PT_REGION_TEXT);
	ck_assert_str_eq(touch(0, 15)->path, "/lib");
	ck_assert_int_eq(touch(0, 19)->kind, PT_REGION_DATA);
	ck_assert_int_eq(touch(0, 20)->kind, PT_REGION_ANONYMOUS);
}
END_TEST

START_TEST(a_heap_that_grows_is_one_region)
{
	for (uint64_t page = 10; page < 20; page++) {
		map(PT_REGION_HEAP, 10, page + 1, "");
		ck_assert_int_eq(touch(0, page)->kind, PT_REGION_HEAP);
	}
	ck_assert_uint_eq(totals->region_count, 1);
}
END_TEST

START_TEST(fork_inherits_mappings_and_exec_does_not)
{
	uint32_t forked, executed;

	map(PT_REGION_STACK, 10, 20, "");
	touch(0, 10);
	forked = builder_space(builder, &(struct pt_space){ 2, 0, "child" }, true);
	executed = builder_space(builder, &(struct pt_space){ 2, forked, "other" }, false);
	ck_assert_int_eq(touch(forked, 10)->kind, PT_REGION_STACK);
	ck_assert_uint_eq(touch(forked, 10)->space, forked);
	ck_assert_int_eq(touch(executed, 10)->kind, PT_REGION_ANONYMOUS);
	ck_assert_uint_eq(totals->page_count, 3);
}
END_TEST

START_TEST(a_discard_frees_its_live_pages_once)
{
	for (uint64_t page = 0; page < 1000; page++)
		touch(0, page);
	builder_discard(builder, 0, PAGE(60), PAGE(130));
	ck_assert_uint_eq(totals->live_pages, 930);
	builder_discard(builder, 0, PAGE(100), PAGE(UINT64_C(1) << 40));
	ck_assert_uint_eq(totals->live_pages, 60);
	touch(0, 500);
	ck_assert_uint_eq(totals->page_count, 1000);
	builder_end_space(builder, 0);
	ck_assert_uint_eq(totals->live_pages, 0);
	ck_assert_uint_eq(totals->peak_live_pages, 1000);
	ck_assert_uint_eq(builder_find_page(builder, 0, PAGE(500)), 500);
}
END_TEST

START_TEST(a_command_is_quoted_as_for_a_shell)
{
	char *line = quote_command(
		(char *const[]){ (char *)"a-b", (char *)"", (char *)"it's $x", NULL });

	ck_assert_str_eq(line, "a-b '' 'it'\\''s $x'");
	free(line);
}
END_TEST

START_TEST(the_listed_sample_is_the_one_that_is_let_through)
{
	static const uint32_t rates[] = { 1, 2, 5, 32, 100 };
	struct sampled_range range;
	uint64_t next;

	builder_sample(builder, rates[_i], 0);
	builder_map(
		builder,
		&(struct pt_region){ PT_REGION_DATA, 0, PAGE(1003), PAGE(7403), PAGE(77), "/f" },
		&(struct file_identity){ 1, 42 }, false);
	ck_assert(builder_range(builder, 0, 0, &range));
	next = builder_next_sampled(builder, &range, 0);
	for (uint64_t page = range.first; page < range.end; page++) {
		builder_reference(builder, 0, PAGE(page), PT_READ);
		ck_assert_int_eq(builder_find_page(builder, 0, PAGE(page)) != PT_NONE,
				 page == next);
		next = builder_next_sampled(builder, &range, page + 1);
	}
	ck_assert_double_eq_tol(totals->page_count, 6400.0 / rates[_i], 640.0 / rates[_i] + 6);
}
END_TEST

START_TEST(a_smaller_sample_lets_go_of_private_and_shared_pages)
{
	builder_sample(builder, 2, 0);
	builder_map(builder, &(struct pt_region){ PT_REGION_DATA, 0, PAGE(0), PAGE(256), 0, "" },
		    &(struct file_identity){ 1, 42, true }, true);
	for (uint64_t page = 0; page < 512; page++)
		builder_reference(builder, 0, PAGE(page), PT_WRITE);
	builder_tick(builder, 1);
	ck_assert_uint_eq(totals->resident_pages, 256);
	builder_sample(builder, 8, 0);
	builder_drop_unsampled(builder, 2);
	builder_tick(builder, 1);
	ck_assert_uint_eq(totals->resident_pages, 64);
}
END_TEST

START_TEST(a_renewed_builder_keeps_only_its_rate_and_its_notices)
{
	builder_sample(builder, 2, 0);
	builder_notice(builder, "kept");
	for (int round = 0; round < 3; round++) {
		for (uint64_t page = 0; page < 100; page++)
			builder_reference(builder, 0, PAGE(page), PT_READ);
		ck_assert_uint_eq(totals->page_count, 50);
		ck_assert(builder_renew(builder));
		ck_assert_uint_eq(builder_bytes(builder), 0);
		builder_space(builder, &(struct pt_space){ 1, PT_NONE, "again" }, false);
	}
	ck_assert_uint_eq(totals->notice_count, 1);
	ck_assert_str_eq(totals->notices[0], "kept");
}
END_TEST

#define BLOCK (RECORD_PAGE_SIZE / sizeof(uint64_t))

static void map_huge(uint32_t space, uint64_t first, uint64_t end, enum huge_mode least)
{
	struct pt_region region = { PT_REGION_ANONYMOUS, space, PAGE(first), PAGE(end) };

	builder_map(builder, &region, NULL, false);
	builder_map_huge(builder, &region, least);
}

static void write_pages(uint32_t space, uint64_t first, uint64_t end, uint64_t step)
{
	for (uint64_t page = first; page < end; page += step)
		builder_reference(builder, space, PAGE(page), PT_WRITE);
}

static uint64_t huge_fill(void)
{
	builder_tick(builder, 1000);
	return totals->huge_fill;
}

START_TEST(huge_pages_fill_the_written_blocks_of_the_mappings_that_get_them)
{
	static const unsigned int blocks[] = {
		[HUGE_NEVER] = 0, [HUGE_IF_ASKED] = 2, [HUGE_UNLESS_REFUSED] = 5
	};

	builder_miss_huge_pages(builder, (enum huge_mode)_i);
	map_huge(0, 10 * BLOCK + 1, 14 * BLOCK - 1, HUGE_IF_ASKED);
	map_huge(0, 20 * BLOCK, 24 * BLOCK, HUGE_UNLESS_REFUSED);
	map_huge(0, 30 * BLOCK, 34 * BLOCK, HUGE_NEVER);
	for (int pass = 0; pass < 2; pass++) {
		write_pages(0, 10 * BLOCK + 5, 14 * BLOCK, BLOCK);
		write_pages(0, 20 * BLOCK, 23 * BLOCK, BLOCK);
		write_pages(0, 30 * BLOCK, 34 * BLOCK, BLOCK);
	}
	touch(0, 23 * BLOCK);
	ck_assert_uint_eq(huge_fill(), blocks[_i] * (BLOCK - 1));
}
END_TEST

START_TEST(later_advice_on_huge_pages_counts_and_makes_no_region)
{
	builder_miss_huge_pages(builder, HUGE_IF_ASKED);
	map_huge(0, BLOCK, 4 * BLOCK, HUGE_UNLESS_REFUSED);
	write_pages(0, BLOCK, BLOCK + 9, 1);
	ck_assert_uint_eq(huge_fill(), 0);
	map_huge(0, BLOCK, 3 * BLOCK, HUGE_IF_ASKED);
	map_huge(0, 2 * BLOCK + 1, 2 * BLOCK + 2, HUGE_NEVER);
	write_pages(0, BLOCK + 9, 4 * BLOCK, BLOCK);
	ck_assert_uint_eq(huge_fill(), BLOCK - 10);
	ck_assert_uint_eq(totals->region_count, 1);
}
END_TEST

START_TEST(huge_pages_add_only_what_raises_the_peak)
{
	builder_miss_huge_pages(builder, HUGE_IF_ASKED);
	map_huge(0, BLOCK, 9 * BLOCK, HUGE_IF_ASKED);
	for (uint64_t page = BLOCK; page < 2 * BLOCK; page++)
		builder_resident(builder, 0, PAGE(page), true);
	write_pages(0, BLOCK, 3 * BLOCK, BLOCK / 2);
	write_pages(0, 2 * BLOCK, 3 * BLOCK, 1);
	ck_assert_uint_eq(huge_fill(), 0);
	builder_discard(builder, 0, PAGE(BLOCK), PAGE(3 * BLOCK));
	for (uint64_t first = 3 * BLOCK; first < 9 * BLOCK; first += 3 * BLOCK) {
		write_pages(0, first, first + 3 * BLOCK, BLOCK);
		builder_unmap(builder, 0, PAGE(first), PAGE(first + 3 * BLOCK));
	}
	ck_assert_uint_eq(huge_fill(), BLOCK);
}
END_TEST

START_TEST(a_fork_shares_huge_pages_and_keeps_them_after_its_parent)
{
	builder_miss_huge_pages(builder, HUGE_IF_ASKED);
	map_huge(0, BLOCK, 9 * BLOCK, HUGE_IF_ASKED);
	write_pages(0, BLOCK, 3 * BLOCK, BLOCK);
	for (uint32_t child = 1; child <= 3; child++) {
		builder_space(builder, &(struct pt_space){ child + 1, 0, "child" }, true);
		map_huge(child, BLOCK, 9 * BLOCK, HUGE_IF_ASKED);
		write_pages(child, BLOCK + 1, 3 * BLOCK, BLOCK);
	}
	ck_assert_uint_eq(huge_fill(), 2 * (BLOCK - 1));
	builder_end_space(builder, 0);
	write_pages(1, 5 * BLOCK, 6 * BLOCK, BLOCK);
	write_pages(2, 5 * BLOCK, 6 * BLOCK, BLOCK);
	ck_assert_uint_eq(huge_fill(), 4 * (BLOCK - 1));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, start, finish);
	tcase_add_test(tests, a_later_mapping_covers_part_of_an_earlier_one);
	tcase_add_test(tests, a_heap_that_grows_is_one_region);
	tcase_add_test(tests, fork_inherits_mappings_and_exec_does_not);
	tcase_add_test(tests, a_discard_frees_its_live_pages_once);
	tcase_add_test(tests, a_command_is_quoted_as_for_a_shell);
	tcase_add_loop_test(tests, the_listed_sample_is_the_one_that_is_let_through, 0, 5);
	tcase_add_test(tests, a_smaller_sample_lets_go_of_private_and_shared_pages);
	tcase_add_test(tests, a_renewed_builder_keeps_only_its_rate_and_its_notices);
	tcase_add_loop_test(tests, huge_pages_fill_the_written_blocks_of_the_mappings_that_get_them,
			    HUGE_NEVER, HUGE_UNLESS_REFUSED + 1);
	tcase_add_test(tests, later_advice_on_huge_pages_counts_and_makes_no_region);
	tcase_add_test(tests, huge_pages_add_only_what_raises_the_peak);
	tcase_add_test(tests, a_fork_shares_huge_pages_and_keeps_them_after_its_parent);
}
