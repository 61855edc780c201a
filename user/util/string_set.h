/* SPDX-License-Identifier: MIT */
/* One lasting copy of each distinct string, numbered from 0. A zeroed struct is an empty set. */
#ifndef UTIL_STRING_SET_H
#define UTIL_STRING_SET_H

#include "util/map.h"

struct string_set {
	char **strings; /* in order of first appearance */
	size_t count, capacity;
	struct map by_hash;
};

/* Returns the text's index, whether it is new or not. */
int string_set_add(struct string_set *set, const char *text, struct pt_error *error);
bool string_set_has(const struct string_set *set, const char *text);
/* Leaves an empty set. */
void string_set_clear(struct string_set *set);

#endif
