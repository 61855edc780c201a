// SPDX-License-Identifier: MIT
/*
 * The reference run clears accessed bits, which blinds the kernel's own policy. So the kernel is
 * watched in runs of their own, in which nothing is cleared, and the command must be repeatable:
 * its input is rewound, and its output, which the reference run has already given, is thrown away.
 */
#include "record/limits/run_series.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/runs.h"
#include "record/bpf/passive/run.h"
#include "record/limits/limit_list.h"
#include "record/limits/limited_run.h"
#include "record/limits/swap.h"
#include "record/process/signals.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

#define USUAL_SWAPPINESS 60

struct run_series {
	struct series_options options;
	struct limit_list list;
	off_t input_start; /* negative if there is nothing to rewind */

	struct hierarchy hierarchy;
	struct swap_file *swap;
	bool can_swap;
	struct page_uses uses;
	struct passive passive;
	struct limited_run limited;
	char run_name[96];
	uint64_t lost_events;
	bool told_of_cache, told_of_addresses;
};

static bool has_runs(const struct run_series *series)
{
	return series->list.count || series->options.choose;
}

static int check_request(struct run_series *series, struct pt_error *error)
{
	struct stat input;
	int status = limit_list_parse(&series->list, series->options.limits, error);

	if (status < 0)
		return status;
	if (series->options.once && (series->list.count != 1 || !series->list.limits[0].bytes))
		return fail_usage(error, "--once takes one size, as in -m 16M: there is one run, "
					 "and the footprint is not known before it");
	series->input_start = -1;
	if (!has_runs(series) || series->options.once || fstat(STDIN_FILENO, &input))
		return 0;
	if (S_ISFIFO(input.st_mode) || S_ISSOCK(input.st_mode))
		return fail_usage(
			error,
			"%s runs the command again, but piped input can be read only once: %sredirect it from a file (</dev/null if the command reads none)",
			series->options.choose ? "--verify" : "-m",
			series->options.choose ? "" : "add --once, or ");
	if (!S_ISCHR(input.st_mode))
		series->input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	return 0;
}

int series_new(struct run_series **result, const struct series_options *options,
	       struct pt_error *error)
{
	struct run_series *series = xcalloc(1, sizeof(*series));
	int status;

	series->options = *options;
	status = check_request(series, error);
	if (status < 0)
		free(series);
	else
		*result = series;
	return status;
}

int series_free(struct run_series *series, int status, struct pt_error *error)
{
	struct pt_error later;
	int removed;

	if (!series)
		return status;
	passive_clear(&series->passive);
	status = limited_run_end(&series->limited, status, error);
	removed = swap_file_remove(series->swap, status < 0 ? &later : error);
	if (removed < 0 && status < 0)
		series->options.warn("%s", later.message);
	free(series->uses.ticks);
	free(series);
	return status < 0 ? status : removed;
}

void series_observe(struct run_series *series, struct builder_options *options)
{
	if (!has_runs(series))
		return;
	options->observe = page_uses_count;
	options->context = &series->uses;
}

static int check_machine(struct run_series *series, const struct recording *recording,
			 struct pt_error *error)
{
	struct cgroup *trial;
	int status = engine_bpf.check(error);

	if (status < 0)
		return status;
	if (series->options.once && recording->engine != &engine_bpf)
		return fail_usage(error,
				  "--once needs the eBPF engine: Valgrind would share the limit");
	if (series->options.once && recording->resolution.off)
		return fail_usage(error, "--once cannot see evictions with --resolution off");
	status = cgroup_check(&series->hierarchy, error);
	if (status < 0 || series->options.once)
		return status;
	status = cgroup_new(&trial, GIB, error);
	return status < 0 ? status : cgroup_remove(trial, error);
}

static void warn_of_forbidden_swap(const struct run_series *series)
{
	const struct hierarchy *hierarchy = &series->hierarchy;

	if (!hierarchy->swappiness && hierarchy->place.version == 2)
		series->options.warn(
			"vm.swappiness is 0, so anonymous pages cannot be evicted and a tight limit will kill the command; 'sudo sysctl vm.swappiness=%d' sets the usual value",
			USUAL_SWAPPINESS);
	else
		series->options.warn(
			"cgroup '%s' may not swap, since its %s, so anonymous pages cannot be evicted",
			hierarchy->place.own,
			hierarchy->swappiness ? "limit on swap is 0" : "memory.swappiness is 0");
}

