/* SPDX-License-Identifier: MIT */
/*
 * Keeps the accounts of a recording: it reads what the program holds now and then, and remembers
 * the most. A peak can lie between two readings, so each engine has its own way to catch those.
 */
#ifndef RECORD_ACCOUNTS_LEDGER_H
#define RECORD_ACCOUNTS_LEDGER_H

#include "record/accounts/holding.h"
#include "record/output/recording.h"
#include "util/map.h"

struct ledger {
	struct recording *recording;
	bool reads_buffers; /* see struct holding_options */

	struct pt_accounts accounts;
	struct holding last; /* at the last reading */
	uint64_t readings, opened_ns, due_ns, work_ns;
	uint64_t pages_when_read;	       /* the peak of the references by then */
	uint64_t machine_shared, machine_rise; /* all shared memory, and the sum of its rises */
	struct map high_waters;		       /* by process, in KiB */
};

/* Call it before a command starts. */
void ledger_open(struct ledger *ledger, struct recording *recording, bool reads_buffers);
/* Readings take only a small share of the time. */
bool ledger_is_due(const struct ledger *ledger);
/* Sets ledger->last, which the caller may amend and must then enter. */
void ledger_read(struct ledger *ledger, struct holder_process *processes, size_t count);
/* The bytes of shared memory that the references so far have reached and not freed. */
uint64_t ledger_referenced_shared(const struct ledger *ledger);
/*
 * Shared memory that is neither open nor mapped is in no process's accounts. Takes how much the
 * engine believes that the program has in all, and gives as much of it as is borne out, but no less
 * than the last reading found. The machine's total bears it out, unless others free some meanwhile.
 * So does what the program has been seen to add.
 */
uint64_t ledger_likely_shared(const struct ledger *ledger, uint64_t believed, uint64_t added);
/* Notes that the program has held so much at once. */
void ledger_enter(struct ledger *ledger, const struct holding *holding);
/* Stores the accounts in the trace, and frees the ledger's memory. */
void ledger_close(struct ledger *ledger);

#endif
