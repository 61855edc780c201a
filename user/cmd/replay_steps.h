/* SPDX-License-Identifier: MIT */
/* replay --steps: the memory after each reference, for each policy and size of a plan. */
#ifndef CMD_REPLAY_STEPS_H
#define CMD_REPLAY_STEPS_H

#include "view/text/step_table.h"

struct step_request {
	struct pt_trace *trace;
	const struct pt_plan *plan; /* with one length at most */
	struct printer *printer;
	enum notation notation; /* this and the next are for tables */
	enum step_detail detail;
};

int replay_steps(const struct step_request *request, struct pt_error *error);

#endif
