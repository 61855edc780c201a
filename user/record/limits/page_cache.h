/* SPDX-License-Identifier: MIT */
/* The cached pages of the files that a program maps. */
#ifndef RECORD_LIMITS_PAGE_CACHE_H
#define RECORD_LIMITS_PAGE_CACHE_H

#include "record/output/trace_builder.h"
#include "util/map.h"

/* How much the reference run used each page. A zeroed struct knows of none. */
struct page_uses {
	uint32_t *ticks; /* by page: those that referenced it, or UINT32_MAX once it is written */
	size_t capacity;
};

/* For builder_options.observe; its context is a struct page_uses. Its owner frees the array. */
void page_uses_count(void *context, const struct builder_totals *totals, const pt_event *events,
		     size_t count);

/* What stays cached when asked to go, since another process maps it or it has no disk. */
struct kept_pages {
	/* Sets of the trace's spaces and page numbers, since its regions may overlap. */
	struct map code; /* of executables and libraries, if the program seldom uses them */
	struct map data; /* of any other file */
};

/* Whether the trace has pages at the addresses of an ordinary run. Valgrind moves them. */
bool has_native_addresses(const struct builder_totals *trace);

/* Asks the kernel to forget the files that a trace maps. The caller clears both maps. */
struct kept_pages page_cache_release(const struct trace_builder *builder,
				     const struct page_uses *uses);

/* Drops the files that the program read or wrote through system calls, for the same reason. */
void page_cache_release_data(const struct trace_builder *builder);

#endif
