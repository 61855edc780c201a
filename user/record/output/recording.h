/* SPDX-License-Identifier: MIT */
/* What an engine is asked to record, and how it reports back. */
#ifndef RECORD_OUTPUT_RECORDING_H
#define RECORD_OUTPUT_RECORDING_H

#include "record/output/trace_builder.h"
#include "record/process/launch.h"

struct event;

/* The most distinct pages that a tick should hold. All zero is the engine's default. */
struct resolution {
	uint32_t pages;
	double percent;	 /* of the pages seen so far */
	bool off;	 /* faults only */
	bool is_default; /* the engine chose it, and may record a small program more finely */
};

/* Following only some of the pages. All zero for following all. */
struct sampling {
	uint32_t rate;	 /* one page in this many */
	bool adapts;	 /* the engine raises that number to keep within the overhead */
	bool when_large; /* the rate stays 0 until a command has grown large */
	double overhead; /* the share of a processor's time that recording may take */
	/* The eBPF engine keeps these up to date, in pages of the whole program. */
	uint64_t resident, unsampled;
};

#define LARGE_TARGET_BYTES (256 * MIB) /* from here on, following all pages is dear */

/* Fill in the first part, zero the rest, and call recording_run(). */
struct recording {
	const struct engine *engine;
	struct trace_builder *builder;
	struct launch_options launch; /* used unless pid is set */
	pid_t pid;		      /* a running process to attach to, with its descendants */
	bool without_children;	      /* of those, only the ones that start later */
	/* A cgroup's folder, to attach to instead. pid is then its first process, or -1. */
	const char *cgroup;
	uint64_t duration_ns; /* when to stop; 0 for its exit or a signal */
	struct resolution resolution;
	struct sampling sampling;
	bool causes;		  /* the builder wants to hear of them: see builder_causes.h */
	uint64_t longest_tick_ns; /* for a live view; 0 is the engine's default */
	bool is_live;		  /* somebody watches, so the engine may never look away for long */
	/* Told why Valgrind takes the place of eBPF. While it is NULL, that is not done. */
	void (*falling_back)(const struct recording *recording, const char *reason);
	/* Called once the program runs. May be NULL. */
	void (*started)(void *context, pid_t pid);
	/*
	 * Called about ten times a second, also while the program sleeps. May be NULL. False stops
	 * the recording; a launched command is still waited for, so signal it if it should end.
	 */
	bool (*progress)(void *context, const struct recording *recording);
	void *context;
	/* Takes a line on each decision of the engine, for --verbose. May be NULL. */
	void (*verbose)(const char *format, ...) PRINTF_LIKE(1);
	/* The eBPF engine shows this each of the tracer's events, and NULL after each tick. */
	void (*tap)(void *tap_context, const struct event *event);
	void *tap_context;

	/* The engine keeps these up to date, as far as it knows them. */
	struct pt_run run;
	/* The engine's last word on the trace: it adds flags, trusted frames and lost events. */
	struct pt_origin origin;
	struct pt_accounts accounts; /* all zero if there are none */
	bool only_waited;	     /* a running target took no processor time at all */
	bool engine_refused; /* the kernel would not take it, and nothing has been started */
	bool began; /* the program ran, so run.exit_status is its own even after a failure */
	int signal; /* that killed the command, or 0 */

	uint64_t began_ns, progress_ns;
	char resolution_text[32];
};

/* Call it when the program has been released, or attached to. */
void recording_began(struct recording *recording, pid_t pid);
/* Call it at least ten times a second. False when the recording should stop. */
bool recording_continues(struct recording *recording);
/* Calls launch_end() and copies the exit status, duration and rusage into run. */
void recording_end_launch(struct recording *recording, struct launch *launch);

#endif
