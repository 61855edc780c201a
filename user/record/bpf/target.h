/* SPDX-License-Identifier: MIT */
/* The running processes that a recording attaches to: a process with its tree, or a cgroup. */
#ifndef RECORD_BPF_TARGET_H
#define RECORD_BPF_TARGET_H

#include "record/bpf/common/process_set.h"
#include "record/output/recording.h"
#include "record/process/relatives.h"

struct target {
	const struct recording *recording;
	struct process_set *processes;
	int pidfd; /* the recording ends when this is readable; or -1 */
	struct pid_list listed;
	uint64_t listed_ns;
	bool had_members;
};

/* Fails if there is no such process. Call target_close() even then. */
int target_open(struct target *target, const struct recording *recording,
		struct process_set *processes, struct pt_error *error);
/* Has the tracer follow all that belongs to the target now. */
int target_follow(struct target *target, struct pt_error *error);
/* Call it often: it takes in a cgroup's new processes. False when the target has come to its end.
 */
bool target_continues(struct target *target);
void target_close(struct target *target);

#endif
