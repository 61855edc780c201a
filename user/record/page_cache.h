/* SPDX-License-Identifier: MIT */
/* The cached pages of the files that a program maps. */
#ifndef RECORD_PAGE_CACHE_H
#define RECORD_PAGE_CACHE_H

#include "record/sink.h"
#include "util/map.h"

/* What stays cached when asked to go, since another process maps it or it has no disk. */
struct kept_pages {
	/* Sets of the trace's spaces and page numbers, since its regions may overlap. */
	struct map code; /* of executables and libraries */
	struct map data; /* of any other file, where the trace has them */
};

/* Asks the kernel to forget the files that a trace maps. Clear both maps always. */
int page_cache_release(const struct sink *sink, struct kept_pages *kept, struct pt_error *error);

#endif
