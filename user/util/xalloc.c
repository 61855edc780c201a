// SPDX-License-Identifier: MIT
#include "util/xalloc.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Recursive, since an undo may forget itself or run out of memory in turn. */
static pthread_mutex_t undo_lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static struct undo *undos;

void undo_remember(struct undo *undo, void (*run)(void *context), void *context)
{
	pthread_mutex_lock(&undo_lock);
	*undo = (struct undo){ run, context, undos, getpid() };
	undos = undo;
	pthread_mutex_unlock(&undo_lock);
}

void undo_forget(struct undo *undo)
{
	struct undo **link = &undos;

	pthread_mutex_lock(&undo_lock);
	while (*link && *link != undo)
		link = &(*link)->next;
	if (*link)
		*link = undo->next;
	pthread_mutex_unlock(&undo_lock);
}

void out_of_memory(void)
{
	/* The lock is kept, so a second thread that gets here waits for the exit. */
	pthread_mutex_lock(&undo_lock);
	while (undos) {
		struct undo *undo = undos;

		undos = undo->next;
		if (undo->process == getpid())
			undo->run(undo->context);
	}
	fputs("pagetrace: out of memory\n", stderr);
	_exit(EXIT_FAILURE);
}

void *xcheck(void *allocated)
{
	if (!allocated)
		out_of_memory();
	return allocated;
}

void *xmalloc(size_t size)
{
	return xcheck(malloc(MAX(size, 1)));
}

void *xcalloc(size_t count, size_t size)
{
	return xcheck(calloc(MAX(count, 1), size));
}

void *xreallocarray(void *array, size_t count, size_t size)
{
	return xcheck(reallocarray(array, MAX(count, 1), size));
}

char *xstrdup(const char *text)
{
	return xcheck(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) < 0)
		out_of_memory();
	va_end(arguments);
	return text;
}

void xmap_put(struct map *map, uint32_t space, uint64_t number, uint32_t id)
{
	struct pt_error error;

	if (map_put(map, space, number, id, &error))
		out_of_memory();
}

uint32_t xstring_index(struct string_set *set, const char *text)
{
	struct pt_error error;
	int index = string_set_add(set, text, &error);

	if (index < 0)
		out_of_memory();
	return (uint32_t)index;
}

const char *xstring_keep(struct string_set *set, const char *text)
{
	uint32_t index = xstring_index(set, text);

	return set->strings[index];
}

void xarray_grow(void *pointer, size_t *capacity, size_t wanted, size_t element_size)
{
	struct pt_error error;

	if (array_grow(pointer, capacity, wanted, element_size, &error))
		out_of_memory();
}

void free_variable(void *variable)
{
	void *pointer;

	memcpy(&pointer, variable, sizeof(pointer));
	free(pointer);
}

void close_variable(const int *variable)
{
	if (*variable >= 0)
		close(*variable);
}
