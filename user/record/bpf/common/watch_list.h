/* SPDX-License-Identifier: MIT */
/* The sampled pages of one address space, and what is known of each. A zeroed list is empty. */
#ifndef RECORD_BPF_COMMON_WATCH_LIST_H
#define RECORD_BPF_COMMON_WATCH_LIST_H

#include "util/map.h"

enum watch_flags {
	WATCH_OF_FILE = 1 << 0, /* its mapping is of a file, or of shared memory */
	WATCH_KNOWN = 1 << 1,	/* the builder has been told that it is in memory */
	WATCH_USED = 1 << 2,	/* and of a reference to it */
	WATCH_WRITTEN = 1 << 3,
	WATCH_LOADING = 1 << 4, /* it has faulted since the last look */
	WATCH_MARKED = 1 << 5,	/* its accessed bit is set, so a further use would not show */
	WATCH_HUGE = 1 << 6,
	WATCH_OWN = 1 << 7,	 /* MADV_COLD can clear it */
	WATCH_STUCK = 1 << 8,	 /* only clear_refs can */
	WATCH_HUGETLB = 1 << 9,	 /* nothing can */
	WATCH_DROPPED = 1 << 10, /* it is about to leave the list */
	WATCH_SPECIAL = 1 << 11, /* it has no memory of its own, and no bit that can be cleared */
	WATCH_UNSEEN = 1 << 12,	 /* it came without a fault, and no use has shown since */
};

struct watched_page {
	uint64_t page;	    /* the virtual page number */
	uint64_t frame;	    /* at the last look; 0 if there was none */
	uint32_t tick;	    /* of its last use */
	uint32_t marked_at; /* the tick in which it was last found marked */
	uint32_t flags;
};

enum stuck_kind {
	STUCK_ANONYMOUS,
	STUCK_OF_FILE,
	STUCK_KINDS
};

struct watch_list {
	struct watched_page *pages;
	size_t count, capacity;
	size_t swept_count; /* so many were left by the last sweep */
	bool is_untidy;	    /* the next one is due */
	struct map by_page;
	uint32_t partial_looks; /* so many more may leave out the pages that are stuck and marked */
	bool looked_at_all;	/* the last look left none out */
	bool changed;		/* pages may have arrived since the last search began */
	uint64_t search_address;    /* how far the search for such pages is; 0 between searches */
	uint64_t searched_ns;	    /* when the last one ended */
	uint64_t owed[STUCK_KINDS]; /* stuck pages, added up over the ticks that they have waited */

	/* The process has more resident pages than the list explains, by the sum of two counts. */
	uint64_t usual_gap; /* the sample's error */
	uint64_t unfound;   /* the rest */
	uint64_t sought;    /* those that were unfound when the search began, and still are */
	uint64_t weighed_ns, weighed_runtime; /* when that was worked out, by both clocks */
};

/* NULL if it is not in the list. Adding and sweeping move the pages. */
struct watched_page *watch_list_find(const struct watch_list *list, uint64_t page);
/* Finds or adds the page. */
struct watched_page *watch_list_add(struct watch_list *list, uint64_t page);
/* Removes the dropped pages. */
void watch_list_sweep(struct watch_list *list);
/* Fills an empty list with the pages that a fork hands down. Both processes now share them. */
void watch_list_inherit(struct watch_list *list, struct watch_list *parent);
void watch_list_clear(struct watch_list *list);

#endif