/* These go into the trace, since whoever replays it needs them to read the kernel's figures. */
static void note_swap_settings(const struct run_series *series, struct swap_order order,
			       struct trace_builder *builder)
{
	uint64_t swappiness = series->hierarchy.swappiness;

	if (order.zram != INT_MIN && order.zram >= order.disk)
		builder_notice(
			builder,
			"the kernel's runs swapped to zram (compressed memory), so their major faults were much quicker than a disk's and no swap was read ahead%s",
			series->swap ? "" : "; --swap SIZE uses a file instead");
	if (swappiness != USUAL_SWAPPINESS && swappiness != NO_LIMIT)
		builder_notice(builder,
			       "the kernel's runs had swappiness %" PRIu64
			       ", not the usual %d, so they evicted anonymous pages %s readily",
			       swappiness, USUAL_SWAPPINESS,
			       swappiness < USUAL_SWAPPINESS ? "less" : "more");
}

static int provide_swap(struct run_series *series, struct trace_builder *builder,
			struct pt_error *error)
{
	const struct series_options *options = &series->options;
	struct swap_order order;
	int status;

	if (series->hierarchy.swap_forbidden) {
		warn_of_forbidden_swap(series);
		return 0;
	}
	status = options->swap_bytes ? swap_file_new(&series->swap, options->swap_bytes, error) : 0;
	if (status < 0)
		return status;
	series->can_swap = swap_free_bytes();
	order = swap_order();
	if (series->swap && order.zram != INT_MIN)
		options->tell(
			"until the runs are over, the whole machine swaps to disk before zram");
	else if (series->swap && order.last_is_tied)
		options->tell(
			"this kernel uses the swap file in turn with the machine's own swap, so other programs will swap to it too; leave --swap out if the machine has enough");
	if (series->can_swap)
		note_swap_settings(series, order, builder);
	else if (options->choose)
		options->warn(
			"there is no swap, so the limit with swap is not tested; --swap SIZE adds a temporary swap file");
	else
		options->warn(
			"there is no swap, so anonymous pages cannot be evicted and a tight limit will kill the command; --swap SIZE adds a temporary swap file");
	return 0;
}

/* zswap's pool would take a share of the limit, and spare the disk a part of the faults. */
static void bypass_zswap(const struct run_series *series, struct trace_builder *builder)
{
	/* Where writing back is forbidden, zswap is all the swap that there is. */
	if (cgroup_least(&series->hierarchy.place, "memory.zswap.writeback") &&
	    cgroup_bypass_zswap(series->limited.cgroup))
		return;
	builder_notice(
		builder,
		"zswap kept the swapped pages of the kernel's runs compressed in memory, so they read and waited less than they would with a disk");
}

static uint64_t allowed_bytes(const struct run_series *series, uint64_t bytes)
{
	if (bytes <= series->hierarchy.memory_limit)
		return bytes;
	series->options.warn("pagetrace is itself limited to %s, which takes the place of %s",
			     format_size(series->hierarchy.memory_limit).text,
			     format_size(bytes).text);
	return series->hierarchy.memory_limit;
}

static int begin_run(struct run_series *series, struct recording *recording, struct run_terms terms,
		     unsigned int repeat, struct pt_error *error)
{
	bool has_swap = series->can_swap && !terms.without_swap;
	char *name = series->run_name;
	int status;

	snprintf(name, sizeof(series->run_name), "under %s%s", format_size(terms.limit_bytes).text,
		 terms.without_swap ? " without swap" : "");
	if (series->options.repeats > 1)
		text_append(name, sizeof(series->run_name), ", run %u of %u", repeat + 1,
			    series->options.repeats);
	recording->run.flags = has_swap ? 0 : PT_RUN_NO_SWAP;
	if (terms.patience_ns)
		recording->launch.limit_ns = terms.patience_ns;
	status = limited_run_begin(&series->limited, recording, terms.limit_bytes, &series->uses,
				   error);
	if (status < 0 || !series->can_swap)
		return status;
	if (!has_swap && !cgroup_forbid_swap(series->limited.cgroup))
		return fail_errno(error, "cannot keep the command from swapping");
	if (has_swap && zswap_is_on())
		bypass_zswap(series, recording->builder);
	return 0;
}

