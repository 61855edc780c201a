/* SPDX-License-Identifier: MIT */
/*
 * Pages that are resident although no reference has shown them: those of a process that was running
 * already, and those that the kernel mapped in advance or moved. They take memory all the same.
 */
#ifndef RECORD_BPF_FULL_IDLE_H
#define RECORD_BPF_FULL_IDLE_H

#include "record/bpf/common/references.h"

/* Tells the builder of such pages in a table that has just been compared with the event. */
void idle_report(struct process_set *processes, const struct traced_space *space,
		 struct shadow_table *table, const struct table_event *event);

#endif
