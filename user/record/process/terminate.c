// SPDX-License-Identifier: MIT
/*
 * The command shares pagetrace's process group, and often a script's too, so the group cannot be
 * signalled. Each process is held by a pidfd instead, since its number may pass to a stranger.
 */
#include "record/process/terminate.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record/process/relatives.h"
#include "util/clock.h"
#include "util/xalloc.h"

#define GRACE_NS (2 * NS_PER_S)
#define PAUSE_US 10000

struct tree_member {
	pid_t pid;
	int pidfd;
};

struct process_tree {
	struct tree_member *members;
	size_t count, capacity;
	/* To add members or to stop them, since any thread may run the undo. */
	pthread_mutex_t lock;
};

static bool is_alive(const struct tree_member *member)
{
	return poll(&(struct pollfd){ member->pidfd, POLLIN }, 1, 0) <= 0;
}

static bool holds(const struct process_tree *tree, pid_t pid)
{
	for (size_t i = 0; i < tree->count; i++)
		if (tree->members[i].pid == pid && is_alive(&tree->members[i]))
			return true;
	return false;
}

static bool is_our_child(pid_t pid)
{
	siginfo_t child;

	return !waitid(P_PID, (id_t)pid, &child, WEXITED | WNOHANG | WNOWAIT);
}

static void add(struct process_tree *tree, pid_t pid)
{
	struct tree_member member = { pid, (int)syscall(SYS_pidfd_open, pid, 0) };
	struct pt_error ignored;
	int status;

	if (member.pidfd < 0)
		return;
	/* The parent is checked again, now that the process is held. */
	if (!is_alive(&member) ||
	    !(tree->count ? holds(tree, parent_of(pid)) : is_our_child(pid))) {
		close(member.pidfd);
		return;
	}
	/* Not XAPPEND(), which would run the undo with the lock held. */
	pthread_mutex_lock(&tree->lock);
	status = ARRAY_RESERVE(tree->members, tree->capacity, tree->count + 1, &ignored);
	if (!status)
		tree->members[tree->count++] = member;
	pthread_mutex_unlock(&tree->lock);
	if (status)
		out_of_memory();
}

static void add_children(struct process_tree *tree)
{
	struct pid_list found = { 0 };
	struct pt_error ignored;

	/* A member whose parent has ended since is the root of a tree of its own. */
	for (size_t i = 0, known = tree->count; i < known; i++) {
		pid_t pid = tree->members[i].pid;

		if (!is_alive(&tree->members[i]) || holds(tree, parent_of(pid)))
			continue;
		list_tree(&found, pid, &ignored);
		for (size_t at = 1; at < found.count; at++)
			if (!holds(tree, found.pids[at]))
				add(tree, found.pids[at]);
	}
	free(found.pids);
}

static void send_to_members(const struct process_tree *tree, size_t first, int number)
{
	for (size_t i = first; i < tree->count; i++)
		syscall(SYS_pidfd_send_signal, tree->members[i].pidfd, number, NULL, 0);
}

/* Children first: a shell that saw its child stopped would say so. */
static void continue_members(const struct process_tree *tree)
{
	for (size_t i = tree->count; i--;)
		syscall(SYS_pidfd_send_signal, tree->members[i].pidfd, SIGCONT, NULL, 0);
}

/* It keeps the lock, so that none is stopped again before pagetrace has gone. */
static void undo_stops(void *context)
{
	struct process_tree *tree = context;

	pthread_mutex_lock(&tree->lock);
	continue_members(tree);
}

/* Each is stopped before its children are looked for, so that none forks out of sight. */
static void signal_members(struct process_tree *tree, int number)
{
	struct undo undo;

	undo_remember(&undo, undo_stops, tree);
	for (size_t stopped = 0; stopped < tree->count;) {
		pthread_mutex_lock(&tree->lock);
		send_to_members(tree, stopped, SIGSTOP);
		pthread_mutex_unlock(&tree->lock);
		stopped = tree->count;
		add_children(tree);
	}
	send_to_members(tree, 0, number);
	continue_members(tree);
	undo_forget(&undo);
}

static bool await_end(const struct process_tree *tree)
{
	uint64_t deadline = now_ns() + GRACE_NS;

	for (size_t i = 0; i < tree->count; i++)
		for (; is_alive(&tree->members[i]); usleep(PAUSE_US))
			if (now_ns() > deadline)
				return false;
	return true;
}

static void release(struct process_tree *tree)
{
	for (size_t i = 0; i < tree->count; i++)
		close(tree->members[i].pidfd);
	free(tree->members);
}

bool signal_tree(pid_t child, int number)
{
	struct process_tree tree = { .lock = PTHREAD_MUTEX_INITIALIZER };

	add(&tree, child);
	signal_members(&tree, number);
	release(&tree);
	return tree.count;
}

void terminate_tree(pid_t child)
{
	struct process_tree tree = { .lock = PTHREAD_MUTEX_INITIALIZER };

	add(&tree, child);
	signal_members(&tree, SIGTERM);
	if (!await_end(&tree))
		signal_members(&tree, SIGKILL);
	/* Even if no pidfd was to be had. */
	kill(child, SIGKILL);
	release(&tree);
}
