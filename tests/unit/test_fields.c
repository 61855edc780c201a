// SPDX-License-Identifier: MIT
/* One list of fields as a table, as CSV and as JSON. */
#include <jansson.h>
#include <math.h>

#include "unit.h"
#include "view/text/fields.h"

static void put_example(struct printer *printer)
{
	begin_object(printer, NULL);
	PUT_SIGNED(printer, "outside", "outside", -3);
	begin_list(printer, "none");
	end_list(printer);
	begin_list(printer, "rows");
	for (int i = 0; i < 2; i++) {
		begin_row(printer);
		PUT_TEXT(printer, "name", "name", i ? "=a,\"b\"" : "\033é");
		PUT_COUNT(printer, "hits", "hits", 1234, .absent = i, .otherwise = "-",
			  .place = -1);
		PUT_PERCENT(printer, "ratio", "ratio", i ? NAN : 1.0 / 3, .expendable = 1);
		PUT_FLAG(printer, "trusted", "trusted", i, .hidden = true);
		PUT_SIZE(printer, NULL, "memory", 4096);
		begin_list(printer, "nested");
		PUT_REAL(printer, NULL, "nested", 2);
		end_list(printer);
		end_row(printer);
	}
	end_list(printer);
	end_object(printer);
}

static char *printed(struct printer printer)
{
	size_t size;
	char *text;

	printer.out = open_memstream(&text, &size);
	put_example(&printer);
	fclose(printer.out);
	return text;
}

START_TEST(a_table_has_the_titled_fields_in_their_places)
{
	AUTO_FREE char *wide = NULL;
	AUTO_FREE char *narrow = NULL;

	unsetenv("COLUMNS");
	wide = printed((struct printer){ .format = FORMAT_TABLE });
	assert_text(wide, " hits  name    ratio  memory\n"
			  "1,234  \\x1bé     33%   4 KiB\n"
			  "    -  =a,\"b\"          4 KiB\n");
	setenv("COLUMNS", "27", true);
	narrow = printed((struct printer){ .format = FORMAT_TABLE });
	ck_assert_ptr_null(strstr(narrow, "ratio"));
	ck_assert_ptr_nonnull(strstr(narrow, "memory"));
}

START_TEST(csv_has_the_keyed_fields_of_the_rows)
{
	AUTO_FREE char *headed = printed((struct printer){ .format = FORMAT_CSV });
	AUTO_FREE char *bare = printed((struct printer){ .format = FORMAT_CSV, .no_header = true });

	assert_text(headed, "name,hits,ratio,trusted\n"
			    "\\x1bé,1234,0.3333333333,false\n"
			    "\"'=a,\"\"b\"\"\",,,true\n");
	assert_text(bare, strchr(headed, '\n') + 1);
}

static void assert_as_jansson(struct printer printer, size_t flags)
{
	AUTO_FREE char *text = printed(printer);
	json_t *tree = json_loads(text, 0, NULL);
	AUTO_FREE char *dumped = xcheck(json_dumps(tree, flags));
	AUTO_FREE char *line = xasprintf("%s\n", dumped);

	assert_text(text, line);
	ck_assert_int_eq(json_integer_value(json_object_get(tree, "outside")), -3);
	ck_assert_uint_eq(json_object_size(json_array_get(json_object_get(tree, "rows"), 1)), 5);
	json_decref(tree);
}

START_TEST(json_is_laid_out_as_jansson_would)
{
	assert_as_jansson((struct printer){ .format = FORMAT_JSON },
			  JSON_INDENT(2) | JSON_REAL_PRECISION(10));
	assert_as_jansson((struct printer){ .format = FORMAT_JSON, .compact = true },
			  JSON_COMPACT | JSON_REAL_PRECISION(9));
}

START_TEST(json_escapes_text_and_spells_the_extreme_numbers)
{
	AUTO_FREE char *text = NULL;
	size_t size;
	struct printer printer = { open_memstream(&text, &size), FORMAT_JSON, .compact = true };

	begin_list(&printer, NULL);
	PUT_TEXT(&printer, NULL, NULL, "\"/\\\n\xff");
	PUT_NUMBER(&printer, NULL, NULL, 0);
	PUT_NUMBER(&printer, NULL, NULL, UINT64_MAX);
	PUT_COUNT(&printer, NULL, NULL, UINT64_MAX);
	end_list(&printer);
	fclose(printer.out);
	assert_text(text,
		    "[\"\\\"/\\\\\\\\x0a\\\\xff\",0,18446744073709551615,9223372036854775807]\n");
}

START_TEST(text_is_cut_between_characters)
{
	char text[] = "aééb";

	cut_to_width(text, 4);
	assert_text(text, "aééb");
	cut_to_width(text, 2);
	assert_text(text, "aé");
	cut_to_width(text, 0);
	assert_text(text, "");
}

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_table_has_the_titled_fields_in_their_places);
	tcase_add_test(tests, csv_has_the_keyed_fields_of_the_rows);
	tcase_add_test(tests, json_is_laid_out_as_jansson_would);
	tcase_add_test(tests, json_escapes_text_and_spells_the_extreme_numbers);
	tcase_add_test(tests, text_is_cut_between_characters);
}
