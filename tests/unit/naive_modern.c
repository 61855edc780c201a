// SPDX-License-Identifier: MIT
/* The policies from papers, each with the lists that its paper draws, searched from end to end. */
#include "naive.h"
#include "util/base.h"

#define LIST(index) (&naive->lists[index])
#define LENGTH(index) (naive->lists[index].length)

static bool holds(const struct naive_list *list, uint32_t page)
{
	return naive_find(list, page) != PT_NONE;
}

static uint32_t share(const struct naive *naive, const char *key)
{
	return MAX(1, naive->frames * (uint32_t)naive_option(naive, key) / 100);
}

/* Moves the front page of one list to the back of another. */
static uint32_t pass_on(struct naive *naive, int from, int to)
{
	uint32_t page = naive_shift(LIST(from));

	naive_append(LIST(to), page);
	return page;
}

static void join_first(struct naive *naive, uint32_t page)
{
	naive->pages[page].referenced = false;
	naive_append(LIST(0), page);
}

static void slru_hit(struct naive *naive, uint32_t page)
{
	int segments = (int)MIN(naive_option(naive, "k"), naive->frames), segment = 0;

	while (!naive_strike(LIST(segment), page))
		segment++;
	naive_append(LIST(MIN(segment + 1, segments - 1)), page);
	for (segment = segments - 1; segment > 0; segment--)
		if (LENGTH(segment) > naive->frames / segments)
			pass_on(naive, segment, segment - 1);
}

static uint32_t slru(struct naive *naive, uint32_t incoming)
{
	return naive_shift(LIST(0));
}

/* The hand is a place in the list. */
static uint32_t sieve(struct naive *naive, uint32_t incoming)
{
	uint32_t page;

	while (naive->pages[page = LIST(0)->pages[naive->hand]].referenced) {
		naive->pages[page].referenced = false;
		naive->hand = (naive->hand + 1) % LENGTH(0);
	}
	naive_strike(LIST(0), page);
	if (naive->hand == LENGTH(0))
		naive->hand = 0;
	return page;
}

static void sieve_freeing(struct naive *naive, uint32_t page)
{
	uint32_t at = naive_find(LIST(0), page);

	if (at < naive->hand)
		naive->hand--;
	else if (at == naive->hand && at == LENGTH(0) - 1)
		naive->hand = 0;
}

/* For 2Q and S3-FIFO. */
enum {
	ENTRY,
	MAIN,
	GHOSTS
};

static void note_ghost(struct naive *naive, uint32_t page)
{
	naive->note = naive_strike(LIST(GHOSTS), page);
}

static uint32_t evict_to_ghosts(struct naive *naive, uint32_t limit)
{
	if (LENGTH(GHOSTS) == limit)
		naive_shift(LIST(GHOSTS));
	return pass_on(naive, ENTRY, GHOSTS);
}

static void two_queue_hit(struct naive *naive, uint32_t page)
{
	if (holds(LIST(MAIN), page))
		naive_append(LIST(MAIN), page);
}

static void two_queue_load(struct naive *naive, uint32_t page)
{
	naive_append(LIST(naive->note ? MAIN : ENTRY), page);
}

static uint32_t two_queue(struct naive *naive, uint32_t incoming)
{
	if (LENGTH(ENTRY) > share(naive, "in") || !LENGTH(MAIN))
		return evict_to_ghosts(naive, share(naive, "out"));
	return naive_shift(LIST(MAIN));
}

static void s3fifo_hit(struct naive *naive, uint32_t page)
{
	naive->pages[page].count = MIN(naive->pages[page].count + 1, 3);
}

/* The hand says that something has been evicted. */
static void s3fifo_load(struct naive *naive, uint32_t page)
{
	bool overflow = !naive->hand && LENGTH(ENTRY) >= share(naive, "small");

	naive_append(LIST(naive->note || overflow ? MAIN : ENTRY), page);
}

