/* SPDX-License-Identifier: MIT */
/*
 * Holds back a discard until its system call has succeeded. It is let through earlier if an event
 * shows that the pages have gone, because another thread may then be using those addresses anew.
 */
#ifndef RECORD_BPF_TRACER_DISCARDS_H
#define RECORD_BPF_TRACER_DISCARDS_H

#include "bpf/events.h"
#include "util/base.h"

/* Set the first two, and leave the rest zero. Its owner frees the calls. */
struct discards {
	void (*handle)(void *context, const struct event *event);
	void *context;
	struct discard_event *calls; /* that are under way; DISCARD_BEGUN marks those held back */
	size_t count, capacity;
};

/* Takes every event, and passes on what is due. */
void discards_filter(struct discards *discards, const struct event *event);

#endif
