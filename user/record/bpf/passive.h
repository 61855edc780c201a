/* SPDX-License-Identifier: MIT */
/* Watching a command without touching it. */
#ifndef RECORD_BPF_PASSIVE_H
#define RECORD_BPF_PASSIVE_H

#include "record/checks.h"
#include "record/engine.h"

struct passive;

#ifdef HAVE_BPF
/*
 * Runs recording->launch and passes what the tracer sees to recording->tap. Leaves the sink alone,
 * and fills in the exit status, duration, pages read and lost events of recording->run. *passive
 * is NULL at first, and keeps the eBPF programs loaded for the next run.
 */
int passive_run(struct passive **passive, struct recording *recording, struct pt_error *error);
/* NULL is allowed. */
void passive_free(struct passive *passive);
#else
static inline int passive_run(struct passive **passive, struct recording *recording,
			      struct pt_error *error)
{
	return check_bpf_built(error);
}

static inline void passive_free(struct passive *passive)
{
}
#endif

#endif
