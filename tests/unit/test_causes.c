// SPDX-License-Identifier: MIT
/* The causes of references: stored, made up from pages, and passed through every kind of trace. */
#include <fcntl.h>
#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "reading.h"
#include "trace/bytes.h"
#include "trace/convert.h"
#include "trace/open.h"
#include "trace/pgt/cause_coding.h"
#include "trace/sampling/subset.h"
#include "trace/source.h"
#include "unit.h"
#include "util/file.h"
#include "util/text.h"

#define STORED_TRACE "tests/formats/causes.pgt"
#define FIRST_TICKS 3500000 /* nanoseconds: the stored trace goes on with noise */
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

/* Each event's object, then its function and line. The text lasts until the next call. */
static const char *spell_causes(struct pt_trace *trace)
{
	static pt_event events[PT_BLOCK_EVENTS];
	static char text[2000];
	uint32_t table_size;
	const struct cause *table = trace_causes(trace, &table_size);
	ssize_t count;

	*text = '\0';
	while ((count = pt_trace_read(trace, events, &error)) > 0) {
		for (ssize_t i = 0; i < count; i++) {
			const struct cause *cause = &table[trace_event_causes(trace)[i]];

			if (!event_has_cause(events[i]))
				text_append(text, sizeof(text), "%s",
					    pt_event_kind(events[i]) == PT_TICK ? "|" : "-");
			text_append(text, sizeof(text), "%s%s%s", cause->object,
				    *cause->function ? "/" : "", cause->function);
			text_append(text, sizeof(text), cause->line ? ":%" PRIu32 "; " : "; ",
				    cause->line);
		}
	}
	pt_trace_free(trace);
	return count ? error.message : text;
}

/*
 * The stored trace has a tick with causes, in which "new at pair<a, b>.h:9" and "a" take turns on
 * the heap's page 0x10. In the second, a child writes to that page. The third has no causes.
 */
#define TICK_1 "app text/main:3; a/main:4; new at pair<a, b>.h:9/fill:9; a/main:4; data/main:5; "
#define TICK_2 "a/main:4; new at pair<a, b>.h:9/fill:9; -; "
#define TICK_3                                                                                    \
	"app text/main; app text; heap; anonymous 0x20000 (16 KiB); anonymous 0x20000 (16 KiB); " \
	"table; table; anonymous 0x30000 (16 KiB); anonymous 0x30000 (16 KiB); x,y.so data; "     \
	"/lib/x,y.so data; unknown; "

static const struct {
	struct pt_trace_options options;
	const char *causes;
} readings[] = {
	{ { 0 }, TICK_1 "|; " TICK_2 "|; " TICK_3 "|; " },
	{ { .cache = true }, TICK_1 "input cache/main:6; |; " TICK_2 "|; " TICK_3 "|; " },
	{ { .per_process = true }, TICK_1 "|; " TICK_2 "|; " TICK_3 "|; " },
	{ { .page_size = 8192 }, TICK_1 "|; " TICK_2 "|; " TICK_3 "|; " },
	{ { .from_ns = 1500000 }, TICK_2 "|; " TICK_3 "|; " },
	{ { .process = "101" }, "|; " TICK_2 "|; |; " },
	{ { .regions = "a" }, "a/main:4; a/main:4; |; a/main:4; |; |; " },
	{ { .regions = "a", .process = "101" }, "|; a/main:4; -; |; |; " },
	{ { .regions = "new at pair<a, b>.h:9 , text" },
	  "app text/main:3; new at pair<a, b>.h:9/fill:9; |; new at pair<a, b>.h:9/fill:9; -; |; "
	  "app text/main; app text; |; " },
	{ { .regions = "data" }, "data/main:5; |; |; x,y.so data; /lib/x,y.so data; |; " },
	{ { .regions = "object:data" }, "data/main:5; |; |; |; " },
	{ { .regions = "x,y.so data,table" }, "|; |; table; table; x,y.so data; |; " },
	{ { .regions = "/lib" }, "|; |; /lib/x,y.so data; |; " },
	{ { .regions = "anonymous 0x20000 (16 KiB)" },
	  "|; |; anonymous 0x20000 (16 KiB); anonymous 0x20000 (16 KiB); |; " },
};

static struct pt_trace *open_reading(size_t index)
{
	struct pt_trace_options options = readings[index].options;

	options.to_ns = FIRST_TICKS;
	return open_with_causes(STORED_TRACE, options);
}

