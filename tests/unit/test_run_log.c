// SPDX-License-Identifier: MIT
/* What the run_log infers from made-up events. Pages are numbered from address 0. */
#include "record/limits/run_log.h"
#include "record/output/trace_builder.h"
#include "unit.h"
#include "util/text.h"

static struct run_log *run_log;
static const struct findings *found;

static void process(enum event_type type, uint32_t space, uint32_t parent)
{
	struct process_event event = { .event = { type, 0, space }, .parent = parent };

	run_log_handle(run_log, &event.event);
}

static void fault_in(uint32_t space, uint16_t flags, uint64_t page, uint32_t major_faults)
{
	struct fault_event event = { .event = { EVENT_FAULT, flags, space },
				     .address = page * RECORD_PAGE_SIZE + 8,
				     .thread = space,
				     .major_faults = major_faults };

	run_log_handle(run_log, &event.event);
}

static void fault(uint64_t page)
{
	fault_in(1, 0, page, 0);
}

static void scan(uint64_t present)
{
	struct table_event event = { .event = { EVENT_TABLE, 0, 1 }, .present = { present } };

	run_log_handle(run_log, &event.event);
	run_log_handle(run_log, NULL);
}

static void discard(uint64_t first, uint64_t end)
{
	struct discard_event event = { { EVENT_DISCARD, 0, 1 },
				       first * RECORD_PAGE_SIZE,
				       end * RECORD_PAGE_SIZE };

	run_log_handle(run_log, &event.event);
}

/* The observations: f, M and e with a page, = with the resident pages, r with those reclaimed. */
static const char *story(void)
{
	static char text[256];

	text[0] = '\0';
	found = run_log_findings(run_log);
	for (size_t i = 0; i < found->observation_count; i++) {
		const struct observation *seen = &found->observations[i];

		text_append(text, sizeof(text), "%s%c%" PRIu64, i ? " " : "", "fMe=r"[seen->kind],
			    seen -> value / (seen->kind <= PT_RUN_EVICTION ? RECORD_PAGE_SIZE : 1));
	}
	return text;
}

static void set_up(void)
{
	run_log = run_log_new();
	process(EVENT_ENTER, 1, 0);
}

static void tear_down(void)
{
	run_log_free(run_log);
}

START_TEST(a_page_that_a_scan_misses_was_evicted)
{
	fault(0);
	fault(1);
	scan(0x7); /* page 2 came by fault-around */
	scan(0x2);
	fault(0);
	ck_assert_str_eq(story(), "f0 f1 =3 e0 e2 =1 f0");
	ck_assert_uint_eq(found->run.peak_resident, 3);
	ck_assert_uint_eq(found->run.frames, 1);
	ck_assert_uint_eq(found->pages_faulted, 2);
	ck_assert_uint_eq(found->pages_mapped, 3);
	ck_assert(run_log_saw_mapped(run_log, 0, 2 * RECORD_PAGE_SIZE));
	ck_assert(!run_log_saw_mapped(run_log, 0, 3 * RECORD_PAGE_SIZE));
}
END_TEST

START_TEST(a_dip_in_memory_does_not_lower_the_frames)
{
	scan(0xff);
	for (uint64_t page = 0; page < 5; page++)
		fault(page);
	scan(0xff);
	scan(0x1);
	for (uint64_t page = 1; page < 5; page++)
		fault(page);
	story();
	ck_assert_uint_eq(found->refaults, 9);
	ck_assert_uint_eq(found->run.frames, 8);
}
END_TEST

START_TEST(a_page_can_go_and_come_back_between_scans)
{
	fault(0);
	fault(1);
	fault(0);
	ck_assert_str_eq(story(), "f0 f1 e0 f0");
}
END_TEST

START_TEST(a_page_still_on_its_way_is_not_evicted)
{
	fault(0);
	scan(0);
	scan(0x1);
	ck_assert_str_eq(story(), "f0 =1");
	ck_assert_uint_eq(found->run.frames, 0);
}
END_TEST

START_TEST(a_page_given_up_is_not_evicted)
{
	scan(0xf);
	discard(1, 3);
	scan(0xf); /* before the call has done its work */
	scan(0x8);
	fault(1);
	ck_assert_str_eq(story(), "=4 e0 =1 f1");
	ck_assert_uint_eq(found->refaults, 0);
}
END_TEST

