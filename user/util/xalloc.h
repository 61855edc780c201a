/* SPDX-License-Identifier: MIT */
/*
 * Allocation that cannot fail, for all that is outside libpagetrace: without memory, the program
 * undoes what it has changed on the machine, says so and exits with 1.
 *
 * The library returns -ENOMEM instead. So does an array whose size comes from the input, such as
 * one entry for each page, because its message can name the cause.
 */
#ifndef UTIL_XALLOC_H
#define UTIL_XALLOC_H

#include <stdlib.h>
#include <sys/types.h>

#include "util/array.h"
#include "util/base.h"
#include "util/map.h"
#include "util/string_set.h"

#define NEVER_NULL __attribute__((returns_nonnull))

_Noreturn void out_of_memory(void);

/* Passes on the result of a function that gives NULL only for want of memory. */
NEVER_NULL void *xcheck(void *allocated);

NEVER_NULL void *xmalloc(size_t size);
NEVER_NULL void *xcalloc(size_t count, size_t size);
NEVER_NULL void *xreallocarray(void *array, size_t count, size_t size);
NEVER_NULL char *xstrdup(const char *text);
NEVER_NULL char *xasprintf(const char *format, ...) PRINTF_LIKE(1);
void xmap_put(struct map *map, uint32_t space, uint64_t number, uint32_t id);
/* Both add the text to the set if it is new. They give its index, and the set's copy. */
uint32_t xstring_index(struct string_set *set, const char *text);
NEVER_NULL const char *xstring_keep(struct string_set *set, const char *text);

void xarray_grow(void *pointer, size_t *capacity, size_t wanted, size_t element_size);

/* ARRAY_RESERVE that cannot fail. New room is zeroed. */
#define XRESERVE(array, capacity, wanted) \
	((wanted) <= (capacity) ? (void)0 \
				: xarray_grow(&(array), &(capacity), wanted, sizeof(*(array))))

/* Adds a zeroed element to such an array, and gives its address. */
#define XAPPEND(array, count, capacity) \
	(XRESERVE(array, capacity, (count) + 1), &(array)[(count)++])

/* A local variable that is released when it goes out of scope. Always give it a first value. */
#define CLEANUP(function) __attribute__((cleanup(function)))
#define AUTO_FREE CLEANUP(free_variable)
#define AUTO_CLOSE CLEANUP(close_variable) /* a descriptor, or a negative number */

void free_variable(void *variable);
void close_variable(const int *variable);

/* A change to the machine or the terminal that must not outlast the program. */
struct undo {
	void (*run)(void *context); /* may be called in any thread, and should not allocate */
	void *context;
	struct undo *next;
	pid_t process;
};

/* Until undo_forget(), out_of_memory() runs it, the latest first. A forked child does not. */
void undo_remember(struct undo *undo, void (*run)(void *context), void *context);
/* Does nothing if it is not remembered. */
void undo_forget(struct undo *undo);

#endif
