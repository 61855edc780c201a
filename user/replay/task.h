/* SPDX-License-Identifier: MIT */
/* A sweep's unit of work: one policy at one size, or at all sizes where it has a curve. */
#ifndef REPLAY_TASK_H
#define REPLAY_TASK_H

#include "replay/chunks.h"
#include "replay/curve.h"
#include "replay/fetching.h"
#include "replay/scale.h"

/* What the tasks of a pass share. */
struct task_context {
	const struct pt_plan *plan;
	const struct scale *scale; /* or NULL */
	uint32_t *next;
	struct surroundings surroundings;
};

struct task {
	struct pt_result *result; /* a curve's first; the others follow as in the plan's results */
	struct pt_simulator *simulator;
	struct lru_curve *lru;
	struct ws_curve *ws;
	uint64_t cost; /* the nanoseconds that the last chunk took */
};

/* Whether one pass gives the policy's results at every size. */
bool spec_has_curve(const struct pt_spec *spec);

/* Free the task always; that may be done more than once. */
int task_start(struct task *task, const struct task_context *context, struct pt_result *result,
	       bool curve, struct pt_error *error);
void task_free(struct task *task);

/* About how much memory the task will take for so many pages. */
uint64_t task_bytes(const struct task *task, uint32_t pages);

/* Replays a chunk. After the last, the results are filled in and the task's memory is freed. */
int task_run(struct task *task, const struct task_context *context, const struct chunk *chunk,
	     struct pt_error *error);

#endif
