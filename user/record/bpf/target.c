// SPDX-License-Identifier: MIT
/*
 * The eBPF programs follow whatever a followed process forks, and take in a newcomer to a cgroup
 * at its first fault. The lists that are read here add the processes that were there before, the
 * newcomers that take no fault, and all newcomers under cgroup v1.
 */
#include "record/bpf/target.h"

#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/clock.h"

#define LIST_INTERVAL (100 * NS_PER_MS)
#define MOST_PASSES 8

int target_open(struct target *target, const struct recording *recording,
		struct process_set *processes, struct pt_error *error)
{
	pid_t pid = recording->pid;

	*target = (struct target){ recording, processes, -1 };
	if (recording->cgroup)
		return 0;
	if (pid == getpid())
		return fail(error, EINVAL, "process %d is pagetrace itself", pid);
	target->pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
	if (target->pidfd >= 0)
		return 0;
	if (errno == ESRCH)
		return fail(error, ESRCH, "there is no process %d", pid);
	if (errno == EINVAL || errno == ENOENT)
		return fail(error, EINVAL, "%d is a thread; give the PID of its process", pid);
	return fail_errno(error, "cannot attach to process %d", pid);
}

static bool is_member(const struct process_set *processes, pid_t pid)
{
	for (size_t i = 0; i < processes->member_count; i++)
		if (processes->members[i].space && processes->members[i].pid == (uint32_t)pid)
			return true;
	return false;
}

/* True if it is followed now. Zombies and kernel threads are not. */
static bool take_in(const struct target *target, pid_t pid)
{
	int pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
	struct pt_error ignored;
	bool taken;

	if (pidfd < 0)
		return false;
	/* The number may have passed to a stranger since it was listed. */
	taken = (target->recording->cgroup || pid_list_has(&target->listed, parent_of(pid))) &&
		tracer_follow(target->processes->tracer, pidfd, false, &ignored) >= 0;
	close(pidfd);
	tracer_drain(target->processes->tracer);
	return taken;
}

/* Returns how many processes were new. */
static int take_in_listed(struct target *target, struct pt_error *error)
{
	const struct recording *recording = target->recording;
	struct pid_list *listed = &target->listed;
	int taken = 0, status = recording->cgroup ? list_cgroup(listed, recording->cgroup, error)
						  : list_tree(listed, recording->pid, error);

	if (status < 0)
		return status;
	tracer_drain(target->processes->tracer);
	for (size_t i = 0; i < listed->count; i++)
		taken += !is_member(target->processes, listed->pids[i]) &&
			 take_in(target, listed->pids[i]);
	target->listed_ns = now_ns();
	target->had_members |= listed->count > 0;
	return taken;
}

static int follow_root(struct target *target, struct pt_error *error)
{
	int status = tracer_follow(target->processes->tracer, target->pidfd, false, error);

	if (status == -ESRCH)
		error_prefix(error, "cannot attach to %d", target->recording->pid);
	if (target->recording->launch.follow_daemons) {
		close(target->pidfd);
		target->pidfd = -1;
	}
	return status;
}

int target_follow(struct target *target, struct pt_error *error)
{
	const struct recording *recording = target->recording;
	int status = recording->cgroup ? tracer_follow_cgroup(target->processes->tracer,
							      recording->cgroup, error)
				       : follow_root(target, error);

	if (status < 0 || recording->without_children)
		return status;
	if (!recording->cgroup && !proc_is_ours()) {
		builder_notice(recording->builder,
			       "/proc belongs to another PID namespace, so any children that the "
			       "process had already are left out");
		return 0;
	}
	/* One that was not followed yet may have forked since the list was made. */
	for (int pass = 0; pass < MOST_PASSES; pass++) {
		status = take_in_listed(target, error);
		if (status <= 0)
			return status;
	}
	return 0;
}

bool target_continues(struct target *target)
{
	const struct recording *recording = target->recording;
	struct pt_error ignored;

	if (!recording->cgroup)
		return target->pidfd >= 0 || process_set_size(target->processes);
	if (now_ns() - target->listed_ns < LIST_INTERVAL)
		return true;
	if (take_in_listed(target, &ignored) == -ENOENT)
		return false;
	return recording->duration_ns || target->listed.count ||
	       !(target->had_members || target->processes->had_spaces);
}

void target_close(struct target *target)
{
	if (target->pidfd >= 0)
		close(target->pidfd);
	free(target->listed.pids);
}
