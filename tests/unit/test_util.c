// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "unit.h"
#include "util/map.h"
#include "util/number.h"
#include "util/random.h"
#include "util/string_set.h"
#include "util/text.h"

START_TEST(numbers_parse_with_their_units)
{
	uint64_t value;

	ck_assert(parse_count("1.5M", &value) && value == 1500000);
	ck_assert(parse_count("1e6", &value) && value == 1000000);
	ck_assert(parse_size("16K", &value) && value == 16384);
	ck_assert(parse_size("1.5 MiB", &value) && value == 1572864);
	ck_assert(parse_duration("2.5ms", 0, &value) && value == 2500000);
	ck_assert(parse_duration("2", NS_PER_S, &value) && value == 2 * NS_PER_S);
	ck_assert(parse_number("18446744073709551615", &value) && value == UINT64_MAX);
}
END_TEST

START_TEST(malformed_numbers_are_refused)
{
	static const char *const texts[] = {
		"", "-1", "1.5", "0x10", "1x", "inf", "1e99", "18446744073709551616", " 1",
	};
	uint64_t value;

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		ck_assert_msg(!parse_count(texts[i], &value), "took '%s'", texts[i]);
	ck_assert(!parse_duration("10", 0, &value));
}
END_TEST

START_TEST(figures_read_well)
{
	assert_text(format_count(1234567).text, "1,234,567");
	assert_text(format_amount(1, "page").text, "1 page");
	assert_text(format_size(4096).text, "4 KiB");
	assert_text(format_size(1572864).text, "1.5 MiB");
	assert_text(format_duration(999.7).text, "1 us");
	assert_text(format_duration(2.149e9).text, "2.15 s");
}
END_TEST

START_TEST(foreign_text_becomes_printable)
{
	char *text = text_printable("é\033[2J\n\xff\xc2\x9b");

	ck_assert_str_eq(text, "é\\x1b[2J\\x0a\\xff\\xc2\\x9b");
	ck_assert(!text_is_printable("\xc0\xaf"));     /* longer than it need be */
	ck_assert(!text_is_printable("\xed\xa0\x80")); /* a surrogate */
	ck_assert(!text_is_printable("\xf4\x90\x80\x80"));
	free(text);
}
END_TEST

START_TEST(only_near_misses_get_a_suggestion)
{
	struct suggestion near = { .typed = "clcok" }, far = { .typed = "banana" };

	suggestion_offer(&near, "", "clock-pro");
	suggestion_offer(&near, "", "clock");
	suggestion_offer(&far, "", "clock");
	ck_assert_str_eq(near.hint, "; did you mean 'clock'?");
	ck_assert_str_eq(far.hint, "");
}
END_TEST

START_TEST(the_map_tells_spaces_apart)
{
	struct pt_error error;
	struct map map = { 0 };

	for (uint32_t i = 0; i < 5000; i++)
		assert_ok(map_put(&map, i % 2, (uint64_t)(i / 2) << 32, i, &error));
	for (uint32_t i = 0; i < 5000; i++)
		ck_assert_uint_eq(map_get(&map, i % 2, (uint64_t)(i / 2) << 32), i);
	ck_assert_uint_eq(map_get(&map, 2, 0), MAP_MISSING);
	map_clear(&map);
}
END_TEST

START_TEST(a_set_keeps_one_copy_of_each_string)
{
	struct string_set set = { 0 };
	struct pt_error error;

	ck_assert(!string_set_has(&set, ""));
	for (int i = 0; i < 10000; i++)
		ck_assert_int_eq(string_set_add(&set, format_count(i % 5000).text, &error),
				 i % 5000);
	ck_assert_str_eq(set.strings[4999], "4,999");
	ck_assert(string_set_has(&set, "4,999") && !string_set_has(&set, "5,000"));
	string_set_clear(&set);
}
END_TEST

START_TEST(random_numbers_are_splitmix64)
{
	uint64_t state = 0;

	ck_assert_uint_eq(pt_random_next(&state), UINT64_C(0xe220a8397b1dcdaf));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, numbers_parse_with_their_units);
	tcase_add_test(tests, malformed_numbers_are_refused);
	tcase_add_test(tests, figures_read_well);
	tcase_add_test(tests, foreign_text_becomes_printable);
	tcase_add_test(tests, only_near_misses_get_a_suggestion);
	tcase_add_test(tests, the_map_tells_spaces_apart);
	tcase_add_test(tests, a_set_keeps_one_copy_of_each_string);
	tcase_add_test(tests, random_numbers_are_splitmix64);
}
