/* SPDX-License-Identifier: MIT */
/* What a model says that Linux would do under some limits. */
#ifndef VIEW_TEXT_PREDICTION_TABLE_H
#define VIEW_TEXT_PREDICTION_TABLE_H

#include "analysis/prediction.h"
#include "util/number.h"
#include "view/text/fields.h"

/* The predictions of one model, all with swap or all without. */
struct forecast {
	const struct pt_trace_info *info;
	const struct pt_spec *model;
	const struct prediction *predictions;
	size_t count;
	bool with_cache;
};

/* As in "Linux 6.12 (MGLRU)". */
struct figure name_model(const struct pt_spec *model);
/* "predictions": a row for each limit. A table comes with its model's name, and notes. */
void put_forecast(struct printer *printer, const struct forecast *forecast);

#endif
