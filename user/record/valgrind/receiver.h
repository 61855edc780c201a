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

/* Feeds the builder until the command, which has been released, or the recording ends. */
int receiver_follow(struct receiver *receiver, struct launch *launch, struct pt_error *error);

#endif
