/* SPDX-License-Identifier: MIT */
/* The engine's end of the channel and of every ring. protocol.h describes the exchange. */
#ifndef VALGRIND_RECEIVER_H
#define VALGRIND_RECEIVER_H

#include "record/output/recording.h"

struct receiver;

/* Also gives the tool's end of the channel, which the caller passes on and closes. */
int receiver_new(struct receiver **receiver, int *tool_fd, struct recording *recording,
		 struct pt_error *error);
/* Processes that still run go on unrecorded. */
void receiver_free(struct receiver *receiver);

/* Waits a moment for work or for wake_fd, and moves what the tools have released to the builder. */
int receiver_pump(struct receiver *receiver, int wake_fd, struct pt_error *error);
/* Takes in the rest once the command has ended, and notes the processes that outlive it. */
int receiver_finish(struct receiver *receiver, struct pt_error *error);

/* The most pages that any tick has held. */
uint32_t receiver_largest_tick(const struct receiver *receiver);
/* Whether the trace has grown so long that the tool may make its default ticks coarser. */
bool receiver_is_long(const struct receiver *receiver);

#endif
