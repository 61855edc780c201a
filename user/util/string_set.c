// SPDX-License-Identifier: MIT
#include "util/string_set.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"
#include "util/error.h"

/* Also gives the key that the text has, or would get: one whose hash is taken gets the next. */
static uint32_t find(const struct string_set *set, const char *text, uint64_t *key)
{
	uint64_t hash = 0;
	uint32_t index;

	for (const char *at = text; *at; at++)
		hash = (hash ^ (unsigned char)*at) * UINT64_C(0x100000001b3);
	while ((index = map_get(&set->by_hash, 0, hash)) != MAP_MISSING &&
	       strcmp(set->strings[index], text) != 0)
		hash++;
	*key = hash;
	return index;
}

int string_set_add(struct string_set *set, const char *text, struct pt_error *error)
{
	uint64_t key;
	uint32_t index = find(set, text, &key);
	char *copy;

	if (index != MAP_MISSING)
		return (int)index;
	if (ARRAY_RESERVE(set->strings, set->capacity, set->count + 1, error))
		return -ENOMEM;
	copy = strdup(text);
	if (!copy || map_put(&set->by_hash, 0, key, (uint32_t)set->count, error)) {
		free(copy);
		return fail_memory(error);
	}
	set->strings[set->count] = copy;
	return (int)set->count++;
}

bool string_set_has(const struct string_set *set, const char *text)
{
	uint64_t key;

	return find(set, text, &key) != MAP_MISSING;
}

void string_set_clear(struct string_set *set)
{
	for (size_t i = 0; i < set->count; i++)
		free(set->strings[i]);
	free(set->strings);
	map_clear(&set->by_hash);
	*set = (struct string_set){ 0 };
}
