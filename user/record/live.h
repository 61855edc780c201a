/* SPDX-License-Identifier: MIT */
/*
 * A recording that is watched as it runs, and kept nowhere. The recorder has the calling thread
 * and only queues what it sees; a watcher on a thread of its own takes snapshots from the queue.
 */
#ifndef RECORD_LIVE_H
#define RECORD_LIVE_H

#include "analysis/activity.h"
#include "record/engine.h"

/* What the watcher may read. */
struct watched {
	struct activity activity;
	const char *command; /* foreign text */
	const char *engine;
	pid_t pid;
	bool attached;
	bool slows_target;  /* it was running already, and all its pages are followed */
	bool sees_kernel;   /* if not, the fault rates are unknown */
	bool ended;	    /* the latest snapshot is the last */
	unsigned int stops; /* the calls of live_stop() so far */
};

struct live_recording;

/* Called on its own thread once the program runs. If it fails, the program is let finish. */
typedef int watch_function(struct live_recording *live, const struct watched *watched,
			   void *context, struct pt_error *error);

/*
 * Runs a recording whose target, engine and resolution are set, and waits for the watcher. The
 * caller frees recording->builder and watched->activity always.
 */
int live_run(struct recording *recording, struct watched *watched, watch_function *watch,
	     void *context, struct pt_error *error);

/* The rest is for the watcher. How long it may wait before live_poll(), in milliseconds. */
int live_wait_ms(const struct live_recording *live);
/* Takes a snapshot if one is due or the recording has ended. Returns 1 if so, and else 0. */
int live_poll(struct live_recording *live, struct pt_error *error);
/* Detaches, or sends the command and its descendants SIGTERM; the next time, SIGKILL. */
void live_stop(struct live_recording *live);

#endif
