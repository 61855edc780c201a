// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "reading.h"
#include "unit.h"

#define FETCH(page) pt_event_make(PT_FETCH, page)
#define READ(page) pt_event_make(PT_READ, page)
#define FREE(page) pt_event_make(PT_FREE, page)
#define TICK pt_event_make(PT_TICK, 1000)

static struct pt_error error;

/* app's code, three pages of its heap, of which the last is never touched, and its child's stack.
 */
static uint8_t *record(size_t *size)
{
	static const struct pt_space spaces[] = { { 10, PT_NONE, "app" },
						  { 11, 0, "a-very-long-nam" } };
	static const struct pt_region regions[] = { { PT_REGION_TEXT, 0, .path = "/bin/heapsort" },
						    { PT_REGION_HEAP, 0 },
						    { PT_REGION_STACK, 1 } };
	static const struct pt_page pages[] = {
		{ 1, 0, 0 }, { 4, 0, 1 }, { 5, 0, 1 }, { 6, 0, 1 }, { 4, 1, 2 }
	};
	const pt_event events[] = { FETCH(0), READ(1), READ(2), TICK,	 FREE(3), FREE(1), READ(4),
				    TICK,     READ(1), FREE(2), FREE(1), TICK,	  FETCH(0) };
	const struct pt_origin origin = { .flags = PT_TRACE_RECORDED,
					  .page_size = 4096,
					  .trusted_frames = 60 };
	int fd = memfd_create("trace", 0);
	struct pt_writer *writer;

	assert_ok(pt_writer_new(&writer, fd, "trace", &origin, &error));
	for (size_t i = 0; i < ARRAY_SIZE(spaces); i++)
		assert_ok(pt_writer_space(writer, &spaces[i], &error));
	for (size_t i = 0; i < ARRAY_SIZE(regions); i++)
		assert_ok(pt_writer_region(writer, &regions[i], &error));
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++)
		assert_ok(pt_writer_page(writer, &pages[i], &error));
	assert_ok(pt_writer_symbols(writer, 4, "frames", &error));
	assert_ok(pt_writer_events(writer, events, ARRAY_SIZE(events), &error));
	assert_ok(pt_writer_run(writer, &(struct pt_run){ 0 }, NULL, 0, &error));
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
	return slurp(fd, size);
}

static const struct {
	struct pt_trace_options options;
	const char *outcome;
} cases[] = {
	{ { .regions = "heap" }, "pgt: 10:0x4 10:0x5 | -10:0x4 | 10:0x4 -10:0x5 -10:0x4 |" },
	{ { .regions = "Stack, sort" }, "pgt: 10:0x1x | 11:0x4 | | 10:0x1x" },
	{ { .process = "11" }, "pgt: | 11:0x4 | |" },
	{ { .process = "a-very-long-name" }, "pgt: | 11:0x4 | |" },
	{ { .to_ns = 1999999 }, "pgt: 10:0x1x 10:0x4 10:0x5 |" },
	{ { .from_ns = 2000000, .to_ns = 2000000 }, "pgt: 11:0x4 |" },
	{ { .from_ns = 2000001 }, "pgt: 10:0x4 -10:0x4 | 10:0x1x" },
	{ { .page_size = 16384 },
	  "pgt: 10:0x0x 10:0x1 10:0x1 | 11:0x1 | 10:0x1 -10:0x1 | 10:0x0x" },
	{ { .regions = "heap,libc" },
	  "error: standard input has no region 'libc'; it has text, heap, stack, heapsort" },
	{ { .process = "ap" },
	  "error: standard input has no process 'ap'; it has 10 (app), 11 (a-very-long-nam)" },
	{ { .process = "app", .regions = "stack" },
	  "error: no reference of standard input passes all of the filters" },
	{ { .from_ns = 3000001 },
	  "error: no tick of standard input ends within that span; it has 3 ticks in 3 ms" },
	{ { .from_ns = 2, .to_ns = 1 }, "error: the span of time ends before it starts" },
	{ { .page_size = 1024 },
	  "error: standard input has pages of 4 KiB, so --page-size must be a multiple of that" },
};

START_TEST(a_filter_keeps_what_was_asked_for)
{
	size_t size;
	uint8_t *file = record(&size);

	ck_assert_str_eq(spell_bytes(file, size, &cases[_i].options), cases[_i].outcome);
	free(file);
}
END_TEST

START_TEST(a_filtered_trace_is_counted_and_renumbered)
{
	struct pt_trace_options options = { .page_size = 16384 };
	const struct pt_trace_info *info;
	struct pt_trace *trace;
	size_t size;
	uint8_t *file = record(&size);

	assert_ok(open_bytes(&trace, file, size, &options, &error));
	info = pt_trace_info(trace);
	ck_assert(info->counted && info->pages == 3 && info->references == 6 && info->frees == 1);
	ck_assert(info->origin.page_size == 16384 && !info->run_count);
	ck_assert_uint_eq(info->origin.trusted_frames, 50); /* one reference in six was merged */
	pt_trace_free(trace);
	assert_ok(open_bytes(&trace, file, size, &(struct pt_trace_options){ .process = "11" },
			     &error));
	ck_assert_uint_eq(pt_trace_info(trace)->pages, 1);
	ck_assert_str_eq(pt_trace_symbols(trace, 0), "frames");
	pt_trace_free(trace);
	free(file);
}
END_TEST

START_TEST(dropping_limited_runs_gets_a_notice)
{
	size_t size;
	uint8_t *file = slurp_version_1(&size);

	assert_contains(spell_bytes(file, size, &(struct pt_trace_options){ .regions = "heap" }),
			"the kernel's runs are left out");
	free(file);
}
END_TEST

START_TEST(text_has_processes_but_no_regions_or_times)
{
	static const char table[] = "pid,page\n1,7\n2,8\n1,9\n";

	ck_assert_str_eq(
		spell_bytes(table, strlen(table), &(struct pt_trace_options){ .process = "1" }),
		"csv: 1:7 1:9");
	assert_contains(spell_bytes("7", 1, &(struct pt_trace_options){ .process = "1" }),
			"does not say which process");
	assert_contains(spell_bytes("7", 1, &(struct pt_trace_options){ .regions = "heap" }),
			"has no regions");
	assert_contains(spell_bytes("7", 1, &(struct pt_trace_options){ .from_ns = 1 }),
			"has no times");
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_filter_keeps_what_was_asked_for, 0, ARRAY_SIZE(cases));
	tcase_add_test(tests, a_filtered_trace_is_counted_and_renumbered);
	tcase_add_test(tests, dropping_limited_runs_gets_a_notice);
	tcase_add_test(tests, text_has_processes_but_no_regions_or_times);
}
