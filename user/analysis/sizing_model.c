// SPDX-License-Identifier: MIT
/*
 * LRU's curve takes one pass for all sizes, but it knows nothing of reading ahead, or of what else
 * a limit pays for. The model of Linux does, and takes a pass for each limit.
 */
#include "analysis/prediction.h"
#include "analysis/sizing.h"
#include "replay/model_settings.h"
#include "replay/spec.h"
#include "util/base.h"

/* What the model takes, counted in references. */
#define PAGE_WORK 20
#define REFAULT_WORK 150
#define QUICK_WORK 150e6 /* about a second */

static bool is_quick(const struct sizing *sizing)
{
	double each = (double)sizing->info->references + (double)sizing->info->pages * PAGE_WORK;
	double work = 0;

	for (size_t i = 0; i < sizing->point_count; i++)
		work += each + (double)sizing->curve[i].refaults * REFAULT_WORK;
	return work <= QUICK_WORK;
}

static bool is_modelled(const struct sizing *sizing, const struct size_point *point)
{
	return sizing->models_all || point->bytes == sizing->recommended_bytes;
}

static void take_prediction(struct size_point *point, const struct sizing *sizing,
			    const struct prediction *prediction, bool with_cache)
{
	uint64_t all = prediction->refaults + prediction->cache_refaults;

	point->refaults = with_cache ? all : prediction->refaults;
	point->refault_error = prediction_error(prediction);
	point->from_model = true;
	point->major_faults = prediction->major_faults;
	point->read_back = prediction->read_back;
	size_point_time(point, sizing, all);
}

/* A limit at which the model kills the program, in spite of swap, has no counts to show. */
static void take_predictions(struct sizing *sizing, const struct prediction *predictions)
{
	size_t kept = 0;

	for (size_t i = 0; i < sizing->point_count; i++) {
		struct size_point point = sizing->curve[i];
		const struct prediction *own = is_modelled(sizing, &point) ? predictions++ : NULL;

		if (own)
			take_prediction(&point, sizing, own, true);
		if (!own || !own->killed)
			sizing->curve[kept++] = point;
	}
	sizing->point_count = kept;
	for (size_t i = 0; i < sizing->trial_count; i++, predictions++) {
		take_prediction(&sizing->trials[i].predicted, sizing, predictions, false);
		sizing->trials[i].predicts_kill |= predictions->killed;
	}
}

int sizing_predict(struct sizing *sizing, struct pt_trace *trace, const struct pt_spec *model,
		   const struct pt_plan *plan, struct pt_error *error)
{
	const struct pt_trace_info *info = sizing->info;
	struct prediction predictions[MAX_CURVE_POINTS + MAX_TRIALS] = { 0 };
	struct pt_spec chosen;
	size_t count = 0;
	int status;

	/* A sample lacks the pages that Linux reads ahead, and a model holds all that is used. */
	if (model ? !spec_is_model(model)
		  : !can_predict(info) || info->sample || sizing->unheld_bytes)
		return 0;
	status = pt_spec_parse(&chosen, model ? model->text : model_of_trace(info), error);
	if (status)
		return status;
	sizing->models_all = model || is_quick(sizing);
	/* There is no need for a long pass to learn that nothing is evicted. */
	if (!sizing->models_all && !sizing->trial_count &&
	    sizing->recommended_bytes >=
		    sizing->peak_bytes + sizing->cache_bytes + sizing->overhead_bytes)
		return 0;
	for (size_t i = 0; i < sizing->point_count; i++)
		if (is_modelled(sizing, &sizing->curve[i]))
			predictions[count++].limit_bytes = sizing->curve[i].bytes;
	for (const struct limit_trial *trial = sizing->trials;
	     trial < sizing->trials + sizing->trial_count; trial++)
		predictions[count++] = (struct prediction){ trial->run->limit_bytes,
							    trial->run->flags & PT_RUN_NO_SWAP };
	status = predict_limits(predictions, count, trace, &chosen, plan, error);
	if (status)
		return status;
	sizing->model = model_for_trace(&chosen, info);
	take_predictions(sizing, predictions);
	return 0;
}