static uint32_t s3fifo(struct naive *naive, uint32_t incoming)
{
	bool from_small = LENGTH(MAIN) <= naive->frames - share(naive, "small");

	naive->hand = 1;
	while (from_small && LENGTH(ENTRY)) {
		if (naive->pages[LIST(ENTRY)->pages[0]].count < naive_option(naive, "promote"))
			return evict_to_ghosts(naive, share(naive, "ghost"));
		naive->pages[pass_on(naive, ENTRY, MAIN)].count = 0;
	}
	while (naive->pages[LIST(MAIN)->pages[0]].count)
		naive->pages[pass_on(naive, MAIN, MAIN)].count--;
	return naive_shift(LIST(MAIN));
}

/* For ARC and CAR. */
enum {
	T1,
	T2,
	B1,
	B2
};

static void adapt(struct naive *naive, uint32_t page)
{
	double b1 = LENGTH(B1), b2 = LENGTH(B2);

	if (holds(LIST(B1), page))
		naive->target = MIN(naive->frames, naive->target + MAX(b2 / b1, 1));
	else if (holds(LIST(B2), page))
		naive->target = MAX(0, naive->target - MAX(b1 / b2, 1));
	else if (LENGTH(T1) + LENGTH(B1) == naive->frames)
		naive_shift(LIST(B1));
	else if (LENGTH(T1) + LENGTH(T2) + LENGTH(B1) + LENGTH(B2) == 2 * naive->frames)
		naive_shift(LIST(B2));
}

static void arc_hit(struct naive *naive, uint32_t page)
{
	naive_strike(LIST(T1), page);
	naive_append(LIST(T2), page);
}

static uint32_t arc(struct naive *naive, uint32_t incoming)
{
	bool in_b2 = holds(LIST(B2), incoming);

	if (LENGTH(T1) == naive->frames && !in_b2)
		return naive_shift(LIST(T1));
	if (LENGTH(T1) && (LENGTH(T1) > naive->target || (in_b2 && LENGTH(T1) == naive->target)))
		return pass_on(naive, T1, B1);
	return pass_on(naive, T2, B2);
}

static void arc_load(struct naive *naive, uint32_t page)
{
	bool ghost = naive_strike(LIST(B1), page) || naive_strike(LIST(B2), page);

	naive_append(LIST(ghost ? T2 : T1), page);
}

static uint32_t car(struct naive *naive, uint32_t incoming)
{
	for (;;) {
		int clock = LENGTH(T1) >= MAX(1, naive->target) ? T1 : T2;

		if (!naive->pages[LIST(clock)->pages[0]].referenced)
			return pass_on(naive, clock, clock == T1 ? B1 : B2);
		naive->pages[pass_on(naive, clock, T2)].referenced = false;
	}
}

static void car_load(struct naive *naive, uint32_t page)
{
	adapt(naive, page);
	arc_load(naive, page);
	naive->pages[page].referenced = false;
}

/* LIRS with the paper's stack S and queue Q. A resident page outside Q is LIR. */
enum {
	STACK,
	QUEUE
};

static void prune(struct naive *naive)
{
	while (LENGTH(STACK) && (naive->pages[LIST(STACK)->pages[0]].frame == PT_NONE ||
				 holds(LIST(QUEUE), LIST(STACK)->pages[0])))
		naive_shift(LIST(STACK));
}

static void lirs_load(struct naive *naive, uint32_t page)
{
	uint32_t hir_frames = MAX(share(naive, "hir"), naive->frames > 2 ? 2U : 1U);
	bool stacked = holds(LIST(STACK), page);

	naive_append(LIST(STACK), page);
	naive_strike(LIST(QUEUE), page);
	if (naive->resident - LENGTH(QUEUE) + hir_frames > naive->frames)
		naive_append(LIST(QUEUE), stacked ? naive_shift(LIST(STACK)) : page);
	prune(naive);
}

static void lirs_hit(struct naive *naive, uint32_t page)
{
	if (naive->pages[page].history[1] == naive->now - 1)
		return;
	if (holds(LIST(QUEUE), page)) {
		lirs_load(naive, page);
		return;
	}
	naive_append(LIST(STACK), page);
	prune(naive);
}

