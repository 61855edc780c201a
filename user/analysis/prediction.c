// SPDX-License-Identifier: MIT
#include "analysis/prediction.h"

#include "analysis/rows.h"
#include "replay/chunks.h"
#include "replay/page_layout.h"
#include "util/error.h"
#include "util/xalloc.h"

bool can_predict(const struct pt_trace_info *info)
{
	return trace_has_layout(info);
}

static void take_result(struct prediction *prediction, const struct pt_result *result)
{
	const struct pt_fetching *fetching = &result->fetching;

	prediction->killed = fetching->out_of_memory;
	prediction->refaults = fetching->refaults - fetching->cache_refaults;
	prediction->cache_refaults = fetching->cache_refaults;
	prediction->read_back = fetching->read_back;
	prediction->faults = result->counts.faults;
	prediction->major_faults = fetching->major_faults;
	prediction->evictions = result->counts.evictions;
	prediction->writebacks = result->counts.writebacks;
	prediction->error = result->error;
}

/* Takes the predictions with swap, or those without. */
static int predict_some(struct prediction *predictions, size_t count, bool no_swap,
			struct pt_trace *trace, const char *model, struct pt_plan plan,
			struct pt_error *error)
{
	uint64_t page_size = pt_trace_info(trace)->origin.page_size;
	AUTO_FREE char *policy =
		xasprintf("%s:size=limit%s", model, no_swap ? ":swappiness=0" : "");
	AUTO_FREE uint32_t *frames = xcalloc(count + 1, sizeof(*frames));
	AUTO_FREE struct pt_result *results = NULL;
	int status;

	for (size_t i = 0; i < count; i++)
		if (predictions[i].no_swap == no_swap)
			frames[plan.frame_count++] = (uint32_t)MIN(
				MAX(predictions[i].limit_bytes / page_size, 1), PT_MAX_FRAMES);
	if (!plan.frame_count)
		return 0;
	plan.frames = frames;
	status = replay_named(trace, plan, policy, &results, error);
	for (size_t i = 0, next = 0; !status && i < count; i++)
		if (predictions[i].no_swap == no_swap)
			take_result(&predictions[i], &results[next++]);
	return status;
}

int predict_limits(struct prediction *predictions, size_t count, struct pt_trace *trace,
		   const struct pt_spec *model, const struct pt_plan *plan, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	struct pt_plan sweep = { .threads = plan->threads,
				 .progress = plan->progress,
				 .context = plan->context };
	int status = trace_count(trace, error);

	if (status)
		return status;
	if (info->origin.flags & PT_TRACE_FAULTS_ONLY)
		return fail(
			error, EINVAL,
			"%s holds page faults alone, and a prediction needs the other references too",
			info->name);
	if (!can_predict(info))
		return fail(
			error, EINVAL,
			"%s is not a recording, so it does not say which pages belong to files; -f replays it at a number of frames",
			info->name);
	status = predict_some(predictions, count, false, trace, model->text, sweep, error);
	if (status)
		return status;
	return predict_some(predictions, count, true, trace, model->text, sweep, error);
}
