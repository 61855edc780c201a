// SPDX-License-Identifier: MIT
/*
 * Low inter-reference recency set. A page is judged by the gap between its last two uses. Nearly
 * all frames belong to the pages with short gaps (LIR), which are never evicted. The other pages
 * (HIR) pass through the few frames left, in a queue. A HIR page that comes back sooner than the
 * least recent LIR page has been idle swaps status with it. So a loop larger than memory keeps a
 * fixed part of itself resident, where LRU keeps none.
 *
 * The paper keeps a stack of all pages used since the least recent LIR page, and prunes it. Here a
 * page is in that stack just if its last use is the later of the two, which needs no pruning.
 *
 * Source: Jiang and Zhang, "LIRS: An Efficient Low Inter-reference Recency Set Replacement Policy
 *         to Improve Buffer Cache Performance", 2002.
 * Cost:   constant.
 */
#include "policy/queues.h"

enum {
	LIR = 1,
	HIR
};

struct lirs {
	struct queues resident;
	uint64_t *used_at;    /* by frame, counting references from 1 */
	uint64_t *remembered; /* by page: used_at when it was evicted, or 0 */
	uint32_t lir_frames;
};

static void init(void *state, struct pt_setup *setup)
{
	struct lirs *lirs = state;

	lirs->lir_frames = setup->frames - newcomer_frames(setup->frames, setup->options[0]);
	queues_init(&lirs->resident, setup);
	PT_PER_FRAME(setup, lirs->used_at);
	PT_PER_PAGE(setup, lirs->remembered);
}

/* Queues a page that was not LIR, given the time of its previous use. */
static void judge(struct lirs *lirs, uint32_t frame, uint64_t previous_use)
{
	struct queues *resident = &lirs->resident;

	if (resident->length[LIR] < lirs->lir_frames) {
		queues_push(resident, LIR, frame);
	} else if (lirs->lir_frames && previous_use > lirs->used_at[queues_oldest(resident, LIR)]) {
		queues_push(resident, HIR, queues_pop(resident, LIR));
		queues_push(resident, LIR, frame);
	} else {
		queues_push(resident, HIR, frame);
	}
}

static void hit(void *state, const struct pt_access *access)
{
	struct lirs *lirs = state;
	uint32_t frame = access->frame;

	/* As in the authors' simulator, two uses in a row are one: their gap says nothing. */
	if (lirs->resident.of[frame] == LIR) {
		chain_move(lirs->resident.links, LIR, frame);
	} else if (lirs->used_at[frame] != access->time) {
		queues_remove(&lirs->resident, frame);
		judge(lirs, frame, lirs->used_at[frame]);
	}
	lirs->used_at[frame] = access->time + 1;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct lirs *lirs = state;
	uint32_t frame = queues_pop(&lirs->resident, HIR);

	lirs->remembered[access->memory->page_in[frame]] = lirs->used_at[frame];
	return frame;
}

static void load(void *state, const struct pt_access *access)
{
	struct lirs *lirs = state;

	judge(lirs, access->frame, lirs->remembered[access->page]);
	lirs->used_at[access->frame] = access->time + 1;
}

static void forget(void *state, const struct pt_access *access)
{
	struct lirs *lirs = state;

	lirs->remembered[access->page] = 0;
}

static void freed(void *state, const struct pt_access *access)
{
	queues_on_remove(state, access);
	forget(state, access);
}

static const void *page_state(const void *state, uint32_t page)
{
	const struct lirs *lirs = state;

	return lirs->remembered + page;
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct lirs *lirs = state;

	chain_show(lirs->resident.links, frame, lirs->resident.of[frame] == LIR ? "L" : "H", text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is at the front of the queue of resident HIR pages");
}

PT_POLICY(lirs) = {
	.version = PT_POLICY_VERSION,
	.name = "lirs",
	.summary = "keeps the pages whose last two uses were closest together",
	.options = { { "hir", PT_OPTION_NUMBER, "1",
		       "the room for pages that may be evicted (HIR pages), in percent of the frames; 2 frames if that is more",
		       1, 99 } },
	.state_size = sizeof(struct lirs),
	.init = init,
	.hit = hit,
	.victim = victim,
	.load = load,
	.remove = freed,
	.forget = forget,
	.page_state = page_state,
	.legend = "L is the place among the LIR pages, H in the HIR queue: H1 goes next",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct lirs *lirs = state;

	SAY(exam,
	    "Pages in memory are in one of two queues, LIR and HIR. Evict the front page of HIR. A hit "
	    "in LIR moves the page to the back of LIR. A hit in HIR changes no queue if the step before "
	    "used the same page. After any other hit, and after loading a page: (1) If LIR has fewer "
	    "than %s, the page joins the back of LIR. (2) Else, if LIR is not empty, and the page's "
	    "previous use (even before an eviction) is later than the last use of LIR's front page, that "
	    "front page moves to the back of HIR, and the page goes to the back of LIR. (3) Else the "
	    "page goes to the back of HIR.",
	    format_pages(lirs->lir_frames).text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'I', .inaccurate_on_recordings = "lirs" };
