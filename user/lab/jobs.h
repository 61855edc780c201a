/* SPDX-License-Identifier: MIT */
/* Multiprogramming: processes that arrive, compete for frames and a paging disk, and leave. */
#ifndef LAB_JOBS_H
#define LAB_JOBS_H

#include "analysis/steps.h"
#include "lab/generator.h"
#include "lab/pool.h"

#define MAX_JOB_SIZES 64
#define MAX_PROCESSES 1000000
#define UNTIL_DONE UINT64_MAX

/* Times are in nanoseconds. */
struct job_rules {
	uint32_t processes;
	uint64_t arrivals;   /* they arrive uniformly within this time */
	uint64_t duration;   /* the run is cut off then; or UNTIL_DONE */
	uint64_t interval;   /* from one reference of a process to its next */
	uint64_t fault_time; /* what the one disk takes to move a page, while the process waits */

	/* A process draws one of the sizes, and a service time in whole seconds, and walks. */
	uint32_t sizes[MAX_JOB_SIZES];
	size_t size_count;
	uint32_t least_service, most_service;
	struct walk walk;
	/* Or the processes take these traces in turn, and each replays its own once. */
	const struct sequence *traces;
	struct pt_trace *const *sources; /* of the traces, for their names */
	size_t trace_count;

	uint32_t frames;
	uint32_t min_free; /* the free frames that a process waits for; at most frames */
	enum scope scope;
	/* In local scope a process gets this many frames or, if 0, this share of its pages. */
	uint32_t quota;
	double quota_share;
};

/* Processes are numbered from 1. NULL for one that walks. */
static inline struct pt_trace *trace_of_process(const struct job_rules *rules, uint32_t process)
{
	return rules->trace_count ? rules->sources[(process - 1) % rules->trace_count] : NULL;
}

enum job_event_kind {
	JOB_ENTER,
	JOB_EXIT,
	JOB_HIT,
	JOB_FAULT,
	JOB_EVICT,
	JOB_SUSPEND,
	JOB_RESUME,
	/* It is time to show the memory map. */
	JOB_MAP,
	JOB_MAP_BEFORE_EVICTION,
	JOB_MAP_AFTER_EVICTION,
};

struct job_event {
	enum job_event_kind kind;
	const struct job_rules *rules;
	const struct pool *pool; /* has the time */
	uint32_t process;	 /* numbered from 1 in order of arrival */
	uint32_t page, frame;
	uint32_t pages;	 /* the process's size */
	uint64_t length; /* and its references, if it walks */
};

struct job_log {
	void (*event)(void *context, const struct job_event *event);
	void *context;
	uint64_t map_interval; /* 0 for a map at the end alone */
	bool map_evictions;
};

/* Real numbers, so that the same struct can hold a mean. */
struct job_figures {
	double references, hits, faults, evictions, started, hit_ratio;
	double finished, suspensions;
	double running;	   /* the mean number of processes in memory */
	double throughput; /* references a second, of all processes together */
	double disk_busy;  /* a share of the time */
};

struct process_figures {
	uint32_t pages;
	uint64_t references, faults;
	uint64_t evictions; /* of its own pages, whichever process faulted */
};

/*
 * Runs once. The processes follow from the rules and the seed alone. by_process has zeroed room for
 * each, and those that start come first. It and log may be NULL.
 */
int jobs_run(const struct job_rules *rules, const struct pt_spec *spec, uint64_t seed,
	     const struct job_log *log, struct job_figures *figures,
	     struct process_figures *by_process, struct pt_error *error);

#endif
