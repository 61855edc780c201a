// SPDX-License-Identifier: MIT
/* The causes of references: stored, made up from pages, and passed through every kind of trace. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "reading.h"
#include "trace/open.h"
#include "trace/sampling/subset.h"
#include "trace/source.h"
#include "unit.h"

#define LONG_PAGES 4096
#define LONG_CAUSES 20000
#define LONG_EVENTS (20 * PT_BLOCK_EVENTS + 7) /* more than a spool keeps in memory */

static struct pt_error error;
static char path[32];

static struct pt_writer *start_file(uint32_t flags)
{
	int fd = memfd_create("trace", 0);
	struct pt_writer *writer;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	assert_ok(pt_writer_new(&writer, fd, path,
				&(struct pt_origin){ PT_TRACE_RECORDED | flags, .page_size = 4096 },
				&error));
	assert_ok(pt_writer_space(writer, &(struct pt_space){ 100, PT_NONE, "app" }, &error));
	return writer;
}

static void finish_file(struct pt_writer *writer)
{
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
}

static struct pt_trace *open_with_causes(const char *name, struct pt_trace_options options)
{
	struct pt_trace *trace;

	assert_ok(trace_open(&trace,
			     &(struct trace_input){ name, .options = options, .with_causes = true },
			     &error));
	return trace;
}

/* In the long trace, a cause's line is its index, and its hash is the number of its page. */
static void write_long_trace(uint32_t flags)
{
	static pt_event events[LONG_EVENTS];
	static uint32_t causes[LONG_EVENTS];
	struct pt_writer *writer = start_file(flags);
	unsigned int seed = 1;

	for (uint32_t page = 0; page < LONG_PAGES; page++)
		pt_writer_page(writer, &(struct pt_page){ page, 0, PT_NONE }, &error);
	for (uint32_t i = 1; i <= LONG_CAUSES; i++)
		ck_assert_int_eq(
			writer_cause(writer,
				     &(struct cause){ "x", .line = i, .text_hash = i % LONG_PAGES },
				     &error),
			i);
	for (uint32_t i = 0; i < LONG_EVENTS; i++) {
		uint32_t random = (uint32_t)rand_r(&seed), cause = 1 + random / 8 % LONG_CAUSES;

		/* Loops and chaos take turns. */
		if (i / 50000 % 4)
			cause = 1 + i % 7 * 1000 + i / 7 % 300;
		events[i] = pt_event_make(i % 5 ? PT_READ : random % 7, cause % LONG_PAGES);
		causes[i] = i / PT_BLOCK_EVENTS == 3 || i % 1001 == 0 ? NO_CAUSE : cause;
	}
	for (size_t at = 0; at < LONG_EVENTS; at += 40000)
		writer_caused_events(writer, events + at, causes + at, MIN(LONG_EVENTS - at, 40000),
				     &error);
	finish_file(writer);
}

static void check_long_trace(struct pt_trace *trace)
{
	static pt_event events[PT_BLOCK_EVENTS];
	const uint64_t parts = pt_trace_info(trace)->origin.page_size / 4096;
	uint64_t known = 0, wrong = 0;
	uint32_t table_size;
	const struct cause *table = trace_causes(trace, &table_size);
	ssize_t count;

	while ((count = pt_trace_read(trace, events, &error)) > 0) {
		for (ssize_t i = 0; i < count; i++) {
			uint32_t index = trace_event_causes(trace)[i];
			uint32_t page = pt_event_operand(events[i]);

			if (!event_has_cause(events[i]))
				wrong += index != NO_CAUSE;
			else if (!table[index].line)
				wrong += strcmp(table[index].object, "unknown") != 0;
			else if (table[index].text_hash / parts ==
				 pt_trace_page(trace, page).number)
				known++;
			else
				wrong++;
		}
	}
	assert_ok(count);
	ck_assert_uint_eq(wrong, 0);
	ck_assert_uint_gt(known, pt_trace_info(trace)->references * 9 / 10);
}

static const struct {
	uint32_t flags;
	struct pt_trace_options options;
} long_readings[] = {
	{ 0 },
	{ 0, { .from_ns = NS_PER_S, .page_size = 16384 } },
	{ PT_TRACE_SHARING },
	{ PT_TRACE_SHARING, { .from_ns = NS_PER_S, .page_size = 16384, .per_process = true } },
};

START_TEST(each_reference_keeps_its_cause_in_every_pass_and_sample)
{
	struct pt_trace *trace, *sample, *part;

	write_long_trace(long_readings[_i].flags);
	trace = open_with_causes(path, long_readings[_i].options);
	check_long_trace(trace);
	assert_ok(pt_trace_rewind(trace, &error));
	check_long_trace(trace);
	assert_ok(trace_sample(&sample, trace, 2, &error));
	pt_trace_free(trace);
	check_long_trace(sample);
	assert_ok(trace_subsample(&part, sample, 1, &error));
	pt_trace_free(sample);
	check_long_trace(part);
	pt_trace_free(part);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, each_reference_keeps_its_cause_in_every_pass_and_sample, 0,
			    ARRAY_SIZE(long_readings));
}
