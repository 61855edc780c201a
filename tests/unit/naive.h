/* SPDX-License-Identifier: MIT */
/*
 * A second simulator with a second version of each policy, for the tests to compare with. It shares
 * no code with the real one and follows each definition word for word, whatever that costs.
 */
#ifndef TESTS_NAIVE_H
#define TESTS_NAIVE_H

#include "pagetrace/replay.h"

#define NAIVE_PAGES 512
#define NAIVE_LISTS 8

struct naive_page {
	uint32_t frame; /* or PT_NONE */
	bool dirty, referenced;
	uint64_t loaded_at, used_at; /* counting references from 1 */
	uint64_t count;		     /* whatever the policy counts or remembers; 0 after a load */
	uint64_t history[8];	     /* the times of all its last uses, the latest first */
};

/* Pages, the oldest first. */
struct naive_list {
	uint32_t length, pages[NAIVE_PAGES];
};

struct naive {
	const struct naive_policy *policy;
	const struct pt_spec *spec;
	const pt_event *events;
	size_t event_count, at;
	uint32_t frames, resident, page_in[NAIVE_PAGES];
	struct naive_page pages[NAIVE_PAGES];
	uint64_t now, since_tick, faults, writebacks;
	struct pt_memory dice; /* for pt_random() alone */

	/* For the policies. */
	struct naive_list lists[NAIVE_LISTS];
	uint32_t hand, note;
	double target;
};

/* Any hook may be NULL. */
struct naive_policy {
	const char *name;
	uint32_t (*victim)(struct naive *naive, uint32_t incoming); /* returns a page */
	void (*hit)(struct naive *naive, uint32_t page);
	void (*miss)(struct naive *naive, uint32_t page);
	void (*load)(struct naive *naive, uint32_t page);
	void (*tick)(struct naive *naive, struct naive_page *page);
	/* Called before a freed page is struck from all lists, and after. */
	void (*freeing)(struct naive *naive, uint32_t page);
	void (*freed)(struct naive *naive);
	/* For a policy of variable size: whether a resident page leaves at this reference. */
	bool (*expires)(const struct naive *naive, const struct naive_page *page, bool fault);
};

/* Each ends with a row without a name. */
extern const struct naive_policy naive_textbook[], naive_modern[];

/* False if the spec's policy has no naive version. */
bool naive_start(struct naive *naive, const struct pt_spec *spec, uint32_t frames, uint64_t seed,
		 const pt_event *events, size_t count);
void naive_step(struct naive *naive);

uint64_t naive_option(const struct naive *naive, const char *key);

/* The place of a page in a list, or PT_NONE. */
uint32_t naive_find(const struct naive_list *list, uint32_t page);
/* Moves a page to the back, or adds it there. */
void naive_append(struct naive_list *list, uint32_t page);
/* False if the page was not in the list. */
bool naive_strike(struct naive_list *list, uint32_t page);
uint32_t naive_shift(struct naive_list *list);

#endif
