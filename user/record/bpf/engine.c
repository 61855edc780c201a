// SPDX-License-Identifier: MIT
/*
 * The eBPF engine. Faults alone would show each page once, so between them it reads the accessed
 * bits of the program's page tables, and at the end of each tick clears them. full/ does that for
 * all pages, and sample/ for some.
 */
#include "record/engine.h"

#include <sys/syscall.h>
#include <unistd.h>

#include "record/bpf/common/charges.h"
#include "record/bpf/full/run.h"
#include "record/bpf/sample/pace.h"
#include "record/bpf/sample/run.h"
#include "record/bpf/tracer/checks.h"
#include "record/bpf/tracer/clear_refs.h"
#include "util/clock.h"
#include "util/number.h"
#include "util/xalloc.h"

#define LONGEST_SLEEP (50 * NS_PER_MS)
#define AMPLE_OVERHEAD 0.1 /* room for a raised priority, and to see every system call */

#define LIST_INTERVAL (100 * NS_PER_MS)
#define MOST_PASSES 8

struct bpf_session {
	struct recording *recording;
	struct references references;
	struct ticks ticks;
	struct priority priority;
	struct full_run *full; /* one of these two is NULL */
	struct sample_run *sample;
	struct hold *hold; /* the full run's, or NULL */
	struct launch launch;
	bool launched;
	struct charge_keeper charges;

	/* A target that was running, in place of a command: a process tree, or a cgroup. */
	int pidfd; /* the recording ends when this is readable; or -1 */
	struct pid_list listed;
	uint64_t listed_ns;
	bool had_members;
};

static struct tracer *tracer_of(const struct bpf_session *session)
{
	return session->references.processes.tracer;
}

static int target_open(struct bpf_session *session, struct pt_error *error)
{
	pid_t pid = session->recording->pid;

	if (pid == getpid())
		return fail(error, EINVAL, "process %d is pagetrace itself", pid);
	session->pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
	if (session->pidfd >= 0)
		return 0;
	if (errno == ESRCH)
		return fail(error, ESRCH, "there is no process %d", pid);
	if (errno == EINVAL || errno == ENOENT)
		return fail(error, EINVAL, "%d is a thread; give the PID of its process", pid);
	return fail_errno(error, "cannot attach to process %d", pid);
}

static bool is_member(const struct process_set *processes, pid_t pid)
{
	FOR_EACH_MEMBER(member, processes)
		if (member->pid == (uint32_t)pid)
			return true;
	return false;
}

/* True if it is followed now. Zombies and kernel threads are not. */
static bool take_in(const struct bpf_session *session, pid_t pid)
{
	AUTO_CLOSE int pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
	struct pt_error ignored;
	bool taken;

	if (pidfd < 0)
		return false;
	/* The number may have passed to a stranger since it was listed. */
	taken = (session->recording->cgroup || pid_list_has(&session->listed, parent_of(pid))) &&
		tracer_follow(tracer_of(session), pidfd, false, &ignored) >= 0;
	tracer_drain(tracer_of(session));
	return taken;
}

/*
 * The eBPF programs follow whatever a followed process forks, and take in a newcomer to a cgroup
 * at its first fault. The lists that are read here add the processes that were there before, the
 * newcomers that take no fault, and all newcomers under cgroup v1.
 *
 * Returns how many processes were new.
 */
static int take_in_listed(struct bpf_session *session, struct pt_error *error)
{
	const struct recording *recording = session->recording;
	struct pid_list *listed = &session->listed;
	int taken = 0, status = recording->cgroup ? list_cgroup(listed, recording->cgroup, error)
						  : list_tree(listed, recording->pid, error);

	if (status < 0)
		return status;
	tracer_drain(tracer_of(session));
	for (size_t i = 0; i < listed->count; i++)
		taken += !is_member(&session->references.processes, listed->pids[i]) &&
			 take_in(session, listed->pids[i]);
	session->listed_ns = now_ns();
	session->had_members |= listed->count > 0;
	return taken;
}

