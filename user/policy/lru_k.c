// SPDX-License-Identifier: MIT
/*
 * LRU-K. The victim is the page whose Kth most recent use is the oldest. One use says little about
 * a page; the span of its last K tells how often it is needed. Pages with fewer than K uses go
 * first, the least recently used among them. With K = 1 it is lru.
 *
 * A page's history outlives its eviction. The paper's two periods are left out: every reference
 * counts, however soon after the last, and a history is dropped only when its page is freed.
 *
 * Source: O'Neil, O'Neil and Weikum, "The LRU-K Page Replacement Algorithm for Database Disk
 *         Buffering", 1993.
 * Cost:   logarithmic, amortised.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "policy/frame_heap.h"

struct lru_k {
	struct frame_heap heap; /* by the Kth last use, then the last */
	uint64_t *histories;	/* by page: k times from 1, the latest first; 0 is no use */
	size_t k;
};

static void init(void *state, struct pt_setup *setup)
{
	struct lru_k *lru = state;

	lru->k = setup->options[0];
	frame_heap_init(&lru->heap, setup);
	setup->array(setup, &lru->histories, lru->k * sizeof(*lru->histories), true);
}

static struct rank note_use(struct lru_k *lru, const struct pt_access *access)
{
	uint64_t *history = &lru->histories[access->page * lru->k];
	uint64_t later = access->time + 1;

	for (size_t i = 0; i < lru->k; i++) {
		uint64_t earlier = history[i];

		history[i] = later;
		later = earlier;
	}
	return (struct rank){ .score = history[lru->k - 1], .tie = history[0] };
}

static void hit(void *state, const struct pt_access *access)
{
	struct lru_k *lru = state;
	struct rank rank = note_use(lru, access);

	frame_heap_note(&lru->heap, access->frame, rank.score, rank.tie);
}

static void load(void *state, const struct pt_access *access)
{
	struct lru_k *lru = state;
	struct rank rank = note_use(lru, access);

	frame_heap_set(&lru->heap, access->frame, rank.score, rank.tie);
}

static void forget(void *state, const struct pt_access *access)
{
	struct lru_k *lru = state;

	memset(&lru->histories[access->page * lru->k], 0, lru->k * sizeof(*lru->histories));
}

static const void *page_state(const void *state, uint32_t page)
{
	const struct lru_k *lru = state;

	return lru->histories + page * lru->k;
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct lru_k *lru = state;
	struct rank rank = lru->heap.of[frame];

	if (rank.score)
		snprintf(text, PT_TEXT_SIZE, "t%" PRIu64 ",%" PRIu64, rank.score, rank.tie);
	else
		snprintf(text, PT_TEXT_SIZE, "t-,%" PRIu64, rank.tie);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct lru_k *lru = state;
	uint64_t since = lru->heap.of[frame].score;

	if (since)
		snprintf(text, PT_TEXT_SIZE,
			 "its history of %zu reaches the furthest back, to reference %" PRIu64,
			 lru->k, since);
	else
		snprintf(text, PT_TEXT_SIZE,
			 "it is the least recently used of the pages with fewer than %zu uses",
			 lru->k);
}

PT_POLICY(lru_k) = {
	.version = PT_POLICY_VERSION,
	.name = "lru-k",
	.summary = "evicts the page whose k-th most recent use is the oldest",
	.options = { { "k", PT_OPTION_NUMBER, "2", "how many uses of each page are remembered", 1,
		       8 } },
	.state_size = sizeof(struct lru_k),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = frame_heap_victim,
	.remove = forget,
	.forget = forget,
	.page_state = page_state,
	.legend = "t gives the references of the kth last use (- if there is none) and of the last",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	struct figure uses = format_amount(exam->options[0], "use");

	SAY(exam,
	    "Remember the last %s of every page, also after it is evicted. If some pages in memory have "
	    "had fewer than %s, evict the least recently used of them. If not, evict the page whose "
	    "oldest remembered use is longest ago.",
	    uses.text, uses.text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'k', .inaccurate_on_recordings = "lru-k" };
