// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "unit.h"
#include "util/file.h"
#include "util/source_text.h"

/* Reads a file that has this text, and then zeros up to size. */
static int read_text(struct source_text *source, const char *text, size_t size)
{
	struct pt_error error;
	int fd = scratch_file(&error), status;
	char path[32];

	assert_ok(fd);
	ck_assert(write_all(fd, text, strlen(text)));
	ck_assert_int_eq(ftruncate(fd, (off_t)MAX(size, strlen(text))), 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	status = source_text_read(source, path);
	close(fd);
	return status;
}

START_TEST(the_last_line_needs_no_newline)
{
	struct source_text source;
	size_t length;

	ck_assert_int_eq(read_text(&source, "one\n\nthree", 0), 0);
	ck_assert_mem_eq(source_text_line(&source, 3, &length), "three", 5);
	ck_assert_uint_eq(length, 5);
	ck_assert_ptr_null(source_text_line(&source, 0, &length));
	ck_assert_ptr_null(source_text_line(&source, 4, &length));
	source_text_free(&source);
}

START_TEST(the_nearest_line_with_a_hash_is_found)
{
	static const uint32_t nearest[][2] = { { 0, 1 }, { 1, 1 }, { 2, 1 },
					       { 3, 4 }, { 4, 4 }, { UINT32_MAX, 4 } };
	struct source_text source;

	ck_assert_int_eq(read_text(&source, "a = b;\nx\ny\n\ta=b;\r\nz\n", 0), 0);
	for (size_t i = 0; i < ARRAY_SIZE(nearest); i++)
		ck_assert_uint_eq(source_text_find(&source, nearest[i][0], source_hash("a=b;", 4)),
				  nearest[i][1]);
	ck_assert_uint_eq(source_text_find(&source, 1, source_hash("a=c;", 4)), 0);
	ck_assert_uint_eq(source_text_find(&source, 9, 0), 0);
	source_text_free(&source);
}

START_TEST(only_a_regular_file_of_fair_size_is_read)
{
	struct source_text source;

	ck_assert_int_eq(read_text(&source, "a\n", LARGEST_SOURCE + 1), -EFBIG);
	ck_assert_int_eq(source_text_read(&source, "/dev/zero"), -EINVAL);
	ck_assert_int_eq(source_text_read(&source, ""), -ENOENT);
	ck_assert_uint_eq(source_text_find(&source, 1, 1), 0);
}

void add_tests(TCase *tests)
{
	tcase_add_test(tests, the_last_line_needs_no_newline);
	tcase_add_test(tests, the_nearest_line_with_a_hash_is_found);
	tcase_add_test(tests, only_a_regular_file_of_fair_size_is_read);
}
