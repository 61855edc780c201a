// SPDX-License-Identifier: MIT
/* The hash that picks a sample, and how a sample is stored. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "reading.h"
#include "record/output/trace_builder.h"
#include "trace/bytes.h"
#include "trace/pgt/block.h"
#include "trace/sampling/hash.h"
#include "trace/source.h"
#include "unit.h"

#define PAGE(number) ((uint64_t)(number)*RECORD_PAGE_SIZE)
#define SAMPLE_TRACE "tests/formats/sample.pgt" /* as record_with_rising_rate() first wrote it */
#define HEAP 0x10000
#define SHARED 0x50003 /* not aligned as the file's pages are */
#define PAGES 1024

static struct pt_error error;

START_TEST(the_hash_is_the_one_that_stored_traces_used)
{
	ck_assert_uint_eq(sample_hash(SAMPLE_ANONYMOUS, 0x7f0012345, SAMPLE_HASH_BITS), 0xef2538);
	ck_assert_uint_eq(sample_hash(0x89abcdef, 7, SAMPLE_HASH_BITS), 0x1df062);
}
END_TEST

START_TEST(every_aligned_run_has_one_sampled_page)
{
	const uint32_t shift = (uint32_t)_i, rate = 1U << shift, key = sample_file_key(shift);
	unsigned int odd = 0;

	for (uint64_t run = 0; run < 400; run++) {
		uint64_t picked = sample_pick(key, run * rate + run % rate, shift);

		for (uint64_t number = run * rate; number < (run + 1) * rate; number++)
			if (sample_has(key, number, rate) != (number == picked))
				ck_abort_msg("page %" PRIu64, number);
		ck_assert_uint_eq(picked / rate, run);
		odd += picked & 1;
	}
	ck_assert(odd > 160 && odd < 240);
}
END_TEST

START_TEST(any_rate_takes_its_share_of_pages_and_of_small_files)
{
	unsigned int pages = 0, files = 0;

	for (uint64_t number = 0; number < 100000; number++) {
		bool has = sample_has(SAMPLE_ANONYMOUS, number, 100);

		if (has !=
		    (sample_hash(SAMPLE_ANONYMOUS, number, SAMPLE_HASH_BITS) * 100 < 1 << 24))
			ck_abort_msg("page %" PRIu64, number);
		pages += has;
		files += (unsigned int)sample_has(sample_file_key(number), 0, 100);
	}
	ck_assert(pages > 970 && pages < 1030);
	ck_assert(files > 900 && files < 1100);
}
END_TEST

/* The heap and a piece of shared memory, as an engine that samples at this rate reports them. */
static void use_all(struct trace_builder *builder, uint32_t space, uint32_t key, uint32_t rate)
{
	builder_sample(builder, rate, rate == 4 ? 77 : 5);
	for (uint64_t i = 0; i < PAGES; i++) {
		if (sample_has(SAMPLE_ANONYMOUS, HEAP + i, rate))
			builder_reference(builder, space, PAGE(HEAP + i), PT_READ);
		if (sample_has(key, i, rate))
			builder_reference(builder, space, PAGE(SHARED + i), PT_WRITE);
	}
	builder_tick(builder, 1000);
}

static int record_with_rising_rate(void)
{
	const struct file_identity file = { 1, 10, true };
	struct builder_options options = { memfd_create("trace", 0), "trace",
					   (char *const[]){ NULL } };
	struct trace_builder *builder;

	assert_ok(builder_new(&builder, &options, &error));
	builder_sample(builder, 1, 0);
	builder_space(builder, &(struct pt_space){ 1, PT_NONE, "app" }, false);
	builder_map(builder,
		    &(struct pt_region){ PT_REGION_DATA, 0, PAGE(SHARED), PAGE(SHARED + PAGES), 0,
					 "/memfd:table" },
		    &file, true);
	for (uint64_t i = 0; i < PAGES; i++)
		builder_resident(builder, 0, PAGE(2 * HEAP + i), true);
	use_all(builder, 0, sample_file_key(file.inode), 1);
	builder_space(builder, &(struct pt_space){ 2, 0, "app" }, true);
	use_all(builder, 1, sample_file_key(file.inode), 4);
	use_all(builder, 0, sample_file_key(file.inode), 16);
	assert_ok(builder_finish(builder, &error));
	builder_free(builder);
	return options.fd;
}

START_TEST(the_last_rate_holds_from_the_start_and_shared_pages_count_once)
{
	const struct pt_trace_info *info;
	struct pt_trace *trace;
	size_t size;
	uint8_t *file = slurp(_i ? open(SAMPLE_TRACE, O_RDONLY) : record_with_rising_rate(), &size);

	/* The first release refuses every version but 1. */
	ck_assert_uint_eq(load32(file + AT_VERSION), 2);
	assert_ok(open_bytes(&trace, file, size, NULL, &error));
	info = pt_trace_info(trace);
	ck_assert(info->origin.flags & PT_TRACE_PAGE_SAMPLE);
	ck_assert_uint_eq(info->sample->rate, 16);
	ck_assert_uint_eq(info->sample->unsampled, 77);
	ck_assert_uint_eq(info->pages, 2 * PAGES / 16);
	ck_assert_uint_eq(info->references, 3 * info->pages);
	ck_assert_uint_eq(info->sample->pages, 2 * PAGES);
	ck_assert_uint_eq(info->footprint->peak, 3 * PAGES);
	ck_assert_uint_eq(info->footprint->idle, PAGES);
	pt_trace_free(trace);
	free(file);
}
END_TEST

static struct pt_writer *one_page(int fd, uint32_t flags)
{
	struct pt_writer *writer;

	assert_ok(pt_writer_new(&writer, fd, "trace", &(struct pt_origin){ flags }, &error));
	assert_ok(pt_writer_page(writer, &(struct pt_page){ 7, 0, PT_NONE }, &error));
	assert_ok(pt_writer_events(writer, &(pt_event){ 0 }, 1, &error));
	return writer;
}

START_TEST(a_sample_is_never_stored_so_that_it_could_be_taken_for_the_whole)
{
	int fd = memfd_create("trace", 0);
	struct pt_writer *writer = one_page(fd, PT_TRACE_PAGE_SAMPLE);
	uint8_t *file;
	size_t size;

	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
	file = slurp(fd, &size);
	assert_contains(spell_bytes(file, size, NULL), "lacks its rate");
	free(file);

	fd = memfd_create("trace", 0);
	writer = one_page(fd, 0);
	ck_assert_int_eq(writer_sample(writer, &(struct pt_sample){ 8 }, &error), -EINVAL);
	pt_writer_free(writer);

	writer = one_page(fd, PT_TRACE_PAGE_SAMPLE);
	assert_ok(writer_sample(writer, &(struct pt_sample){ 8 }, &error));
	ck_assert_int_eq(writer_sample(writer, &(struct pt_sample){ 4 }, &error), -EINVAL);
	pt_writer_free(writer);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, the_hash_is_the_one_that_stored_traces_used);
	tcase_add_loop_test(tests, every_aligned_run_has_one_sampled_page, 1, 9);
	tcase_add_test(tests, any_rate_takes_its_share_of_pages_and_of_small_files);
	tcase_add_loop_test(tests, the_last_rate_holds_from_the_start_and_shared_pages_count_once,
			    0, 2);
	tcase_add_test(tests, a_sample_is_never_stored_so_that_it_could_be_taken_for_the_whole);
}