/* Has the tracer follow all that belongs to the target now. */
static int target_follow(struct bpf_session *session, struct pt_error *error)
{
	const struct recording *recording = session->recording;
	int status;

	if (recording->cgroup) {
		status = tracer_follow_cgroup(tracer_of(session), recording->cgroup, error);
	} else {
		status = tracer_follow(tracer_of(session), session->pidfd, false, error);
		if (status == -ESRCH)
			error_prefix(error, "cannot attach to %d", recording->pid);
	}
	if (recording->launch.follow_daemons) {
		close_variable(&session->pidfd);
		session->pidfd = -1;
	}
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
		status = take_in_listed(session, error);
		if (status <= 0)
			return status;
	}
	return 0;
}

/* Takes in a cgroup's new processes. False when the target has come to its end. */
static bool target_continues(struct bpf_session *session)
{
	const struct recording *recording = session->recording;
	struct pt_error ignored;

	if (!recording->cgroup)
		return session->pidfd >= 0 || process_set_size(&session->references.processes);
	if (now_ns() - session->listed_ns < LIST_INTERVAL)
		return true;
	if (take_in_listed(session, &ignored) == -ENOENT)
		return false;
	return recording->duration_ns || session->listed.count ||
	       !(session->had_members || session->references.processes.had_spaces);
}

static void handle(void *context, const struct event *event)
{
	struct bpf_session *session = context;

	if (session->recording->tap)
		session->recording->tap(session->recording->tap_context, event);
	if (session->references.sites)
		sites_handle(session->references.sites, event);
	if (session->sample)
		sample_run_handle(session->sample, event);
	else
		full_run_handle(session->full, event);
}

static bool has_ended(struct bpf_session *session, bool process_ended)
{
	tracer_drain(tracer_of(session));
	if (!session->launched)
		return process_ended || !target_continues(session);
	return session->launch.follow_daemons ? launch_poll(&session->launch) : process_ended;
}

/* A live view keeps no trace, and so no accounts. */
static void read_accounts(struct bpf_session *session)
{
	if (session->recording->is_live)
		return;
	hold_begin(session->hold);
	charges_read(&session->charges);
	hold_end(session->hold);
	tracer_shared(tracer_of(session))->held = false;
}

/* Waits, and is false when the recording is over. */
static bool wait_for(struct bpf_session *session, uint64_t wait_ns)
{
	struct recording *recording = session->recording;
	const struct ledger *ledger = &session->charges.ledger;
	int pidfd = session->launched ? session->launch.pidfd : session->pidfd;

	/* It always gives up the CPU, on which the program may be waiting. */
	do {
		uint64_t start, waited, longest;
		bool ended;

		if (!recording_continues(recording))
			return false;
		start = now_ns();
		if (!recording->is_live && ledger_is_due(ledger))
			read_accounts(session);
		longest = recording->is_live ? LONGEST_SLEEP
					     : MIN(ns_until(ledger->due_ns), LONGEST_SLEEP);
		hold_sleep(session->hold);
		ended = tracer_wait(tracer_of(session), pidfd, MIN(wait_ns, longest));
		hold_wake(session->hold);
		if (has_ended(session, ended))
			return false;
		waited = now_ns() - start;
		wait_ns -= MIN(wait_ns, waited);
	} while (wait_ns);
	return true;
}

/*
 * The scheduler weighs a thread by its nice value. At -20, one that runs 3% of the time looks like
 * several busy ones, and a service's workers are crowded onto the other processors.
 */
static enum priority_level priority_for(const struct recording *recording)
{
	if (!recording->sampling.rate)
		return recording->resolution.off ? PRIORITY_BEST_NICE : PRIORITY_REAL_TIME;
	return recording->sampling.overhead >= AMPLE_OVERHEAD ? PRIORITY_BEST_NICE
							      : PRIORITY_AS_IT_IS;
}