static void tell_plan(const struct run_series *series)
{
	const struct series_options *options = &series->options;

	if (options->choose) {
		options->tell(
			"the command will run about %d times: once for the trace, then once under each limit, with its standard output discarded",
			series->can_swap ? 4 : 3);
		return;
	}
	options->tell(
		"the command will run %zu times: once for the trace, then %s under %s, with its standard output discarded",
		1 + series->list.count * options->repeats,
		options->repeats > 1 ? format_amount(options->repeats, "time").text : "once",
		series->list.count > 1 ? "each limit" : "the limit");
}

int series_prepare(struct run_series *series, struct recording *recording, struct pt_error *error)
{
	const struct series_options *options = &series->options;
	unsigned int cgroups = cgroup_sweep(), files = swap_sweep();
	int status;

	if (cgroups || files)
		options->tell("removed %s and %s that a killed pagetrace had left",
			      format_amount(cgroups, "cgroup").text,
			      format_amount(files, "swap file").text);
	if (!has_runs(series))
		return 0;
	recording->falling_back = NULL; /* the runs need eBPF whichever engine makes the trace */
	status = check_machine(series, recording, error);
	if (status < 0) {
		error_prefix(error, "cannot run under a memory limit");
		return status;
	}
	status = provide_swap(series, recording->builder, error);
	if (status < 0)
		return status;
	if (options->once) {
		struct run_terms terms = { allowed_bytes(series, series->list.limits->bytes) };

		return begin_run(series, recording, terms, 0, error);
	}
	tell_plan(series);
	recording->launch.fixed_addresses = true;
	return 0;
}

static void tell_outcome(struct run_series *series, const struct recording *recording,
			 const struct pt_run *reference)
{
	const struct pt_run *run = &recording->run;
	char text[512];

	limited_run_describe(&series->limited, recording, reference, text, sizeof(text));
	if (run->flags & (PT_RUN_OUT_OF_MEMORY | PT_RUN_DIFFERENT))
		series->options.warn("%s: %s", series->run_name, text);
	else
		series->options.tell("%s: %s", series->run_name, text);
	if (series->limited.killed_by_oomd)
		builder_notice(
			recording->builder,
			"it was systemd-oomd, not the kernel, that killed a run; the command might have finished under that limit");
	series->lost_events += reference ? run->lost_events : 0;
	if (run->flags & PT_RUN_DIFFERENT || series->told_of_addresses ||
	    !series->limited.has_other_addresses)
		return;
	series->told_of_addresses = true;
	builder_notice(recording->builder,
		       "the kernel's runs had many pages at other addresses than the trace: totals "
		       "compare, but single pages and regions do not");
}

static void tell_of_cache(struct run_series *series)
{
	uint64_t bytes = series->limited.kept_data * RECORD_PAGE_SIZE;

	if (bytes <= series->limited.limit_bytes / 10 || series->told_of_cache)
		return;
	series->told_of_cache = true;
	series->options.warn(
		"%s of the files that the command maps stay cached outside its cgroup, where the limit cannot evict them; they count among its frames",
		format_size(bytes).text);
}

static bool show_progress(void *context, const struct recording *recording)
{
	const struct run_series *series = context;

	series->options.progress("%s: %s", series->run_name,
				 format_amount(recording->run.faults, "fault").text);
	return true;
}

static int run_again(struct run_series *series, const struct recording *reference,
		     struct run_terms terms, unsigned int repeat, struct pt_run *result,
		     struct pt_error *error)
{
	struct recording recording = { .builder = reference->builder,
				       .launch = reference->launch,
				       .progress = series->options.progress ? show_progress : NULL,
				       .context = series,
				       .verbose = reference->verbose };
	int status;

