/* SPDX-License-Identifier: MIT */
/* Arrays that grow. */
#ifndef UTIL_ARRAY_H
#define UTIL_ARRAY_H

#include <stddef.h>

#include "pagetrace/error.h"

int array_grow(void *pointer, size_t *capacity, size_t wanted, size_t element_size,
	       struct pt_error *error);

/*
 * Makes room in array, whose size_t capacity is given, for wanted elements. New room is zeroed.
 * Gives 0, or -ENOMEM with the array as it was.
 */
#define ARRAY_RESERVE(array, capacity, wanted, error) \
	((wanted) <= (capacity)                       \
		 ? 0                                  \
		 : array_grow(&(array), &(capacity), wanted, sizeof(*(array)), error))

/*
 * malloc() for an array that is used at random: a large one asks for huge pages, which spare the
 * TLB and most of the faults.
 */
void *array_alloc(size_t count, size_t element_size);

#endif
