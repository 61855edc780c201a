// SPDX-License-Identifier: MIT
/* In a build without eBPF, a passive run is refused. */
#include "record/bpf/passive/run.h"
#include "record/doctor/checks.h"

#ifndef HAVE_BPF
int passive_run(struct passive **loaded, struct recording *recording, struct pt_error *error)
{
	return check_bpf_built(error);
}

void passive_free(struct passive *passive)
{
}
#endif
