// SPDX-License-Identifier: MIT
#include "record/output/object_map.h"
#include "unit.h"
#include "util/random.h"

#define BYTES 20000
#define BASE ((UINT64_C(1) << 44) - BYTES / 2) /* so that it straddles a border of every level */

START_TEST(a_map_agrees_with_an_array)
{
	static uint32_t plain[BYTES];
	struct object_map map = { 0 }, copy;
	uint64_t random = 1;

	for (int round = 0; round < 500; round++) {
		uint64_t start = random_below(&random, BYTES), room = BYTES - start;
		uint64_t end = start + random_below(&random, round % 10 ? MIN(room, 50) : room);
		uint32_t object = (uint32_t)random_below(&random, 5);
		size_t wrong = 0;

		object_map_set(&map, BASE + start, BASE + end, object);
		while (start < end)
			plain[start++] = object;
		if (round % 7 == 0) {
			copy = object_map_copy(&map);
			object_map_clear(&map);
			map = copy;
		}
		for (uint64_t at = 0; at < BYTES; at++)
			wrong += object_at(&map, BASE + at) != plain[at];
		ck_assert_uint_eq(wrong, 0);
	}
	ck_assert_uint_eq(object_at(&map, BASE - 1), 0);
	object_map_clear(&map);
}
END_TEST

START_TEST(vast_and_repeated_blocks_take_few_nodes)
{
	struct object_map map = { 0 };

	for (uint64_t round = 0; round < 1000; round++) {
		object_map_set(&map, 4096, UINT64_MAX, 1);
		object_map_set(&map, (round << 30) + 5000, (round << 30) + 5001, 2);
		ck_assert_uint_eq(object_at(&map, (round << 30) + 5000), 2);
		ck_assert_uint_eq(object_at(&map, (round << 30) + 5001), 1);
	}
	ck_assert_uint_lt(map.count, 30);
	object_map_clear(&map);
}
END_TEST

START_TEST(a_heap_of_one_object_takes_few_nodes)
{
	struct object_map map = { 0 };

	for (uint64_t at = 0; at < 4 * MIB; at += 48)
		object_map_set(&map, at, at + 48, 7);
	ck_assert_uint_eq(object_at(&map, 3 * MIB), 7);
	ck_assert_uint_lt(map.count, 10);
	object_map_clear(&map);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_map_agrees_with_an_array);
	tcase_add_test(tests, a_heap_of_one_object_takes_few_nodes);
	tcase_add_test(tests, vast_and_repeated_blocks_take_few_nodes);
}
