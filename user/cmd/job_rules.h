/* SPDX-License-Identifier: MIT */
/* Reading the figures of pagetrace jobs from its flags. */
#ifndef CMD_JOB_RULES_H
#define CMD_JOB_RULES_H

#include "cmd/command.h"
#include "lab/jobs.h"

/* All but the processes and the scope. Set the traces first, since the defaults depend on them. */
int choose_job_rules(const struct arguments *arguments, bool sweep, struct job_rules *rules,
		     struct pt_error *error);

/* The numbers of processes, ascending. The caller frees *loads. */
int choose_loads(const struct arguments *arguments, size_t trace_count, uint64_t **loads,
		 size_t *count, struct pt_error *error);

#endif