START_TEST(the_stored_trace_reads_the_same_for_ever)
{
	assert_text(spell_causes(open_reading(_i)), readings[_i].causes);
}
END_TEST

static void copy_to_file(struct pt_trace *trace)
{
	int fd = memfd_create("copy", 0), output = dup(STDOUT_FILENO);

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	ck_assert(dup2(fd, STDOUT_FILENO) >= 0);
	assert_ok(convert_trace(trace, &(struct conversion){ "-", "pgt" }, &error));
	ck_assert(dup2(output, STDOUT_FILENO) >= 0 && !close(output));
	pt_trace_free(trace);
}

START_TEST(a_copy_has_the_stored_causes_that_it_uses_and_no_others)
{
	struct pt_trace *trace;

	copy_to_file(open_reading(0));
	trace = open_with_causes(path, (struct pt_trace_options){ 0 });
	ck_assert_uint_eq(trace_stored_causes(trace), 4);
	assert_text(spell_causes(trace), readings[0].causes);
	copy_to_file(
		open_with_causes(STORED_TRACE, (struct pt_trace_options){ .regions = "table" }));
	trace = open_with_causes(path, (struct pt_trace_options){ 0 });
	ck_assert_uint_eq(trace_stored_causes(trace), 0);
	pt_trace_free(trace);
}
END_TEST

START_TEST(every_field_and_every_guess_reads_the_same_for_ever)
{
	static pt_event events[PT_BLOCK_EVENTS];
	struct pt_trace *trace =
		open_with_causes(STORED_TRACE, (struct pt_trace_options){ .from_ns = FIRST_TICKS });
	uint32_t table_size, number = 1;
	const struct cause *cause = &trace_causes(trace, &table_size)[3];

	ck_assert(cause->kind == OBJECT_ALLOCATION && cause->text_hash == 0xfedcba98);
	assert_text(cause->file, "/src/fill.cc");
	assert_text(cause->library, "memset");
	ck_assert_int_eq(pt_trace_read(trace, events, &error), 601);
	for (uint32_t i = 0; i < 600; i++) {
		number = number * 1103515245 + 12345;
		ck_assert_uint_eq(trace_event_causes(trace)[i], 1 + (i % 4 ? i : number >> 16) % 5);
	}
	pt_trace_free(trace);
}
END_TEST

START_TEST(an_object_has_its_own_pages_and_footprint)
{
	struct pt_trace_options options = { .regions = "a,table", .to_ns = FIRST_TICKS };
	const struct pt_trace_info *info;
	struct pt_trace *trace;

	assert_ok(pt_trace_open(&trace, STORED_TRACE, &options, &error));
	info = pt_trace_info(trace);
	ck_assert(info->pages == 3 && info->references == 5);
	ck_assert(info->footprint->peak == 3 && info->footprint->peak_anonymous == 3);
	pt_trace_free(trace);
}
END_TEST

START_TEST(a_hidden_or_unknown_name_is_explained)
{
	struct pt_trace *trace =
		open_with_causes(STORED_TRACE, (struct pt_trace_options){ .regions = "heap,data" });

	assert_contains(spell_trace(trace), "[--region takes 'data' as a kind of region; for the "
					    "variable, give object:data]");
	pt_trace_free(trace);
	ck_assert_int_eq(pt_trace_open(&trace, STORED_TRACE,
				       &(struct pt_trace_options){ .regions = "a,date" }, &error),
			 -ENOENT);
	assert_contains(error.message, "no region or object 'date'; it has the regions text, heap");
	assert_contains(error.message,
			"objects such as a, data, new at pair<a, b>.h:9; did you mean 'data'?");
}
END_TEST

START_TEST(a_trace_without_regions_has_one_cause)
{
	struct pt_trace *trace;

	assert_ok(trace_open(&trace, &(struct trace_input){ .text = "1 2w", .with_causes = true },
			     &error));
	if (_i)
		assert_ok(pt_trace_rewind(trace, &error));
	assert_text(spell_causes(trace), "unknown; unknown; ");
}
END_TEST

static size_t block_end(const uint8_t *file, size_t start)
{
	return start + BLOCK_HEADER_SIZE + file[start + AT_SUMMARY_SIZE] +
	       load32(file + start + AT_STORED_SIZE);
}

static uint8_t *slurp_stored(size_t *size)
{
	int fd = open(STORED_TRACE, O_RDONLY);
	uint8_t *file = slurp(fd, size);

	close(fd);
	return file;
}

