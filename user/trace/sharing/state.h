/* SPDX-License-Identifier: MIT */
/* The inside of a struct sharing: sharing.c takes the events, and notes.c the notes. */
#ifndef TRACE_SHARING_STATE_H
#define TRACE_SHARING_STATE_H

#include "trace/sampling/hash.h"
#include "trace/sharing/sharing.h"
#include "trace/sharing/slots.h"
#include "util/array.h"
#include "util/error.h"

enum frame_flags {
	FRAME_OF_FILE = 1 << 0,
	FRAME_HELD = 1 << 1,   /* shared memory, which stays without a user */
	FRAME_CACHED = 1 << 2, /* a system call brought it into the page cache */
	FRAME_WAS_CACHED = 1 << 3,
	FRAME_SHOWN = 1 << 4, /* a reference has come out, and no free since */
	FRAME_IDLE = 1 << 5,  /* found resident, and never referenced */
	FRAME_WAS_USED = 1 << 6,
};

struct page_frame {
	uint32_t users;
	uint32_t id; /* or PT_NONE; in an unused frame, the next unused one */
	uint8_t flags;
};

/* A shortcut is an event whose kind is these: the references that need only the new id. */
enum {
	MAY_READ = 1 << 0,
	MAY_WRITE = 1 << 1,
};

struct region_file {
	uint32_t space;
	uint32_t file;	/* or PT_NONE */
	uint32_t key;	/* for the sample's hash */
	uint64_t shift; /* from a page's number to its number in the file */
	uint8_t flags;	/* enum file_flags */
	bool is_cache;
};

/* Of a recorded page. Both are an id plus one, or 0. */
struct page_ids {
	uint32_t latest, spare;
};

struct table_list {
	struct slot_table *tables;
	size_t capacity;
};

struct sharing {
	struct sharing_options options;
	struct sharing_result result;
	uint64_t with_cache; /* pages now */
	bool hidden;
	int status;
	struct pt_error error;

	pt_event *shortcuts; /* by recorded page */
	struct page_ids *ids;
	struct region_file *regions;
	struct page_frame *frames;
	struct table_list spaces, files;
	uint32_t region_count, frame_count, unused_frame;
	uint32_t forked; /* the space that a fork is filling */
	struct {
		size_t events, pages, shortcuts, ids, regions, frames;
	} capacity;
};

#define RESERVE(sharing, array, capacity, wanted) \
	(!(sharing)->status &&                    \
	 !((sharing)->status = ARRAY_RESERVE(array, capacity, wanted, &(sharing)->error)))

static inline bool sharing_samples(const struct sharing *sharing, const struct region_file *region,
				   uint64_t number)
{
	return sharing->options.sample_rate <= 1 ||
	       sample_has(region->key, region->file == PT_NONE ? number : number + region->shift,
			  sharing->options.sample_rate);
}

/* Gives a frame users, or takes some, and sets and clears its flags. It counts, and may free. */
void sharing_change(struct sharing *sharing, uint32_t index, int users, unsigned set,
		    unsigned clear);
/* NULL after a failure. */
struct page_slot *sharing_slot_in(struct sharing *sharing, struct table_list *list, uint32_t table,
				  uint64_t number);
/* Fills an empty slot as a fault would. Returns false after a failure. */
bool sharing_fill(struct sharing *sharing, struct page_slot *slot, const struct region_file *region,
		  uint64_t number, bool writes);
/* Empties a space's slot. The context is the struct sharing. */
void sharing_let_go(void *context, struct page_slot *slot, uint64_t number);

#endif
