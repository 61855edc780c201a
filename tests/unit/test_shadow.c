// SPDX-License-Identifier: MIT
/* Which accessed bits the eBPF engine takes for uses, when pages arrive with their bits set. */
#include "record/bpf/common/shadow.h"
#include "unit.h"

#define NEIGHBOURS 0xffff /* the pages that the kernel maps at one fault */
#define ONE_PAGE 0x10

static struct frame_counts frames;
static struct shadow shadow = { .frames = &frames };

static struct page_changes see_table(uint16_t flags, uint64_t accessed)
{
	struct table_event event = { .event.flags = flags,
				     .present = { NEIGHBOURS },
				     .accessed = { accessed } };

	return shadow_compare(&shadow, shadow_table(&shadow, 0), &event, 0);
}

static struct page_changes scan(uint64_t accessed)
{
	return see_table(TABLE_REQUESTED, accessed);
}

static void clear_all(void)
{
	shadow_clear(&shadow);
	frames_clear(&frames);
}

START_TEST(pages_that_came_before_the_last_scan_show_their_uses_in_the_next_tick)
{
	ck_assert_uint_eq(see_table(0, NEIGHBOURS).ignored, NEIGHBOURS);
	ck_assert_uint_eq(scan(NEIGHBOURS).used, 0);
	shadow_end_tick(&shadow);
	ck_assert_uint_eq(scan(ONE_PAGE).used, ONE_PAGE);
	clear_all();
}
END_TEST

START_TEST(pages_that_came_during_the_clearing_count_only_once_they_are_unmarked)
{
	ck_assert_uint_eq(see_table(0, NEIGHBOURS).ignored, NEIGHBOURS);
	shadow_end_tick(&shadow);
	ck_assert_uint_eq(scan(NEIGHBOURS).used, 0);
	ck_assert_uint_eq(scan(0).unmarked, NEIGHBOURS);
	ck_assert_uint_eq(scan(ONE_PAGE).used, ONE_PAGE);
	clear_all();
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests,
		       pages_that_came_before_the_last_scan_show_their_uses_in_the_next_tick);
	tcase_add_test(tests,
		       pages_that_came_during_the_clearing_count_only_once_they_are_unmarked);
}
