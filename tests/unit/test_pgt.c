// SPDX-License-Identifier: MIT
#include <fcntl.h>
#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "reading.h"
#include "trace/bytes.h"
#include "trace/pgt/event_coding.h"
#include "trace/vectors.h"
#include "unit.h"
#include "util/random.h"

#define EVENTS (11 * PT_BLOCK_EVENTS + 13)

static pt_event written[EVENTS], events[PT_BLOCK_EVENTS];
static struct pt_error error;

START_TEST(a_version_1_file_opens_whole)
{
	static const struct pt_run limited = { 16384, PT_RUN_MGLRU, 137, 1,  2, 3, 4, 5, 6, 7, 8,
					       9,     10,	    11,	 12, 13 };
	const struct pt_trace_info *info;
	struct pt_run_event *happened;
	struct pt_trace *trace;
	size_t count;

	assert_ok(pt_trace_open(&trace, VERSION_1_TRACE, NULL, &error));
	info = pt_trace_info(trace);
	ck_assert(info->counted && info->origin.flags == (PT_TRACE_RECORDED | PT_TRACE_SAMPLED));
	ck_assert(info->events == 478 && info->references == 472 && info->writes == 4);
	ck_assert(info->frees == 1 && info->ticks == 4 && info->duration_ns == 10 * NS_PER_MS);
	ck_assert(info->origin.page_size == 4096 && info->origin.trusted_frames == 4);
	ck_assert_str_eq(info->origin.command, "./app 'two words'");
	ck_assert_str_eq(info->origin.resolution, "10%");
	ck_assert(info->pages == 8 && info->space_count == 3 && info->region_count == 3);
	ck_assert_str_eq(info->spaces[2].name, "worker");
	ck_assert_str_eq(info->regions[0].path, "/usr/bin/app");
	ck_assert(info->regions[0].end == 0x402000 && info->regions[0].offset == 0x1000);
	ck_assert(pt_trace_page(trace, 6).region == PT_NONE && pt_trace_page(trace, 7).region == 2);
	ck_assert_str_eq(pt_trace_symbols(trace, 0), ".text: main");
	ck_assert_ptr_null(pt_trace_symbols(trace, 1));
	ck_assert(info->run_count == 2 && !memcmp(&info->runs[1], &limited, sizeof(limited)));
	assert_ok(pt_trace_run_events(trace, 1, &happened, &count, &error));
	ck_assert(count == 5 && happened[3].time_us == 9 && happened[3].value == 400);
	free(happened);
	assert_contains(
		spell_trace(trace),
		"100:0x400x 100:0x401x 100:0x800w 100:0x801w 100:0x802 100:0x803 #100:0x802 | "
		"100:0x800 100:0x801 101:0x800w 101.2:0x7ffffw -101:0x800 |");
	ck_assert_uint_eq(info->notice_count, 3);
	ck_assert_str_eq(info->notices[0], "a stored notice");
	assert_contains(info->notices[1], "lost 2 events");
	assert_contains(info->notices[2], "skipped 1 block");
	pt_trace_free(trace);
}
END_TEST

static size_t block_end(const uint8_t *file, size_t start)
{
	return start + BLOCK_HEADER_SIZE + file[start + AT_SUMMARY_SIZE] +
	       load32(file + start + AT_STORED_SIZE);
}

START_TEST(damage_to_any_byte_is_reported_at_its_block)
{
	size_t size, start = 0, end = PGT_HEADER_SIZE;
	uint8_t *file = slurp_version_1(&size);

	for (size_t at = 0; at < size; at++) {
		char place[64];

		if (at == end) {
			start = end;
			end = block_end(file, start);
		}
		snprintf(place, sizeof(place), "damaged at byte offset %zu:", start);
		file[at] ^= 1 << at % 8;
		assert_contains(spell_bytes(file, size, NULL), place);
		file[at] ^= 1 << at % 8;
	}
	free(file);
}
END_TEST

START_TEST(a_cut_anywhere_leaves_the_whole_blocks_and_a_warning)
{
	size_t size, start = PGT_HEADER_SIZE, ticks = 0;
	uint8_t *file = slurp_version_1(&size);

	for (size_t kept = 1; kept < size; kept++) {
		const char *outcome = spell_bytes(file, kept, NULL);
		size_t read = 0;

		if (kept == block_end(file, start)) {
			ticks += file[start] == BLOCK_EVENTS ? 1 + !ticks : 0;
			start = kept;
		}
		assert_contains(outcome,
				ticks ? "is incomplete" : "no references: it was cut short");
		for (; *outcome; outcome++)
			read += *outcome == '|';
		ck_assert_uint_eq(read, ticks);
	}
	free(file);
}
END_TEST

