/* SPDX-License-Identifier: MIT */
/* What replay was asked for, between the reading of its flags and its kinds of output. */
#ifndef CMD_REPLAY_REQUEST_H
#define CMD_REPLAY_REQUEST_H

#include "analysis/rows.h"
#include "cmd/command.h"
#include "cmd/plotting.h"
#include "cmd/step_form.h"
#include "view/text/data.h"

struct replay_request {
	struct pt_trace *trace;
	struct pt_plan plan;
	uint32_t sample_rate; /* as --sample gave it, or 0 */
	enum output_format format;
	bool header;
	struct costs costs;
	bool with_costs; /* the user gave a cost, or asked for a chart of access time */
	bool default_policies;
	bool default_frames;
	uint64_t peak; /* in pages, if the frames are shares of it; else 0 */
	struct plot_request plot;
	struct step_form step_form;
};

int replay_results(const struct replay_request *request, struct pt_error *error);
int replay_why(const struct replay_request *request, struct pt_error *error);
int replay_steps(const struct replay_request *request, struct pt_error *error);
int replay_fault_list(const struct replay_request *request, struct pt_error *error);
int replay_by_region(const struct replay_request *request, struct pt_error *error);

#endif