	if (series->input_start >= 0 && lseek(STDIN_FILENO, series->input_start, SEEK_SET) < 0)
		return fail_errno(error, "cannot rewind standard input");
	status = begin_run(series, &recording, terms, repeat, error);
	if (status >= 0)
		status = passive_run(&series->passive, &recording, error);
	if (signals_caught())
		status = fail(error, EINTR, "interrupted %s; the earlier runs are kept",
			      series->run_name);
	/* A limit can be too tight even for exec. */
	else if (status >= 0 || (series->limited.cgroup && cgroup_ran_out(series->limited.cgroup)))
		status = limited_run_store(&series->limited, &recording, &reference->run, error);
	if (status >= 0) {
		tell_outcome(series, &recording, &reference->run);
		tell_of_cache(series);
	}
	*result = recording.run;
	return limited_run_end(&series->limited, status, error);
}

static int run_limit(struct run_series *series, const struct recording *reference,
		     struct run_terms terms, struct pt_error *error)
{
	struct pt_run runs[MAX_REPEATS] = { 0 };
	struct pt_trace_info info = { .runs = runs };
	struct kernel_runs found = { 0 };

	terms.limit_bytes = allowed_bytes(series, terms.limit_bytes);
	for (unsigned int i = 0; i < series->options.repeats; i++) {
		int status = run_again(series, reference, terms, i, &runs[i], error);

		if (status < 0)
			return status;
		info.run_count++;
		if (runs[i].flags & PT_RUN_OUT_OF_MEMORY)
			break;
	}
	if (kernel_runs_next(&info, &found) && found.count > 1)
		series->options.tell("under %s: a median of %s, from %s to %s",
				     format_size(terms.limit_bytes).text,
				     format_amount(runs[found.median].faults, "fault").text,
				     format_count(found.least_faults).text,
				     format_count(found.most_faults).text);
	return 0;
}

static int run_limits(struct run_series *series, struct recording *reference,
		      struct pt_error *error)
{
	uint32_t footprint = builder_totals(reference->builder)->distinct_pages;
	/* Not /dev/null: grep and tar recognise that, and skip their work. */
	AUTO_CLOSE int sink = open("/dev/zero", O_WRONLY | O_CLOEXEC);
	int status = 0;

	if (sink < 0)
		return fail_errno(error, "cannot open '/dev/zero'");
	reference->launch.stdout_fd = sink;
	for (size_t i = 0; status >= 0 && i < MAX_LIMITS; i++) {
		struct run_terms terms = { 0 };

		if (series->options.choose)
			status = series->options.choose(&terms, series->can_swap, error);
		else if (i < series->list.count)
			terms.limit_bytes = limit_bytes(&series->list.limits[i], footprint);
		if (status < 0 || !terms.limit_bytes)
			break;
		status = run_limit(series, reference, terms, error);
	}
	reference->launch.stdout_fd = 0;
	if (status >= 0 && series->lost_events)
		return fail(
			error, ENOBUFS,
			"the kernel's counts are too low: %s lost; record again on a quieter machine",
			format_amount(series->lost_events, "event").text);
	return status;
}

int series_run(struct run_series *series, struct recording *recording, struct pt_error *error)
{
	int status;

	if (series->options.once) {
		status = limited_run_store(&series->limited, recording, NULL, error);
		if (status >= 0)
			tell_outcome(series, recording, NULL);
		return limited_run_end(&series->limited, status, error);
	}
	if (recording->run.flags & PT_RUN_REFERENCE)
		builder_run(recording->builder, &recording->run, NULL, 0);
	else if (has_runs(series)) /* so that no end of pagetrace in those runs costs references */
		builder_run(recording->builder, NULL, NULL, 0);
	if (!has_runs(series))
		return 0;
	if (signals_caught())
		return fail(error, EINTR,
			    "interrupted, so the command is not run under the limits");
	status = run_limits(series, recording, error);
	if (status == -EINTR && signals_caught()) {
		recording->signal = signals_caught();
		recording->run.exit_status = EXIT_SIGNALLED + recording->signal;
	}
	return status;
}
