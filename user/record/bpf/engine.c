// SPDX-License-Identifier: MIT
/*
 * The eBPF engine. Faults alone would show each page once, so between them it reads the accessed
 * bits of the program's page tables, and at the end of each tick clears them.
 */
#include <string.h>

#include "record/bpf/clear_refs.h"
#include "record/bpf/full/unmark.h"
#include "record/bpf/sample/run.h"
#include "record/bpf/target.h"
#include "record/doctor/checks.h"
#include "util/clock.h"
#include "util/number.h"

#define FAULTS_ONLY_TICK (10 * NS_PER_MS)
#define LONGEST_SLEEP (50 * NS_PER_MS)
#define WRITER_WAIT (10 * NS_PER_MS)
#define LOG_INTERVAL NS_PER_S
#define AMPLE_OVERHEAD 0.1	 /* room for a raised priority, and to see every system call */
#define HOLD_ALLOWANCE NS_PER_MS /* beyond a few times what ending a tick usually takes */

struct bpf_session {
	struct recording *recording;
	struct tracer *tracer;
	struct hold *hold;
	struct sampler sampler;
	struct unmarker unmarker;
	struct pace pace;
	struct sample_run *sample; /* in place of those two, while only a sample is followed */
	struct launch *launch;	   /* one of these two is NULL */
	struct target *target;
	uint64_t start_ns;
	uint64_t tick_ns;    /* when the last tick ended */
	uint64_t resumed_ns; /* when the program went on after it */
	__u64 cpus[MAX_CPUS / 64];
	struct {
		uint64_t start_ns, ticks, pages, looks;
	} log; /* since the last line for --verbose */
};

static void handle(void *context, const struct event *event)
{
	struct bpf_session *session = context;

	if (session->recording->tap)
		session->recording->tap(session->recording->tap_context, event);
	if (session->sample)
		sample_run_handle(session->sample, event);
	else
		sampler_handle(&session->sampler, event);
}

static void survey(struct bpf_session *session)
{
	tracer_drain(session->tracer);
	process_set_survey(&session->sampler.processes, &session->sampler.counts, session->cpus);
}

static void look(struct bpf_session *session)
{
	uint64_t start = now_ns(), end;
	bool scanned;

	survey(session);
	scanned = sampler_scan(&session->sampler, false);
	end = now_ns();
	session->log.looks++;
	sampler_deliver(&session->sampler);
	pace_look(&session->pace, &session->sampler.counts, end - session->resumed_ns,
		  scanned ? end - start : 0);
}

static void log_ticks(struct bpf_session *session)
{
	const struct pace *pace = &session->pace;
	uint64_t ticks = session->log.ticks;

	if (session->recording->verbose && ticks && !session->recording->resolution.off)
		session->recording->verbose(
			"at %s: %s of %s on average (aiming at %s), %.1f looks in each; a look takes "
			"%s, ending a tick %s%s",
			format_duration((double)(session->tick_ns - session->start_ns)).text,
			format_amount(ticks, "tick").text,
			format_amount(session->log.pages / ticks, "page").text,
			format_count(pace->wanted).text, ratio(session->log.looks, ticks),
			format_duration(pace->look_cost).text,
			format_duration(pace->clear_cost).text,
			pace->resting ? "; the program is left to run freely" : "");
	session->log = (typeof(session->log)){ session->tick_ns };
}

static void close_tick(struct bpf_session *session)
{
	struct recording *recording = session->recording;
	uint64_t now = now_ns();

	sampler_deliver(&session->sampler);
	builder_tick(recording->builder, now - session->tick_ns);
	session->tick_ns = now;
	session->log.ticks++;
	session->log.pages += session->sampler.counts.pages;
	if (now - session->log.start_ns >= LOG_INTERVAL)
		log_ticks(session);
	session->sampler.counts = (struct tick_counts){ 0 };
	recording->run.duration_ns = now - session->start_ns;
	recording->origin.lost_events = tracer_lost(session->tracer, !session->log.ticks);
	if (!recording->resolution.off)
		recording->origin.trusted_frames = pace_trusted_frames(&session->pace);
}

