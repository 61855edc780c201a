/* SPDX-License-Identifier: MIT */
/*
 * How an engine tells a builder which code makes the references, and what has been allocated. The
 * builder finds variables and mappings by itself, from the whole address that builder_reference()
 * is given. Without the option "causes", these calls do nothing and return 0.
 *
 * A call may read a file's symbols or debug information, which can take many milliseconds.
 */
#ifndef RECORD_OUTPUT_BUILDER_CAUSES_H
#define RECORD_OUTPUT_BUILDER_CAUSES_H

#include "record/output/trace_builder.h"

#define NO_CALLERS 0
#define NO_OBJECT 0

/* Where a thread is. */
struct site {
	uint64_t instruction; /* 0 if unknown */
	uint32_t callers;     /* from builder_call() */
	uint32_t allocating;  /* the object that it is in the allocator for, or NO_OBJECT */
};

/* Returns the callers of a function that these have called. Go from the outermost call inwards. */
uint32_t builder_call(struct trace_builder *builder, uint32_t space, uint32_t callers,
		      uint64_t return_address);
/* Whether this is the program's own code, so that its callers do not matter. */
bool builder_is_own_code(struct trace_builder *builder, uint32_t space, uint64_t address);
/* As symbols_image() has it. */
const struct image *builder_image(struct trace_builder *builder, uint32_t space, uint64_t address,
				  uint64_t *place);

/* The references from now on are made here, in the space that each is given with. */
void builder_at(struct trace_builder *builder, struct site site);

/*
 * The object for all that this site allocates with the function of that name, which must last. An
 * empty name stands for the one by which the C library was entered.
 */
uint32_t builder_allocation(struct trace_builder *builder, uint32_t space, const struct site *site,
			    const char *name);
/* These bytes are the object's until something else is said. NO_OBJECT says that they are free. */
void builder_allocated(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end,
		       uint32_t object);
/* The object that was last said to have this byte, or NO_OBJECT. */
uint32_t builder_block_at(const struct trace_builder *builder, uint32_t space, uint64_t address);
/* The site has made a mapping, with mmap()'s flags. mremap() counts as MAP_ANONYMOUS if it was. */
void builder_mapped(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end,
		    const struct site *site, int flags);
/* The program has named anonymous memory, with prctl(). */
void builder_named(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end,
		   const char *name);

#endif
