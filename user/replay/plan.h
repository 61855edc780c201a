/* SPDX-License-Identifier: MIT */
/* What a plan needs, and whether it makes sense. */
#ifndef REPLAY_PLAN_H
#define REPLAY_PLAN_H

#include "pagetrace/replay.h"

/* The flags of all its policies together. */
uint32_t plan_flags(const struct pt_plan *plan);

/* Adds opt as the last policy. The caller frees *specs, the plan's new list, always. */
int plan_add_opt(struct pt_plan *plan, struct pt_spec **specs, struct pt_error *error);

/* Refuses a plan that cannot run on the trace, as far as that is known yet. */
int plan_check(const struct pt_plan *plan, const struct pt_trace_info *info,
	       struct pt_error *error);

/* Refuses a spec that cannot run on this trace. */
int spec_check_trace(const struct pt_spec *spec, const struct pt_trace_info *info,
		     struct pt_error *error);

#endif