START_TEST(missing_blocks_and_trailing_bytes_are_damage)
{
	size_t size, start = PGT_HEADER_SIZE, end;
	uint8_t *file = slurp_version_1(&size), *longer = calloc(2, size);

	ck_assert(longer);
	memcpy(longer, file, size);
	assert_contains(spell_bytes(longer, size + 1, NULL), "more after the end mark");
	while (file[start] != BLOCK_EVENTS)
		start = block_end(file, start);
	end = block_end(file, start);
	memcpy(longer + start, file + end, size - end);
	assert_contains(spell_bytes(longer, size - (end - start), NULL), "end mark's totals");
	store32(file + AT_VERSION, 3);
	store32(file + AT_FILE_CRC, libdeflate_crc32(0, file, AT_FILE_CRC));
	assert_contains(spell_bytes(file, size, NULL), "version 3");
	free(longer);
	free(file);
}
END_TEST

/* A file of one page and one event, whose checksums are right whatever it claims. */
static const char *spell_forgery(uint8_t event, uint8_t page_limit, size_t unpacked_size)
{
	uint8_t summary[] = { ENCODING_PLANES, 1, 1, 0, 0, 0, 0, page_limit },
		page[] = { 1, 0, 14 };
	struct buffer file = { 0 };
	const char *outcome;

	put_file_header(&file, 1);
	put_block(&file, BLOCK_PAGES, &(struct buffer){ page, 1 }, PACKING_STORED,
		  &(struct buffer){ page, 3 }, 3);
	put_block(&file, BLOCK_EVENTS, &(struct buffer){ summary, sizeof(summary) }, PACKING_STORED,
		  &(struct buffer){ &event, 1 }, unpacked_size);
	outcome = spell_bytes(file.data, file.size, NULL);
	buffer_free(&file);
	return outcome;
}

START_TEST(a_block_is_held_to_its_summary_and_the_catalogue)
{
	assert_contains(spell_forgery(pt_event_make(PT_READ, 0), 1, 1), "pgt: 7 [warning");
	assert_contains(spell_forgery(pt_event_make(PT_READ, 1), 1, 1),
			"not those that its summary");
	assert_contains(spell_forgery(pt_event_make(PT_WRITE, 0), 1, 1),
			"not those that its summary");
	assert_contains(spell_forgery(7, 1, 1), "not those that its summary");
	assert_contains(spell_forgery(pt_event_make(PT_READ, 1), 2, 1),
			"pages that the trace lacks");
	assert_contains(spell_forgery(0, 1, GIB), "larger than the limit of 16 MiB");
}
END_TEST

static const struct pattern {
	uint32_t pages, tick; /* a tick of 0 is no recording */
	enum {
		UNIFORM,
		LOOP,
		EVERY_KIND
	} order;
	double most_bytes;
} patterns[] = {
	{ 1, 0, UNIFORM, 0.01 },      { 6000, 0, UNIFORM, 1.65 },   { 100000, 0, LOOP, 0.3 },
	{ 300000, 0, EVERY_KIND, 4 }, { 4000, 300, UNIFORM, 1.7 },  { 12000, 2000, UNIFORM, 2 },
	{ 30000, 3000, UNIFORM, 2 },  { 500, 64, EVERY_KIND, 1.7 },
};

static pt_event event_of(const struct pattern *pattern, size_t index, uint64_t *random)
{
	uint32_t page = (uint32_t)random_below(random, pattern->pages);

	if (pattern->tick && index % pattern->tick == 0)
		return pt_event_make(PT_TICK, index ? page % 5000 : pt_event_operand(UINT32_MAX));
	if (pattern->order == LOOP)
		return pt_event_make(PT_READ, index % MAX(pattern->pages, 1));
	if (pattern->order == EVERY_KIND)
		return pt_event_make(random_below(random, PT_TICK), page);
	return pt_event_make(pattern->tick && random_below(random, 100) ? PT_TOUCH : PT_READ, page);
}

