// SPDX-License-Identifier: MIT
/* replay -m: what Linux would do under each of some limits. */
#include <string.h>

#include "cmd/choices.h"
#include "cmd/input.h"
#include "cmd/replay.h"
#include "policy/kernel_memory.h"
#include "replay/model_settings.h"
#include "replay/spec.h"
#include "view/text/prediction_table.h"
#include "view/text/results.h"

int choose_model(const char *text, struct pt_spec *model, struct pt_error *error)
{
	if (!strchr(text, ',') && strcmp(text, "all") != 0) {
		int status = choose_policy(text, model, error);

		if (status || spec_is_model(model))
			return status;
	}
	return fail_usage(error, "-m takes one model of Linux: -a linux or -a mglru, not '%s'",
			  text);
}

int replay_forecast(const struct forecast_request *request, struct pt_error *error)
{
	const struct limit_list *list = request->limits;
	const struct pt_spec *model = request->model;
	struct printer *printer = request->printer;
	struct pt_trace *trace = request->trace;
	const struct pt_trace_info *info = pt_trace_info(trace);
	struct prediction predictions[MAX_LIMITS] = { 0 };
	struct forecast forecast = { info, model, predictions, list->count,
				     request->with_cache &&
					     info->origin.flags & PT_TRACE_SHARED_ONCE };
	bool no_swap = request->no_swap || !model_for_trace(model, info).options[OPTION_SWAPPINESS];
	int status;

	for (size_t i = 0; i < list->count; i++) {
		const struct limit *limit = &list->limits[i];
		uint64_t pages =
			(uint64_t)((double)trace_totals(info).pages * limit->percent / 100);

		predictions[i].limit_bytes = limit->bytes ?: MAX(pages, 1) * info->origin.page_size;
		predictions[i].no_swap = no_swap;
	}
	status = predict_limits(predictions, list->count, trace, model, request->plan, error);
	progress_clear();
	if (status)
		return status;
	begin_output(printer, info);
	put_forecast(printer, &forecast);
	end_object(printer);
	if (printer->format != FORMAT_TABLE)
		print_peak_caveat(trace);
	return 0;
}
