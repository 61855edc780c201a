/* SPDX-License-Identifier: MIT */
/* What a builder knows of causes. builder_sites.c and builder_causes.c explain it. */
#ifndef RECORD_OUTPUT_CAUSES_STATE_H
#define RECORD_OUTPUT_CAUSES_STATE_H

#include "record/output/object_map.h"
#include "record/symbols/code.h"
#include "trace/causes/cause.h"
#include "util/map.h"

#define MEMO_BITS 14

struct known_code {
	const char *function; /* or NULL */
	uint32_t region, line;
	enum code_owner owner;
};

struct spot {
	uint32_t line;
	const char *name; /* or NULL */
};

struct known_object {
	const char *name;
	enum object_kind kind;
	bool is_heap;	/* an allocator may hand it out */
	bool is_filled; /* by its allocator, as by calloc() */
};

/* The same few questions come with nearly every reference, so their answers are remembered. */
struct memo {
	uint64_t address;
	uint32_t callers;
	uint32_t subject; /* the object whose cause is wanted, or one of the next two */
	uint32_t version, answer;
};

#define ASKS_CALL UINT32_MAX
#define ASKS_ALLOCATION (UINT32_MAX - 1)

struct causes {
	struct code *lines; /* the first is no line */
	struct spot *spots; /* the first is NO_CALLERS */
	struct known_object *objects;
	size_t line_count, spot_count, object_count;
	struct {
		size_t lines, spots, objects;
	} capacity;
	uint32_t allocator_references; /* to the heap, since an allocator was last called */
	struct map paths;	       /* by base name: the first path that had it */
	struct map cache_objects;      /* by region */
	struct map line_map, spot_map, object_map, cause_map;
	struct memo memos[1 << MEMO_BITS];
};

struct space_causes {
	struct object_map allocated;
	struct object_map placed; /* the variables and mappings that have been looked up */
	struct map code_map;	  /* by region and address */
	struct known_code *codes;
	size_t code_count, code_capacity;
	uint32_t version; /* changes when code is mapped. No other space has it, and it is not 0. */
};

#endif
