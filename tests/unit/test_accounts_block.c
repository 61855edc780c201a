// SPDX-License-Identifier: MIT
/* How the kernel's accounts are stored, and which ways of reading a trace keep them. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "reading.h"
#include "record/output/trace_builder.h"
#include "trace/sampling/subset.h"
#include "unit.h"

#define PAGE(number) ((uint64_t)(number)*RECORD_PAGE_SIZE)
#define ACCOUNTS_TRACE "tests/formats/accounts.pgt" /* as record() first wrote it */
#define HEAP 0x10000
#define PAGES 64

static struct pt_error error;

/* No two fields are alike, and one needs more than 32 bits. */
static const struct pt_accounts held = {
	.flags = PT_ACCOUNTS_NO_BUFFERS | PT_ACCOUNTS_NO_HUGE_PAGES,
	.peak = 100 * MIB,
	.floor = 80 * MIB,
	.kernel = 2 * MIB,
	.threads = 3,
	.locked = 4 * MIB,
	.huge = 6 * MIB,
	.shared = 7 * MIB,
	.swapped = 8 * MIB,
	.lazy = 9 * MIB,
	.hugetlb = 10 * MIB,
	.huge_fill = 11 * MIB,
	.first_floor = 70 * MIB,
	.earlier_peak = 130 * MIB,
	.earlier_floor = 120 * MIB,
	.cgroup_peak = 5 * GIB,
};

/* Two processes, one after the other, each write their heap in a tick of a second. */
static int record(const struct pt_accounts *accounts)
{
	struct builder_options options = { memfd_create("trace", 0), "trace",
					   (char *const[]){ (char *)"app", NULL } };
	struct trace_builder *builder;

	assert_ok(builder_new(&builder, &options, &error));
	for (uint32_t space = 0; space < 2; space++) {
		builder_space(builder, &(struct pt_space){ space + 1, PT_NONE, "app" }, false);
		builder_map(builder,
			    &(struct pt_region){ PT_REGION_HEAP, space, PAGE(HEAP),
						 PAGE(HEAP + PAGES) },
			    NULL, false);
		for (uint64_t i = 0; i < PAGES; i++)
			builder_reference(builder, space, PAGE(HEAP + i), PT_WRITE);
		builder_tick(builder, NS_PER_S);
	}
	if (accounts)
		builder_accounts(builder, accounts);
	assert_ok(builder_finish(builder, &error));
	builder_free(builder);
	return options.fd;
}

static struct pt_trace *open_trace(int fd, const struct pt_trace_options *options)
{
	struct pt_trace *trace;
	size_t size;
	uint8_t *file = slurp(fd, &size);

	assert_ok(open_bytes(&trace, file, size, options, &error));
	free(file);
	return trace;
}

static void assert_held(struct pt_trace *trace)
{
	const struct pt_accounts *accounts = pt_trace_info(trace)->accounts;

	ck_assert_ptr_nonnull(accounts);
	ck_assert_uint_eq(accounts->flags, held.flags);
	ck_assert_mem_eq(&accounts->peak, &held.peak,
			 sizeof(held) - offsetof(struct pt_accounts, peak));
}

START_TEST(every_field_is_read_as_it_was_written)
{
	struct pt_trace *trace =
		open_trace(_i ? open(ACCOUNTS_TRACE, O_RDONLY) : record(&held), NULL);

	assert_held(trace);
	ck_assert_uint_eq(pt_trace_info(trace)->notice_count, 0);
	pt_trace_free(trace);
}
END_TEST

START_TEST(a_recording_without_the_block_has_none)
{
	struct pt_trace *trace = open_trace(record(NULL), NULL);

	ck_assert_ptr_null(pt_trace_info(trace)->accounts);
	pt_trace_free(trace);
}
END_TEST

static const struct pt_trace_options parts[] = {
	{ .process = "2" },
	{ .regions = "heap" },
	{ .to_ns = NS_PER_S },
	{ .from_ns = NS_PER_S, .to_ns = NS_PER_S },
	{ .process = "2", .per_process = true },
	{ .process = "2", .page_size = 2 * MIB },
};

START_TEST(a_part_of_the_program_has_none)
{
	struct pt_trace *trace = open_trace(record(&held), &parts[_i]);

	ck_assert_ptr_null(pt_trace_info(trace)->accounts);
	pt_trace_free(trace);
}
END_TEST

static const struct pt_trace_options wholes[] = {
	{ .from_ns = 2 * NS_PER_S }, { .page_size = 2 * MIB }, { .dirty_first_touch = true },
	{ .cache = true },	     { .per_process = true },
};

START_TEST(they_stay_without_the_start_in_larger_pages_and_in_a_sample)
{
	struct pt_trace *trace = open_trace(record(&held), &wholes[_i]), *sample;

	assert_held(trace);
	assert_ok(trace_sample(&sample, trace, 2, &error));
	pt_trace_free(trace);
	assert_held(sample);
	pt_trace_free(sample);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, every_field_is_read_as_it_was_written, 0, 2);
	tcase_add_test(tests, a_recording_without_the_block_has_none);
	tcase_add_loop_test(tests, a_part_of_the_program_has_none, 0, ARRAY_SIZE(parts));
	tcase_add_loop_test(tests, they_stay_without_the_start_in_larger_pages_and_in_a_sample, 0,
			    ARRAY_SIZE(wholes));
}
