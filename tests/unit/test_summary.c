// SPDX-License-Identifier: MIT
/* A made-up recording of a shell that forks and executes a tool, and what is said of it. */
#include <jansson.h>
#include <stdlib.h>
#include <unistd.h>

#include "unit.h"
#include "util/file.h"
#include "view/text/info.h"

static const struct pt_space spaces[] = { { 10, PT_NONE, "sh" },
					  { 11, 0, "sh" },
					  { 11, 1, "to\033ol" } };
static const struct pt_region regions[] = {
	{ PT_REGION_HEAP, 0, 0x1000, 0x2000, 0, "" },
	{ PT_REGION_TEXT, 0, 0x2000, 0x3000, 0, "/lib/libc.so" },
	{ PT_REGION_TEXT, 1, 0x2000, 0x3000, 0, "/lib/libc.so" },
	{ PT_REGION_TEXT, 2, 0x2000, 0x3000, 0, "/opt/libc.so" },
};

static struct pt_error error;
static struct summary summary;

/* Page n lies in region n, and is written n + 1 times. The first is freed at once. */
static void write_pages(struct pt_writer *writer)
{
	for (uint32_t id = 0; id < ARRAY_SIZE(regions); id++) {
		struct pt_page page = { regions[id].start >> 12, regions[id].space, id };
		pt_event events[] = { pt_event_make(PT_WRITE, id), pt_event_make(PT_FREE, id) };

		assert_ok(pt_writer_region(writer, &regions[id], &error));
		assert_ok(pt_writer_page(writer, &page, &error));
		for (uint32_t i = 0; i <= id; i++)
			assert_ok(pt_writer_events(writer, events, id ? 1 : 2, &error));
	}
}

static void set_up(void)
{
	struct pt_origin origin = { PT_TRACE_RECORDED | PT_TRACE_SAMPLED, .page_size = 4096,
				    .resolution = "10%", .trusted_frames = 2, .lost_events = 5 };
	struct pt_run run = { MIB, PT_RUN_OUT_OF_MEMORY, 137, .faults = 1234 };
	int fd = scratch_file(&error);
	struct pt_writer *writer;
	struct pt_trace *trace;
	char path[32];

	assert_ok(pt_writer_new(&writer, fd, "test", &origin, &error));
	for (size_t i = 0; i < ARRAY_SIZE(spaces); i++)
		assert_ok(pt_writer_space(writer, &spaces[i], &error));
	write_pages(writer);
	assert_ok(pt_writer_symbols(writer, 3, ".text: memcpy", &error));
	assert_ok(pt_writer_run(writer, &run, NULL, 0, &error));
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	assert_ok(pt_trace_open(&trace, path, NULL, &error));
	close(fd);
	assert_ok(summary_read(&summary, trace, NULL, &error));
}

static void tear_down(void)
{
	pt_trace_free(summary.trace);
	summary_free(&summary);
}

static char *printed_info(enum output_format format)
{
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	unsetenv("COLUMNS");
	put_info(&(struct printer){ out, format }, &summary, 1);
	fclose(out);
	return text;
}

static void assert_json(json_t *info, const char *key, const char *expected)
{
	char *text = json_dumps(json_array_get(json_object_get(info, key), 0), JSON_COMPACT);

	ck_assert_str_eq(text, expected);
	free(text);
}

START_TEST(regions_merge_by_file_and_processes_across_exec)
{
	AUTO_FREE char *text = printed_info(FORMAT_JSON);
	json_t *info = json_loads(text, 0, NULL);

	assert_json(info, "regions",
		    "{\"name\":\"libc.so text\",\"kind\":\"text\",\"path\":\"/lib/libc.so\","
		    "\"pages\":2,\"references\":5,\"writes\":5}");
	assert_json(info, "processes",
		    "{\"pid\":11,\"parent\":10,\"name\":\"to\\\\x1bol\",\"pages\":2,"
		    "\"references\":7,\"writes\":7}");
	ck_assert_uint_eq(json_array_size(json_object_get(info, "regions")), 3);
	ck_assert_uint_eq(json_array_size(json_object_get(info, "hottest_pages")), 1);
	json_decref(info);
}

START_TEST(the_tables_tell_the_limits_and_add_up)
{
	static const char *const parts[] = {
		"4 distinct, 4 written, at most 3 alive at once",
		"from 2 frames (8 KiB) up",
		"lost events  5",
		"killed for want of memory; exit status 137",
		"to\\x1bol",
		"2 others          2      8 KiB           5  50.0%",
		"/opt/libc.so text  .text: memcpy",
	};
	char *text = printed_info(FORMAT_TABLE);

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		ck_assert_msg(strstr(text, parts[i]), "no '%s' in:\n%s", parts[i], text);
	free(text);
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_test(tests, regions_merge_by_file_and_processes_across_exec);
	tcase_add_test(tests, the_tables_tell_the_limits_and_add_up);
}