static uint32_t lirs(struct naive *naive, uint32_t incoming)
{
	return naive_shift(LIST(QUEUE));
}

/* CLOCK-Pro on one list, from the hot hand on. Two more lists say what is hot and what on test. */
enum {
	RING,
	HOT,
	ON_TEST
};

static uint32_t fewest_cold(const struct naive *naive)
{
	uint32_t percent = MAX((uint32_t)naive_option(naive, "cold"), 1);

	return MAX(naive->frames * percent / 100, naive->frames > 2 ? 2U : 1U);
}

/* The note is how far the cold pages' share has grown. */
static uint32_t hot_frames(const struct naive *naive)
{
	return naive->frames - fewest_cold(naive) - naive->note;
}

static void end_test(struct naive *naive, uint32_t page)
{
	if (naive_strike(LIST(ON_TEST), page) && naive->note)
		naive->note--;
}

static void to_ring(struct naive *naive, uint32_t page)
{
	naive->pages[page].referenced = false;
	naive_append(LIST(RING), page);
}

static void turn_hot_hand(struct naive *naive)
{
	uint32_t at = 0;

	while (!holds(LIST(HOT), LIST(RING)->pages[at]))
		at++;
	if (!naive->pages[LIST(RING)->pages[at]].referenced)
		naive_strike(LIST(HOT), LIST(RING)->pages[at]);
	to_ring(naive, LIST(RING)->pages[at]);
	for (at = 0; LENGTH(HOT) && !holds(LIST(HOT), LIST(RING)->pages[at]); at++)
		end_test(naive, LIST(RING)->pages[at]);
}

static void reuse_cold(struct naive *naive, uint32_t page)
{
	bool passed = naive_strike(LIST(ON_TEST), page);

	to_ring(naive, page);
	naive_append(LIST(passed ? HOT : ON_TEST), page);
	if (passed && !naive_option(naive, "cold") &&
	    fewest_cold(naive) + naive->note < naive->frames * 99 / 100)
		naive->note++;
	while (LENGTH(HOT) > hot_frames(naive))
		turn_hot_hand(naive);
}

static uint32_t ghosts_on_test(const struct naive *naive)
{
	uint32_t ghosts = 0;

	for (uint32_t i = 0; i < LENGTH(ON_TEST); i++)
		ghosts += naive->pages[LIST(ON_TEST)->pages[i]].frame == PT_NONE;
	return ghosts;
}

static void clock_pro_load(struct naive *naive, uint32_t page)
{
	if (!holds(LIST(ON_TEST), page) && naive->resident <= hot_frames(naive)) {
		to_ring(naive, page);
		naive_append(LIST(HOT), page);
	} else {
		reuse_cold(naive, page);
	}
	while (ghosts_on_test(naive) > naive->frames)
		end_test(naive, LIST(ON_TEST)->pages[0]);
}

static uint32_t clock_pro(struct naive *naive, uint32_t incoming)
{
	for (uint32_t at = 0;;) {
		uint32_t page = LIST(RING)->pages[at++];

		if (naive->pages[page].frame == PT_NONE || holds(LIST(HOT), page))
			continue;
		if (!naive->pages[page].referenced)
			return page;
		reuse_cold(naive, page);
		at = 0;
	}
}

const struct naive_policy naive_modern[] = {
	{ "slru", slru, .hit = slru_hit, .load = join_first },
	{ "sieve", sieve, .load = join_first, .freeing = sieve_freeing },
	{ "2q", two_queue, .hit = two_queue_hit, .miss = note_ghost, .load = two_queue_load },
	{ "s3fifo", s3fifo, .hit = s3fifo_hit, .miss = note_ghost, .load = s3fifo_load },
	{ "arc", arc, .hit = arc_hit, .miss = adapt, .load = arc_load },
	{ "car", car, .load = car_load },
	{ "lirs", lirs, .hit = lirs_hit, .load = lirs_load, .freed = prune },
	{ "clock-pro", clock_pro, .load = clock_pro_load },
	{ 0 },
};