static uint8_t *write_pattern(const struct pattern *pattern, size_t *size)
{
	struct pt_origin origin = { .flags = pattern->tick ? PT_TRACE_RECORDED : 0 };
	int fd = memfd_create("trace", 0);
	struct pt_writer *writer;
	uint64_t random = 1;

	assert_ok(pt_writer_new(&writer, fd, "trace", &origin, &error));
	for (uint32_t id = 0; id < pattern->pages; id++)
		assert_ok(pt_writer_page(writer, &(struct pt_page){ ~(uint64_t)id, 0, PT_NONE },
					 &error));
	for (size_t i = 0; i < EVENTS; i++)
		written[i] = event_of(pattern, i, &random);
	assert_ok(pt_writer_events(writer, written, 5, &error));
	assert_ok(pt_writer_events(writer, written + 5, EVENTS - 5, &error));
	assert_ok(pt_writer_finish(writer, &error));
	ck_assert_double_le(ratio(pt_writer_bytes(writer), EVENTS), pattern->most_bytes);
	pt_writer_free(writer);
	return slurp(fd, size);
}

START_TEST(events_come_back_from_a_small_file_on_both_paths)
{
	const struct pattern *pattern = &patterns[_i];
	struct pt_trace *trace;
	size_t size;
	uint8_t *file = write_pattern(pattern, &size);

	assert_ok(open_bytes(&trace, file, size, NULL, &error));
	for (int pass = 0; pass < 2; pass++) {
		size_t done = 0;
		ssize_t count;

		vectors_forbidden = pass;
		for (; (count = pt_trace_read(trace, events, &error)) > 0; done += (size_t)count)
			ck_assert(!memcmp(events, written + done, (size_t)count * sizeof(*events)));
		assert_ok(count);
		ck_assert(done == EVENTS && pt_trace_progress(trace) == 1);
		assert_ok(pt_trace_rewind(trace, &error));
	}
	ck_assert_uint_eq(pt_trace_page(trace, pattern->pages - 1).number,
			  -(uint64_t)pattern->pages);
	ck_assert_uint_eq(pt_trace_info(trace)->notice_count, 0);
	pt_trace_free(trace);
	free(file);
}
END_TEST

START_TEST(every_width_and_length_unpacks_alike)
{
	uint64_t random = 1;

	vectors_forbidden = _i;
	for (uint32_t width = 2; width <= MAX_WIDTH; width++) {
		struct bit_layout layout = {
			width, 2, 5, { PT_TOUCH, PT_READ, PT_FREE, PT_WRITE }
		};
		size_t count = 100 + width;
		struct buffer packed = { 0 };
		struct cursor in;

		for (size_t i = 0; i < count; i++)
			written[i] = (uint32_t)random_below(&random, UINT64_C(1) << width);
		put_bits(&packed, written, count, width);
		in = cursor_over(packed.data, packed.size);
		take_bits(&in, &layout, events, count);
		ck_assert(cursor_ended_well(&in));
		for (size_t i = 0; i < count; i++)
			ck_assert(events[i] ==
				  pt_event_make(layout.kinds[written[i] % 4], written[i] / 4 + 5));
		buffer_free(&packed);
	}
}
END_TEST

START_TEST(a_writer_that_has_failed_goes_on_failing)
{
	const struct pt_origin origin = { 0 };
	int fd = memfd_create("trace", 0), full = open("/dev/full", O_WRONLY);
	pt_event event = pt_event_make(PT_READ, 0);
	struct pt_writer *writer;

	assert_ok(pt_writer_new(&writer, fd, "trace", &origin, &error));
	ck_assert_int_eq(pt_writer_events(writer, &event, 1, &error), -EINVAL);
	ck_assert_int_eq(pt_writer_finish(writer, &error), -EINVAL);
	assert_contains(error.message, "its page has not been added");
	pt_writer_free(writer);
	ck_assert_int_eq(pt_writer_new(&writer, full, "trace", &origin, &error), -ENOSPC);
	ck_assert_ptr_null(writer);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_version_1_file_opens_whole);
	tcase_add_test(tests, damage_to_any_byte_is_reported_at_its_block);
	tcase_add_test(tests, a_cut_anywhere_leaves_the_whole_blocks_and_a_warning);
	tcase_add_test(tests, missing_blocks_and_trailing_bytes_are_damage);
	tcase_add_test(tests, a_block_is_held_to_its_summary_and_the_catalogue);
	tcase_add_loop_test(tests, events_come_back_from_a_small_file_on_both_paths, 0,
			    ARRAY_SIZE(patterns));
	tcase_add_loop_test(tests, every_width_and_length_unpacks_alike, 0, 2);
	tcase_add_test(tests, a_writer_that_has_failed_goes_on_failing);
}