START_TEST(the_next_fault_tells_a_major_one)
{
	process(EVENT_ENTER, 2, 1);
	fault_in(1, 0, 5, 0);
	fault_in(2, 0, 6, 0);
	fault_in(1, FAULT_PRESENT, 5, 1);
	fault_in(2, 0, 7, 0);
	ck_assert_str_eq(story(), "M5 f6 f7");
	ck_assert_uint_eq(found->run.faults, 3);
	ck_assert_uint_eq(found->run.major_faults, 1);
	ck_assert_uint_eq(found->run.minor_faults, 3);
}
END_TEST

START_TEST(a_space_ends_with_its_last_process)
{
	process(EVENT_ENTER, 1, 1);
	process(EVENT_LEAVE, 1, 0);
	scan(0x3);
	process(EVENT_LEAVE, 1, 0);
	scan(0);
	ck_assert_str_eq(story(), "=2 =0");
}
END_TEST

START_TEST(an_earlier_runs_processes_are_ignored)
{
	process(EVENT_ENTER, 9, 8);
	fault_in(8, 0, 1, 0);
	fault_in(9, 0, 1, 0);
	ck_assert_str_eq(story(), "");
}
END_TEST

static void scan_both(uint64_t parent, uint64_t child)
{
	struct table_event event = { .event = { EVENT_TABLE, 0, 2 }, .present = { child } };

	run_log_handle(run_log, &event.event);
	scan(parent);
}

static uint32_t low_pages_are_shared(const void *context, uint32_t space, uint64_t address)
{
	return address < 4 * RECORD_PAGE_SIZE ? (uint32_t)(address / RECORD_PAGE_SIZE) : PT_NONE;
}

static struct pt_run counted_once(size_t *count)
{
	struct page_identities identities = { low_pages_are_shared, NULL, 4 };
	struct pt_run_event events[16];
	struct pt_run run = found->run;

	for (size_t i = 0; i < found->observation_count; i++)
		events[i] = (struct pt_run_event){ 0, found->observations[i].kind,
						   (uint32_t)found->observations[i].value };
	*count = count_shared_once(found, &identities, &run, events);
	return run;
}

START_TEST(a_shared_page_faults_stays_and_goes_once)
{
	struct pt_run run;
	size_t count;

	process(EVENT_ENTER, 2, 1);
	fault(0);
	scan_both(0x17, 0x16);
	fault_in(2, 0, 0, 0);
	scan_both(0x17, 0x17);
	scan_both(0x16, 0x16);
	fault_in(2, 0, 0, 0);
	scan_both(0x16, 0x17);
	fault(0);
	ck_assert_str_eq(story(), "f0 =7 f0 =8 e0 e0 =6 f0 =7 f0");
	run = counted_once(&count);
	ck_assert_uint_eq(count, 7);
	ck_assert_uint_eq(run.faults, 2);
	ck_assert_uint_eq(run.evictions, 1);
	ck_assert_uint_eq(run.peak_resident, 5);
	ck_assert_uint_eq(run.frames, 5); /* the first refault, between scans of 4 and 5 pages */
}
END_TEST

START_TEST(a_shared_page_that_came_back_between_scans_is_still_one)
{
	size_t count;

	process(EVENT_ENTER, 2, 1);
	scan_both(0x3, 0x3);
	fault(0);
	scan_both(0x7, 0x3);
	ck_assert_str_eq(story(), "=4 e0 f0 =5");
	ck_assert_uint_eq(counted_once(&count).peak_resident, 3);
}
END_TEST

START_TEST(an_idle_second_process_does_not_change_the_frames)
{
	size_t count;

	process(EVENT_ENTER, 2, 1);
	scan_both(0x3, 0); /* while memory is filling */
	fault(0);
	scan_both(0xff, 0);
	ck_assert_str_eq(story(), "=2 e0 f0 =8");
	ck_assert_uint_eq(found->run.frames, 8);
	ck_assert_uint_eq(counted_once(&count).frames, 8);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_test(tests, a_page_that_a_scan_misses_was_evicted);
	tcase_add_test(tests, a_dip_in_memory_does_not_lower_the_frames);
	tcase_add_test(tests, a_page_can_go_and_come_back_between_scans);
	tcase_add_test(tests, a_page_still_on_its_way_is_not_evicted);
	tcase_add_test(tests, a_page_given_up_is_not_evicted);
	tcase_add_test(tests, the_next_fault_tells_a_major_one);
	tcase_add_test(tests, a_space_ends_with_its_last_process);
	tcase_add_test(tests, an_earlier_runs_processes_are_ignored);
	tcase_add_test(tests, a_shared_page_faults_stays_and_goes_once);
	tcase_add_test(tests, a_shared_page_that_came_back_between_scans_is_still_one);
	tcase_add_test(tests, an_idle_second_process_does_not_change_the_frames);
}
