/* SPDX-License-Identifier: MIT */
/* The kinds of output of pagetrace replay that have a file of their own. */
#ifndef CMD_REPLAY_H
#define CMD_REPLAY_H

#include "record/limits/limit_list.h"
#include "view/text/step_table.h"

struct step_request {
	struct pt_trace *trace;
	const struct pt_plan *plan; /* with one length at most */
	struct printer *printer;
	enum notation notation; /* this and the next are for tables */
	enum step_detail detail;
};

int replay_steps(const struct step_request *request, struct pt_error *error);

struct forecast_request {
	struct pt_trace *trace; /* counted */
	const struct pt_plan *plan;
	struct printer *printer;
	const struct limit_list *limits;
	const struct pt_spec *model;
	bool no_swap, with_cache;
};

/* What -a names with -m. */
int choose_model(const char *text, struct pt_spec *model, struct pt_error *error);
int replay_forecast(const struct forecast_request *request, struct pt_error *error);

#endif