static int end_tick(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	uint64_t start;
	int status;

	survey(session);
	start = now_ns();
	tracer_keep_paused(session->tracer, EVERY_KEY);
	if (!recording->pid)
		hold_begin(session->hold, session->cpus,
			   HOLD_ALLOWANCE + (uint64_t)(3 * session->pace.clear_cost));
	sampler_scan(&session->sampler, true);
	status = sampler_clear_bits(&session->sampler, error);
	hold_end(session->hold);
	tracer_keep_paused(session->tracer, 0);
	session->resumed_ns = now_ns();
	pace_tick(&session->pace, &session->sampler.counts, session->resumed_ns - session->tick_ns,
		  session->resumed_ns - start);
	recording->clearing_ns += session->resumed_ns - start;
	if (recording->tap)
		recording->tap(recording->tap_context, NULL);
	close_tick(session);
	return status;
}

static bool has_ended(struct bpf_session *session, bool process_ended)
{
	tracer_drain(session->tracer);
	if (session->target)
		return process_ended || !target_continues(session->target);
	return session->launch->follow_daemons ? launch_poll(session->launch) : process_ended;
}

/* Waits, and is false when the recording is over. */
static bool wait_for(struct bpf_session *session, uint64_t wait_ns)
{
	struct recording *recording = session->recording;
	int pidfd = session->launch ? session->launch->pidfd : session->target->pidfd;

	/* It always gives up the CPU, on which the program may be waiting. */
	do {
		uint64_t start, waited;
		bool ended;

		if (!recording_continues(recording) || session->sampler.processes.out_of_memory)
			return false;
		start = now_ns();
		hold_sleep(session->hold);
		ended = tracer_wait(session->tracer, pidfd, MIN(wait_ns, LONGEST_SLEEP));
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
static enum hold_priority priority_for(const struct recording *recording, bool sampled)
{
	if (!sampled)
		return recording->resolution.off ? PRIORITY_BEST_NICE : PRIORITY_REAL_TIME;
	return recording->sampling.overhead >= AMPLE_OVERHEAD ? PRIORITY_BEST_NICE
							      : PRIORITY_AS_IT_IS;
}

/* From now on, only a sample of a command that has grown large is followed. */
static int begin_sample(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	int status = tracer_keep_to_sample(session->tracer, error);

	if (status < 0)
		return status;
	tracer_drain(session->tracer);
	sampler_deliver(&session->sampler);
	hold_free(session->hold);
	session->hold = hold_new(priority_for(recording, true));
	recording->origin.flags |= PT_TRACE_FIRST_WRITES;
	recording->sampling.rate = sample_pace_first_rate(
		builder_totals(recording->builder)->footprint.peak, recording->sampling.overhead);
	if (session->hold)
		session->sample = sample_run_new(recording, &session->sampler, session->hold);
	if (!session->sample)
		return fail_memory(error);
	builder_notice(recording->builder,
		       "the command grew past %s, so only a sample of its pages was followed; "
		       "--sample off follows all",
		       format_size(LARGE_TARGET_BYTES).text);
	return sample_run_take_stock(session->sample, error);
}

static int follow_all(struct bpf_session *session, struct pt_error *error)
{
	const struct builder_totals *totals = builder_totals(session->recording->builder);
	struct sampler *sampler = &session->sampler;
	int status = 0;

	while (status >= 0) {
		uint64_t wait_ns;
		bool ends;

		/* The first counts a shared page in each process, and the second counts idle pages.
		 */
		pace_aim(&session->pace, MIN(totals->peak_live_pages, totals->footprint.peak));
		wait_ns = pace_wait(&session->pace, &sampler->counts, &ends);
		/* Huge pages give references faster than they can be written, so the tick runs on.
		 */
		if (builder_is_behind(session->recording->builder)) {
			wait_ns = MAX(wait_ns, WRITER_WAIT);
			ends = false;
		}
		if (!wait_for(session, wait_ns))
			break;
		if (ends)
			status = end_tick(session, error);
		else
			look(session);
		if (status >= 0 && ends && session->recording->sampling.when_large &&
		    totals->footprint.peak * RECORD_PAGE_SIZE >= LARGE_TARGET_BYTES)
			return begin_sample(session, error);
		/*
		 * On the program's own CPU, whatever delays us delays it too; elsewhere it would
		 * race ahead once all its pages are marked. An attached one is never got in the way
		 * of.
		 */
		hold_move(session->hold, session->cpus, !session->recording->pid);
	}
	look(session);
	pace_tick(&session->pace, &sampler->counts, now_ns() - session->tick_ns, 0);
	return status;
}

static int follow_sample(struct bpf_session *session, struct pt_error *error)
{
	int status = 0;

	sample_run_begin(session->sample, session->start_ns, session->tick_ns);
	while (status >= 0 && !sample_run_is_full(session->sample) &&
	       wait_for(session, sample_run_wait(session->sample)))
		status = sample_run_step(session->sample, error);
	sample_run_finish(session->sample);
	return status;
}

static void note_limits(struct bpf_session *session)
{
	struct recording *recording = session->recording;
	const struct sampler *sampler = &session->sampler;
	struct trace_builder *builder = recording->builder;
	size_t running = process_set_size(&sampler->processes);

	if (running && !recording->pid && !recording_is_due(recording) &&
	    !(session->sample && sample_run_is_full(session->sample)))
		builder_notice(
			builder,
			"the trace ends with the command, which left %zu of its processes running; "
			"--follow-daemons would record them to their end",
			running);
	if (tracer_unseen_io(session->tracer))
		builder_notice(builder,
			       "the program used %s; any page cache that it reached in that way is "
			       "not in the trace",
			       tracer_unseen_io(session->tracer));
	sampler_note_limits(sampler);
	if (session->pace.rests)
		builder_notice(
			builder,
			"the program did little but move from page to page, and was left to run "
			"freely %s so that it could finish; the trace misses repeats in those "
			"stretches, and a larger --resolution would need fewer",
			format_amount(session->pace.rests, "time").text);
}

static int watch(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	int status = 0;

	if (recording->resolution.off) {
		while (wait_for(session, FAULTS_ONLY_TICK))
			close_tick(session);
		tracer_drain(session->tracer);
	} else if (!session->sample) {
		status = follow_all(session, error);
	}
	if (session->sample) {
		status = status < 0 ? status : follow_sample(session, error);
	} else {
		close_tick(session);
		log_ticks(session);
	}
	recording->origin.lost_events = tracer_lost(session->tracer, true);
	if (recording->verbose && session->sampler.pauses)
		recording->verbose("%s after faults in files took %s; %s came late",
				   format_amount(session->sampler.pauses, "pause").text,
				   format_duration((double)session->unmarker.spent_ns).text,
				   format_count(session->unmarker.late).text);
	if (status >= 0 && session->sampler.processes.out_of_memory)
		return fail_memory(error);
	note_limits(session);
	return status;
}

/* Loads the programs and raises our priority, which a launched command must not inherit. */
static int prepare(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	bool ticks = !recording->resolution.off, all = ticks && !recording->sampling.rate;
	struct tracer_options options = { .parting_tables = all,
					  .reclaim = recording->tap,
					  .pauses = all && !recording->pid,
					  .identities = !recording->sampling.rate,
					  .transfers = ticks,
					  .marks = all,
					  .sample = recording->sampling.rate,
					  .calls_are_cheap =
						  !recording->pid &&
						  recording->sampling.overhead >= AMPLE_OVERHEAD,
					  .sample_later = recording->sampling.when_large,
					  .cgroup = recording->cgroup,
					  .verbose = recording->verbose,
					  .handle = handle,
					  .context = session };
	struct pt_error ignored;
	int status = tracer_new(&session->tracer, &options, error);

	if (status < 0)
		return status;
	session->sampler.processes.tracer = session->tracer;
	session->hold = hold_new(priority_for(recording, recording->sampling.rate));
	if (session->hold && recording->sampling.rate)
		session->sample = sample_run_new(recording, &session->sampler, session->hold);
	if (!session->hold || (recording->sampling.rate && !session->sample))
		return fail_memory(error);
	if (ticks) {
		recording->origin.flags |= PT_TRACE_SAMPLED;
		session->pace.mark_cost = accessed_bit_cost();
	}
	if (!all || check_soft_dirty(&ignored) < 0)
		recording->origin.flags |= PT_TRACE_FIRST_WRITES;
	if (ticks && recording->verbose)
		recording->verbose("setting an accessed bit takes %s; %s real-time priority; %s",
				   format_duration(session->pace.mark_cost).text,
				   hold_works(session->hold) ? "with" : "without",
				   recording->origin.flags & PT_TRACE_FIRST_WRITES
					   ? "only first writes are seen"
					   : "writes are seen in every tick");
	return session->target
		       ? target_follow(session->target, error)
		       : tracer_follow(session->tracer, session->launch->pidfd, true, error);
}

static void begin(struct bpf_session *session, pid_t pid, uint64_t start_ns)
{
	session->start_ns = session->tick_ns = session->resumed_ns = start_ns;
	session->log.start_ns = start_ns;
	recording_began(session->recording, pid);
}

/* Lets go of the kernel and of our priority, before any long wait for the command. */
static void let_go(struct bpf_session *session)
{
	sample_run_free(session->sample);
	hold_free(session->hold);
	tracer_free(session->tracer);
	sampler_clear(&session->sampler);
}

/* Without pauses the trace is still good, and note_limits() says what it may lack. */
static void start_pauses(struct bpf_session *session, pid_t pid)
{
	struct recording *recording = session->recording;

	session->unmarker = (struct unmarker){ &session->sampler, session->hold, now_ns() };
	session->sampler.paused = hold_serve_pauses(session->hold, session->tracer, unmark_arrivals,
						    &session->unmarker) &&
				  tracer_pause_command(session->tracer, pid);
	if (!session->sampler.paused && recording->verbose)
		recording->verbose("cannot pause the program after faults in files: %s",
				   strerror(errno));
}

static int run_command(struct bpf_session *session, struct launch *launch, struct pt_error *error)
{
	struct recording *recording = session->recording;
	int status;

	recording->launch.keep_huge_pages = recording->sampling.rate;
	status = launch_start(launch, &recording->launch, error);
	if (status < 0)
		return status;
	session->launch = launch;
	status = prepare(session, error);
	if (status < 0)
		return status;
	if (hold_works(session->hold))
		start_pauses(session, launch->pid);
	hold_sleep(session->hold); /* exec itself faults in files */
	status = launch_release(launch, error);
	hold_wake(session->hold);
	if (status < 0)
		return status;
	begin(session, launch->pid, launch->start_ns);
	if (!recording->resolution.off && !session->sample && !hold_works(session->hold))
		builder_notice(recording->builder,
			       "real-time priority was refused, so ticks may be late and a few "
			       "references at the end of each are missed");
	status = watch(session, error);
	launch_poll(launch);
	return status;
}

static int record_command(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	struct launch launch;
	int status = run_command(session, &launch, error);

	let_go(session);
	recording_end_launch(recording, &launch);
	if (recording->resolution.off)
		recording->run.peak_resident =
			(uint32_t)((uint64_t)launch.usage.ru_maxrss * KIB / RECORD_PAGE_SIZE);
	return status;
}

/* Learns what is resident, and clears the bits that were set before we came. */
static int take_stock(struct bpf_session *session, struct pt_error *error)
{
	struct sampler *sampler = &session->sampler;
	uint64_t start = now_ns();
	int status = 0;

	if (session->sample)
		return sample_run_take_stock(session->sample, error);
	sampler->muted = true;
	survey(session);
	sampler_scan(sampler, true);
	sampler->muted = false;
	if (!session->recording->resolution.off)
		status = sampler_clear_bits(sampler, error);
	session->pace.clear_cost = (double)(now_ns() - start);
	return status;
}

static int attach(struct bpf_session *session, struct pt_error *error)
{
	struct recording *recording = session->recording;
	int status = prepare(session, error);

	if (status < 0)
		return status;
	status = take_stock(session, error);
	if (status < 0)
		return status;
	begin(session, recording->pid, now_ns());
	builder_notice(recording->builder,
		       "the process was already running and was never held still: what was "
		       "resident counts as a fault when first used%s",
		       session->sample ? "" : ", and a reference just as a tick ends is missed");
	return watch(session, error);
}

static int record_running(struct bpf_session *session, struct pt_error *error)
{
	struct target target;
	int status = target_open(&target, session->recording, &session->sampler.processes, error);

	session->target = &target;
	if (status >= 0)
		status = attach(session, error);
	let_go(session);
	session->target = NULL;
	target_close(&target);
	return status;
}

static int record(struct recording *recording, struct pt_error *error)
{
	struct bpf_session session = {
		.recording = recording,
		.sampler = { .processes.builder = recording->builder,
			     .run = &recording->run,
			     .faults_only = recording->resolution.off },
		.pace = { .resolution = recording->resolution,
			  .longest_tick = recording->longest_tick_ns,
			  .gentle = recording->pid },
	};

	return recording->pid ? record_running(&session, error) : record_command(&session, error);
}

const struct engine engine_bpf = {
	.name = "bpf",
	.attaches = true,
	.default_resolution = "10%",
	.check = tracer_check,
	.record = record,
};
