// SPDX-License-Identifier: MIT
/* Following a line of source through an edit. */
#include "analysis/line_pairs.h"
#include "unit.h"

#define MOST_LINES 16

/* A source has a letter for the text of each line, and a dot for one that made no reference. */
static const struct {
	const char *before, *after, *new_file;
	uint32_t line, expected; /* 0 if it is gone */
} edits[] = {
	{ "abc", "..abc", "/src/a.c", 2, 4 },	   /* it has moved down */
	{ "abc", "cab", "/src/a.c", 3, 1 },	   /* and up, past the others */
	{ "abc", "..aXc", "/src/a.c", 2, 4 },	   /* it was edited too */
	{ "abc", "ac", "/src/a.c", 2, 0 },	   /* it was taken out */
	{ "a.c", ".a.c", "/src/a.c", 2, 3 },	   /* only an object names it */
	{ "axbx", "..axbx", "/src/a.c", 2, 4 },	   /* its twin stood where it is now */
	{ "axbx", "..axbx", "/src/a.c", 4, 6 },	   /* and the twin */
	{ "a..xz", "ax..z", "/src/a.c", 4, 4 },	   /* each run took another branch */
	{ "abc", ".abc", "/elsewhere/a.c", 2, 3 }, /* it was built in another folder */
	{ "abc", ".aXc", "/src/renamed.c", 2, 3 },
};

static uint32_t table_of(const char *source, const char *file, struct cause *table)
{
	uint32_t count = 0;

	for (uint32_t i = 0; source[i]; i++)
		if (source[i] != '.')
			table[count++] = (struct cause){ .function = "main",
							 .file = file,
							 .line = i + 1,
							 .text_hash = (uint32_t)source[i] };
	return count;
}

START_TEST(a_line_is_found_after_an_edit)
{
	struct cause before[MOST_LINES], after[MOST_LINES];
	struct line_pairs pairs =
		line_pairs_make(before, table_of(edits[_i].before, "/src/a.c", before), after,
				table_of(edits[_i].after, edits[_i].new_file, after));
	struct place place = place_after(&pairs, (struct place){ "a.c", edits[_i].line });

	ck_assert_uint_eq(place.line, edits[_i].expected);
	ck_assert_pstr_eq(place.file, edits[_i].expected ? edits[_i].new_file : NULL);
	line_pairs_free(&pairs);
}
END_TEST

START_TEST(a_line_stays_in_a_file_that_still_exists)
{
	struct cause before[MOST_LINES], after[MOST_LINES];
	uint32_t count = table_of("aX", "/src/a.c", after);
	struct line_pairs pairs;

	count += table_of("....b", "/src/other.c", after + count);
	pairs = line_pairs_make(before, table_of("ab", "/src/a.c", before), after, count);
	ck_assert_str_eq(place_after(&pairs, (struct place){ "a.c", 2 }).file, "/src/a.c");
	line_pairs_free(&pairs);
}
END_TEST

/* Without the source at hand, no line has a hash. */
START_TEST(an_unpaired_line_goes_to_the_file_whose_path_ends_most_alike)
{
	static const struct cause before[] = { { .function = "f", .file = "/old/x/mod.rs", 7 },
					       { .function = "g", .file = "/old/y/mod.rs", 7 } };
	static const struct cause after[] = { { .function = "h", .file = "/new/mod.rs", 7 },
					      { .function = "g", .file = "/new/y/mod.rs", 7 },
					      { .function = "f", .file = "/new/x/mod.rs", 7 } };
	struct line_pairs pairs =
		line_pairs_make(before, ARRAY_SIZE(before), after, ARRAY_SIZE(after));

	ck_assert_str_eq(place_after(&pairs, (struct place){ "/old/x/mod.rs", 7 }).file,
			 "/new/x/mod.rs");
	ck_assert_str_eq(place_after(&pairs, (struct place){ "/old/y/mod.rs", 7 }).file,
			 "/new/y/mod.rs");
	line_pairs_free(&pairs);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, an_unpaired_line_goes_to_the_file_whose_path_ends_most_alike);
	tcase_add_loop_test(tests, a_line_is_found_after_an_edit, 0, ARRAY_SIZE(edits));
	tcase_add_test(tests, a_line_stays_in_a_file_that_still_exists);
}