/* Raises our priority too, so a command must have been forked already. */
static void start_run(struct bpf_session *session)
{
	struct recording *recording = session->recording;
	struct pt_error ignored;

	priority_raise(&session->priority, priority_for(recording));
	if (!recording->resolution.off) {
		recording->origin.flags |= PT_TRACE_SAMPLED;
		session->references.trust.mark_cost = accessed_bit_cost(false);
	}
	if (recording->resolution.off || recording->sampling.rate || check_soft_dirty(&ignored) < 0)
		recording->origin.flags |= PT_TRACE_FIRST_WRITES;
	if (recording->sampling.rate)
		session->sample = sample_run_new(&session->ticks, &session->priority);
	else
		session->full = full_run_new(&session->ticks, &session->priority);
}

/* From now on, only a sample of a command that has grown large is followed. */
static int begin_sample(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	int status = tracer_keep_to_sample(tracer_of(session), error);

	if (status < 0)
		return status;
	full_run_finish(session->full);
	full_run_free(session->full);
	session->full = NULL;
	session->hold = NULL;
	priority_restore(&session->priority);
	recording->sampling.rate = sample_pace_first_rate(
		builder_totals(recording->builder)->footprint.peak, recording->sampling.overhead);
	start_run(session);
	builder_notice(recording->builder,
		       "the command grew past %s, so only a sample of its pages was followed; "
		       "--sample off follows all",
		       format_size(LARGE_TARGET_BYTES).text);
	return sample_run_take_stock(session->sample, error);
}

static int follow_all(struct bpf_session *session, struct pt_error *error)
{
	const struct builder_totals *totals = builder_totals(session->recording->builder);
	int status = 0;

	while (status >= 0 && wait_for(session, full_run_wait(session->full))) {
		status = full_run_step(session->full, error);
		if (status >= 0 && session->recording->sampling.when_large &&
		    totals->footprint.peak * RECORD_PAGE_SIZE >= LARGE_TARGET_BYTES)
			return begin_sample(session, error);
	}
	full_run_finish(session->full);
	return status;
}

static int follow_sample(struct bpf_session *session, struct pt_error *error)
{
	int status = 0;

	sample_run_begin(session->sample);
	while (!status && wait_for(session, sample_run_wait(session->sample)))
		status = sample_run_step(session->sample, error);
	sample_run_finish(session->sample);
	return MIN(status, 0);
}

static void note_limits(struct bpf_session *session)
{
	struct recording *recording = session->recording;
	size_t running = process_set_size(&session->references.processes);
	const char *unseen_io = tracer_unseen(tracer_of(session)).io;

	if (running && !recording->pid && launch_poll(&session->launch))
		builder_notice(
			recording->builder,
			"the trace ends with the command, which left %zu of its processes running; "
			"--follow-daemons would record them to their end",
			running);
	if (unseen_io)
		builder_notice(recording->builder,
			       "the program used %s; any page cache that it reached in that way is "
			       "not in the trace",
			       unseen_io);
	/* Clearing the bits takes the right to write away, and some kernels merge no such pages. */
	if (session->full && tracer_shared(tracer_of(session))->collapse_failed)
		builder_notice(
			recording->builder,
			"MADV_COLLAPSE failed, as it can while all pages are followed, so the program may hold more on its own; --sample auto lets it work");
	references_note_limits(&session->references);
}

static int watch(struct bpf_session *session, struct pt_error *error)
{
	int status = session->full ? follow_all(session, error) : 0;

	if (status >= 0 && session->sample)
		status = follow_sample(session, error);
	ticks_finish(&session->ticks);
	read_accounts(session);
	session->recording->only_waited =
		session->recording->pid && !session->references.processes.has_run;
	note_limits(session);
	return status;
}

