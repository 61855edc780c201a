// SPDX-License-Identifier: MIT
#include "record/engine.h"

#include <stdio.h>
#include <string.h>

#include "record/process/signals.h"
#include "util/number.h"
#include "util/text.h"

/* Takes Valgrind after eBPF has failed with that error and status, or else adds why it cannot. */
static int fall_back(struct recording *recording, int status, struct pt_error *error)
{
	struct pt_error second;

	if (engine_valgrind.check(&second) < 0) {
		text_append(error->message, sizeof(error->message),
			    "; nor can Valgrind stand in: %s", second.message);
		return status;
	}
	recording->engine = &engine_valgrind;
	recording->falling_back(recording, error->message);
	return 0;
}

int engine_choose(struct recording *recording, const char *name, struct pt_error *error)
{
	bool is_named = name && strcasecmp(name, "auto") != 0;
	int index = is_named ? text_choice("bpf|valgrind", name) : 0, status;

	if (index < 0)
		return fail_usage(error, "unknown engine '%s'; choose auto, bpf or valgrind", name);
	recording->engine = index ? &engine_valgrind : &engine_bpf;
	if (recording->pid && recording->engine != &engine_bpf)
		return fail_usage(error, "the %s engine cannot attach to a running process",
				  recording->engine->name);
	if (is_named || recording->pid)
		recording->falling_back = NULL;
	status = recording->engine->check(error);
	return status < 0 && recording->falling_back ? fall_back(recording, status, error) : status;
}

int resolution_parse(struct resolution *resolution, const char *text, struct pt_error *error)
{
	uint64_t pages;
	double percent;

	*resolution = (struct resolution){ .off = !strcasecmp(text, "off") };
	if (resolution->off)
		return 0;
	if (parse_percent(text, &percent)) {
		resolution->percent = percent;
		if (percent > 0 && percent <= 100)
			return 0;
	} else if (parse_count(text, &pages) && pages && pages <= PT_MAX_PAGES) {
		resolution->pages = (uint32_t)pages;
		return 0;
	}
	return fail_usage(error,
			  "--resolution takes a number of pages from 1, a share up to 100%%, or "
			  "'off', not '%s'",
			  text);
}

static void settle_resolution(struct recording *recording)
{
	struct resolution *resolution = &recording->resolution;
	char *text = recording->resolution_text;
	size_t size = sizeof(recording->resolution_text);

	if (resolution->is_default ||
	    (!resolution->off && !resolution->pages && !resolution->percent)) {
		*resolution = recording->engine->default_resolution;
		resolution->is_default = true;
	}
	if (resolution->off)
		snprintf(text, size, "off");
	else if (resolution->pages)
		snprintf(text, size, "%" PRIu32, resolution->pages);
	else
		snprintf(text, size, "%g%%", resolution->percent);
}

static int fail_empty(const struct recording *recording, struct pt_error *error)
{
	uint64_t held = (uint64_t)recording->run.peak_resident * RECORD_PAGE_SIZE;

	if (recording->sampling.rate > 1 && !recording->pid)
		return fail(error, ENODATA,
			    "the trace is empty: the command used no page in the sample of 1 in %s",
			    format_count(recording->sampling.rate).text);
	if (recording->sampling.rate > 1 && !recording->only_waited)
		return fail(
			error, ENODATA,
			"the trace is empty: the target held about %s, but no page in the "
			"sample of 1 in %s was seen in use; watch it while it works, or try --sample off",
			format_size(held).text, format_count(recording->sampling.rate).text);
	if (!recording->pid)
		return fail(error, ENODATA,
			    "the trace is empty: no reference of the command was seen");
	return fail(error, ENODATA,
		    "the trace is empty: %s held %s but touched no page; watch it while it works",
		    recording->cgroup ? "the cgroup" : "the process", format_size(held).text);
}

static int run_engine(struct recording *recording, struct pt_error *error)
{
	struct pt_origin *origin = &recording->origin;

	settle_resolution(recording);
	origin->engine = recording->engine->name;
	origin->resolution = recording->resolution_text;
	origin->flags = PT_TRACE_RECORDED | (recording->pid ? PT_TRACE_ATTACHED : 0) |
			(recording->resolution.off ? PT_TRACE_FAULTS_ONLY : 0);
	recording->run.flags |= PT_RUN_REFERENCE;
	if (recording->sampling.rate || recording->sampling.when_large)
		builder_sample(recording->builder, MAX(recording->sampling.rate, 1), 0);
	return recording->engine->record(recording, error);
}

int recording_run(struct recording *recording, struct pt_error *error)
{
	struct pt_origin *origin = &recording->origin;
	int status;

	signals_catch();
	status = run_engine(recording, error);
	/* Only loading the programs shows whether the kernel takes them, and reads them rightly. */
	if (recording->engine_refused && recording->falling_back &&
	    !fall_back(recording, status, error)) {
		if (recording->sampling.adapts)
			recording->sampling = (struct sampling){ 0 };
		status = run_engine(recording, error);
	}
	signals_release();
	recording->run.lost_events = origin->lost_events;
	builder_set_origin(recording->builder, origin);
	if (status < 0)
		return status;
	status = builder_status(recording->builder, error);
	if (status >= 0 && builder_is_empty(recording->builder))
		return fail_empty(recording, error);
	return status;
}
