// SPDX-License-Identifier: MIT
#include "replay/curve.h"

#include <stdlib.h>

#include "replay/spec.h"
#include "util/error.h"

bool spec_has_curve(const struct pt_spec *spec)
{
	bool windows = spec->policy->flags & PT_VARIABLE_SIZE;

	return spec_traits(spec)->has_curve && !spec_ahead(spec) &&
	       (!windows || spec->follows_frames);
}

int curve_start(struct curve *curve, const struct pt_spec *spec, const struct pt_plan *plan,
		const struct scale *scale, struct pt_error *error)
{
	bool windows = spec->policy->flags & PT_VARIABLE_SIZE;

	curve->count = plan->frame_count;
	curve->sizes = calloc(curve->count, sizeof(*curve->sizes));
	curve->counts = calloc(curve->count, sizeof(*curve->counts));
	if (!curve->sizes || !curve->counts)
		return fail_memory(error);
	for (size_t i = 0; i < curve->count; i++)
		curve->sizes[i] = windows ? (uint32_t)scale_references(scale, plan->frames[i])
					  : scale_frames(scale, plan->frames[i]);
	if (windows)
		return ws_curve_new(&curve->ws, curve->sizes, curve->count, error);
	return lru_curve_new(&curve->lru, error);
}

void curve_free(struct curve *curve)
{
	lru_curve_free(curve->lru);
	ws_curve_free(curve->ws);
	free(curve->sizes);
	free(curve->counts);
}

int curve_feed(struct curve *curve, const pt_event *events, size_t count, uint32_t pages,
	       struct pt_error *error)
{
	if (curve->ws)
		return ws_curve_feed(curve->ws, events, count, pages, error);
	return lru_curve_feed(curve->lru, events, count, pages, error);
}

int curve_count(struct curve *curve, struct pt_error *error)
{
	if (curve->ws)
		return ws_curve_counts(curve->ws, curve->counts, error);
	return lru_curve_counts(curve->lru, curve->sizes, curve->count, curve->counts, error);
}
