// SPDX-License-Identifier: MIT
#include "util/array.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "util/error.h"

#define HUGE_PAGE (2 * MIB)

int array_grow(void *pointer, size_t *capacity, size_t wanted, size_t element_size,
	       struct pt_error *error)
{
	size_t grown = MAX(wanted, *capacity + *capacity / 2 + 8);
	char *old, *array;

	memcpy(&old, pointer, sizeof(old));
	array = reallocarray(old, grown, element_size);
	if (!array)
		return fail_memory(error);
	memset(array + *capacity * element_size, 0, (grown - *capacity) * element_size);
	memcpy(pointer, &array, sizeof(array));
	*capacity = grown;
	/* cppcheck-suppress memleak ; it is stored through pointer */
	return 0;
}

void *array_alloc(size_t count, size_t element_size)
{
	size_t size;
	void *array;

	if (__builtin_mul_overflow(count, element_size, &size))
		return NULL;
	if (size < HUGE_PAGE)
		return malloc(MAX(size, 1));
	if (posix_memalign(&array, HUGE_PAGE, size))
		return NULL;
	madvise(array, size, MADV_HUGEPAGE);
	return array;
}

bool array_extend(void *pointer, size_t length, size_t wanted, size_t element_size, int fill)
{
	char *old, *array = array_alloc(wanted, element_size);

	if (!array)
		return false;
	if (length) {
		memcpy(&old, pointer, sizeof(old));
		memcpy(array, old, length * element_size);
		free(old);
	}
	memset(array + length * element_size, fill, (wanted - length) * element_size);
	memcpy(pointer, &array, sizeof(array));
	return true;
}

int compare_u32(const void *left, const void *right)
{
	return ORDER(*(const uint32_t *)left, *(const uint32_t *)right);
}

int compare_u64(const void *left, const void *right)
{
	return ORDER(*(const uint64_t *)left, *(const uint64_t *)right);
}
