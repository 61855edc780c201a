/* SPDX-License-Identifier: MIT */
/* The eBPF engine's accounts: readings of /proc, and between them the counts of charges.bpf.h. */
#ifndef RECORD_BPF_COMMON_CHARGES_H
#define RECORD_BPF_COMMON_CHARGES_H

#include "record/accounts/ledger.h"
#include "record/bpf/common/process_set.h"

/* Open the ledger, set processes, and zero the rest. */
struct charge_keeper {
	struct ledger ledger;
	struct process_set *processes;
	/* In bytes, by the last reading. */
	int64_t uncounted, uncounted_before; /* what the count lacked then, and at the one before */
	int64_t reused, reused_before;	     /* lazy pages that had been written again */
	uint64_t shared;		     /* what seemed to be shared memory */
	int64_t counted_reused;		     /* charges.reused then */
	uint64_t uncounted_kernel;	     /* small objects may find room without a new page */
	uint64_t most_resident, most_locked; /* as in struct charges */
};

/* Takes a reading, and enters the most that was held since the last. */
void charges_read(struct charge_keeper *keeper);
/* Closes the ledger. */
void charges_close(struct charge_keeper *keeper);

#endif