/* The trace's error, or "" if it can be read through. */
static const char *failure_of(const uint8_t *file, size_t size)
{
	int fd = memfd_create("damaged", 0);
	struct pt_trace *trace;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	ck_assert(write_all(fd, file, size));
	*error.message = '\0';
	if (!trace_open(&trace, &(struct trace_input){ path, .with_causes = true }, &error))
		spell_causes(trace);
	close(fd);
	return error.message;
}

static void retype(uint8_t *header, uint8_t type)
{
	header[AT_TYPE] = type;
	store32(header + AT_HEADER_CRC, libdeflate_crc32(0, header, AT_HEADER_CRC));
}

START_TEST(damage_is_reported_at_its_block_and_a_cut_leaves_a_trace)
{
	size_t size, tried = 0;
	uint8_t *file = slurp_stored(&size);

	for (size_t at = PGT_HEADER_SIZE; at < size; at = block_end(file, at)) {
		char place[64];

		if (file[at + AT_TYPE] < BLOCK_CAUSES)
			continue;
		if (file[at + AT_TYPE] == BLOCK_INDICES && tried > 1)
			assert_text(failure_of(file, block_end(file, at)), "");
		snprintf(place, sizeof(place), "damaged at byte offset %zu:", at);
		file[block_end(file, at) - 1] ^= 1;
		assert_contains(failure_of(file, size), place);
		file[block_end(file, at) - 1] ^= 1;
		tried++;
	}
	ck_assert_uint_eq(tried, 3);
	free(file);
}
END_TEST

START_TEST(indices_need_their_table_and_their_events)
{
	size_t size, at = PGT_HEADER_SIZE;
	uint8_t *file = slurp_stored(&size);

	while (file[at + AT_TYPE] != (_i ? BLOCK_EVENTS : BLOCK_CAUSES))
		at = block_end(file, at);
	retype(file + at, UINT8_MAX);
	assert_contains(failure_of(file, size), _i ? "the events for" : "the trace lacks them");
	free(file);
}
END_TEST

/* That is how the releases from before these blocks see a trace. */
START_TEST(the_events_are_the_same_if_the_blocks_of_causes_are_skipped)
{
	size_t size;
	uint8_t *file = slurp_stored(&size);
	char *whole = strdup(spell_bytes(file, size, NULL));
	const char *skipped;

	for (size_t at = PGT_HEADER_SIZE; at < size; at = block_end(file, at))
		if (file[at + AT_TYPE] >= BLOCK_CAUSES)
			retype(file + at, UINT8_MAX);
	ck_assert_uint_eq(load32(file + AT_VERSION), 2);
	skipped = spell_bytes(file, size, NULL);
	ck_assert(!strncmp(skipped, whole, strlen(whole)));
	assert_contains(skipped + strlen(whole), "skipped 3 blocks");
	free(whole);
	free(file);
}
END_TEST

START_TEST(a_writer_refuses_a_cause_that_it_was_not_given)
{
	struct pt_writer *writer = start_file(0);

	pt_writer_page(writer, &(struct pt_page){ 0, 0, PT_NONE }, &error);
	ck_assert_int_eq(
		writer_caused_events(writer, &(pt_event){ 0 }, &(uint32_t){ 1 }, 1, &error),
		-EINVAL);
	assert_contains(error.message, "cause has not been added");
	pt_writer_free(writer);
}
END_TEST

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
	tcase_add_loop_test(tests, the_stored_trace_reads_the_same_for_ever, 0,
			    ARRAY_SIZE(readings));
	tcase_add_test(tests, a_copy_has_the_stored_causes_that_it_uses_and_no_others);
	tcase_add_test(tests, every_field_and_every_guess_reads_the_same_for_ever);
	tcase_add_test(tests, an_object_has_its_own_pages_and_footprint);
	tcase_add_test(tests, a_hidden_or_unknown_name_is_explained);
	tcase_add_loop_test(tests, a_trace_without_regions_has_one_cause, 0, 2);
	tcase_add_test(tests, damage_is_reported_at_its_block_and_a_cut_leaves_a_trace);
	tcase_add_loop_test(tests, indices_need_their_table_and_their_events, 0, 2);
	tcase_add_test(tests, the_events_are_the_same_if_the_blocks_of_causes_are_skipped);
	tcase_add_test(tests, a_writer_refuses_a_cause_that_it_was_not_given);
	tcase_add_loop_test(tests, each_reference_keeps_its_cause_in_every_pass_and_sample, 0,
			    ARRAY_SIZE(long_readings));
}
