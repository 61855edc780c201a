/* SPDX-License-Identifier: MIT */
/* replay's kinds of output, each wired from the replay layer to its view. */
#ifndef CMD_REPLAY_OUTPUT_H
#define CMD_REPLAY_OUTPUT_H

#include "cmd/choices.h"
#include "view/text/document.h"
#include "view/text/prediction_table.h"

struct replay_request {
	struct pt_trace *trace;
	struct pt_plan plan;
	struct printer printer;
	struct costs costs;
	bool with_costs; /* the user gave a cost, or asked for a chart of access time */
	bool default_policies, default_frames;
	uint64_t peak; /* in pages, if the frames are shares of it; else 0 */
	struct plot_flags plot;
	enum metric metric;
	enum notation notation; /* of step tables */
	bool plain;
};

/* Whether a chart of text follows the table of results, if there are enough points for one. */
bool charts_on_terminal(const struct replay_request *request);

int replay_results(struct replay_request *request, bool why, struct pt_error *error);
int replay_steps(struct replay_request *request, struct pt_error *error);
int replay_fault_list(const struct replay_request *request, struct pt_error *error);
int replay_by_region(struct replay_request *request, struct pt_error *error);
void print_predictions(struct replay_request *request, const struct forecast *forecast);

#endif
