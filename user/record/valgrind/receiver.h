/* SPDX-License-Identifier: MIT */
/* The engine's end of the channel and of every ring. protocol.h describes the exchange. */
#ifndef VALGRIND_RECEIVER_H
#define VALGRIND_RECEIVER_H

#include "record/output/recording.h"

/*
 * Feeds the builder until the command, which has been released, or the recording ends. It then
 * closes the channel, and processes that still run go on unrecorded.
 */
int receiver_run(struct recording *recording, struct launch *launch, int channel, uint64_t start_ns,
		 struct pt_error *error);

#endif
