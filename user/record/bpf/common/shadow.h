/* SPDX-License-Identifier: MIT */
/*
 * What the recorder remembers of one address space's page tables, from which it tells which of a
 * table's accessed bits are new. Pages are virtual page numbers.
 */
#ifndef RECORD_BPF_COMMON_SHADOW_H
#define RECORD_BPF_COMMON_SHADOW_H

#include "bpf/events.h"
#include "util/map.h"

/*
 * How many of the recorded processes' pages lie in each physical frame. This is how a shared page
 * counts once. Frame numbers go no further than the recorder. A zeroed struct is empty.
 */
struct frame_counts {
	uint32_t **blocks; /* of neighbouring frames; NULL where none has been used */
	size_t block_capacity;
	uint64_t in_use; /* frames with any page */
};

/* 64 pages, a bit for each. */
struct shadow_word {
	uint64_t present;  /* when last looked at */
	uint64_t faulted;  /* and not seen present since */
	uint64_t written;  /* reported as written; the dirty bit cannot tell of further writes */
	uint64_t recorded; /* in this tick */
	uint64_t ignored;  /* in this tick: they came marked as accessed, without a fault */
	uint64_t unseen; /* they came marked and stayed so: their first use may have been missed */
	uint64_t marked; /* their bits were set at the last scan, and we have not cleared them */
	uint64_t before; /* recorded in the previous tick */
	uint64_t known;	 /* the builder has been told that they are in memory */
	uint64_t framed; /* they have a frame */
};

struct shadow_table {
	uint64_t first_page;
	bool visited;
	uint32_t special; /* see table_event */
	struct shadow_word words[TABLE_WORDS];
	uint32_t frames[TABLE_PAGES]; /* as last sent; only those of present pages count */
};

struct shadow {
	struct shadow_table *tables;
	size_t count, capacity;
	struct map map;
	uint64_t resident, special;
	struct frame_counts *frames; /* of all spaces; must be set */
};

/* What 64 pages of a table_event have to tell. */
struct page_changes {
	uint64_t used;	  /* not yet recorded in this tick */
	uint64_t fresh;	  /* of those, not recorded in the previous tick either */
	uint64_t dirtied; /* for the first time */
	uint64_t ignored;
	uint64_t unmarked; /* were ignored, and can now show a use */
	uint64_t exposed;  /* their bits were set at an earlier look in this tick */
	uint64_t taken;	   /* somebody else has cleared their bits */
};

/* The table that maps the page, which is added if need be. */
struct shadow_table *shadow_table(struct shadow *shadow, uint64_t page);
/* Likewise, but NULL if there is none. */
struct shadow_table *shadow_find(const struct shadow *shadow, uint64_t page);
/* The word that has the page, in a table that is added if need be. */
static inline struct shadow_word *shadow_word(struct shadow *shadow, uint64_t page)
{
	return &shadow_table(shadow, page)->words[page % TABLE_PAGES / 64];
}

void shadow_set_frames(struct shadow *shadow, const struct frames_event *event);
struct page_changes shadow_compare(struct shadow *shadow, struct shadow_table *table,
				   const struct table_event *event, unsigned index);
void shadow_set_special(struct shadow *shadow, struct shadow_table *table, uint32_t pages);
/* Forgets the pages from first up to end. */
void shadow_discard(struct shadow *shadow, uint64_t first, uint64_t end, bool unmaps);
/* After a whole scan: empties the tables that it did not come by. */
void shadow_end_scan(struct shadow *shadow);
/* After some of the accessed bits have been cleared. */
void shadow_forget_marks(struct shadow *shadow);
/* After all have. */
void shadow_end_tick(struct shadow *shadow);
void shadow_clear(struct shadow *shadow);

uint32_t frames_users(const struct frame_counts *counts, uint32_t frame);
void frames_clear(struct frame_counts *counts);

#endif
