/* SPDX-License-Identifier: MIT */
/* The cached pages of the files that a program maps. */
#ifndef RECORD_PAGE_CACHE_H
#define RECORD_PAGE_CACHE_H

#include "record/sink.h"

/* What stays cached when asked to go, since another process maps it or it has no disk. */
struct kept_pages {
	struct pt_page *code; /* of executables and libraries, by the trace's spaces */
	size_t code_count, code_capacity;
	uint64_t data_count; /* of any other file, and used by the trace */
};

/* Asks the kernel to forget the files that a trace maps. The caller frees kept->code. */
int page_cache_release(const struct sink *sink, struct kept_pages *kept, struct pt_error *error);

#endif