static int load(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	const struct sampling *sampling = &recording->sampling;
	bool ticks = !recording->resolution.off, all = ticks && !sampling->rate;
	bool is_ours = !recording->pid;
	struct tracer_options options = {
		/* A command's last uses may be much of its work. A service is spared the cost. */
		.parting_tables = all || (ticks && is_ours),
		.reclaim = recording->tap,
		/* A run under a limit leaves its cgroups empty. */
		.detaches_later = !recording->tap,
		.pauses = all && is_ours,
		.identities = !sampling->rate,
		.transfers = ticks,
		.marks = all,
		.places = recording->causes,
		.sample = sampling->rate,
		.calls_are_cheap = is_ours && sampling->overhead >= AMPLE_OVERHEAD,
		.sample_later = sampling->when_large,
		.charges = !recording->is_live,
		.cgroup = recording->cgroup,
		.verbose = recording->verbose,
		.handle = handle,
		.context = session,
	};
	int status = tracer_new(&session->references.processes.tracer, &options, error);

	recording->engine_refused = status < 0;
	return status;
}

static int run_command(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	struct launch *launch = &session->launch;
	int status;

	recording->launch.keep_huge_pages |= recording->sampling.rate > 0;
	session->launched = true;
	status = launch_start(launch, &recording->launch, error);
	if (status < 0)
		return status;
	if (recording->causes) {
		references_find_causes(&session->references);
		recording->origin.flags |= PT_TRACE_ESTIMATED_LINES;
	}
	start_run(session);
	status = tracer_follow(tracer_of(session), launch->pidfd, true, error);
	if (status < 0)
		return status;
	if (session->full)
		session->hold = full_run_hold(session->full, launch->pid);
	ticks_begin(&session->ticks);
	hold_sleep(session->hold); /* the exec itself runs in slices */
	status = launch_release(launch, error);
	hold_wake(session->hold);
	if (status < 0)
		return status;
	recording_began(recording, launch->pid);
	return watch(session, error);
}

static int attach(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	int status;

	start_run(session);
	status = target_follow(session, error);
	if (status < 0)
		return status;
	status = session->sample ? sample_run_take_stock(session->sample, error)
				 : full_run_take_stock(session->full, error);
	if (status < 0)
		return status;
	read_accounts(session);
	ticks_begin(&session->ticks);
	recording_began(recording, recording->pid);
	builder_notice(recording->builder,
		       "the process was already running and was never held still: what was "
		       "resident counts as a fault when first used%s",
		       session->sample ? "" : ", and a reference just as a tick ends is missed");
	return watch(session, error);
}

static int record(struct recording *recording, struct pt_error *error)
{
	struct bpf_session session = {
		.recording = recording,
		.references = { .processes.builder = recording->builder, .run = &recording->run },
		.ticks = { recording, &session.references },
		.pidfd = -1,
		.charges.processes = &session.references.processes,
	};
	int status = recording->pid && !recording->cgroup ? target_open(&session, error) : 0;

	if (status >= 0)
		status = load(&session, error);
	ledger_open(&session.charges.ledger, recording, false);
	if (status >= 0)
		status = recording->pid ? attach(&session, error) : run_command(&session, error);
	/* The kernel and our priority are let go before any long wait for the command. */
	sample_run_free(session.sample);
	full_run_free(session.full);
	priority_restore(&session.priority);
	tracer_free(tracer_of(&session));
	references_clear(&session.references);
	close_variable(&session.pidfd);
	free(session.listed.pids);
	charges_close(&session.charges);
	if (!session.launched)
		return status;
	recording_end_launch(recording, &session.launch);
	if (recording->resolution.off)
		recording->run.peak_resident = (uint32_t)((uint64_t)session.launch.usage.ru_maxrss *
							  KIB / RECORD_PAGE_SIZE);
	return status;
}

const struct engine engine_bpf = {
	.name = "bpf",
	.default_resolution = { .percent = 10 },
	.check = tracer_check,
	.record = record,
};
