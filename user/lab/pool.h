/* SPDX-License-Identifier: MIT */
/*
 * A memory that processes share.
 *
 * In global scope one simulator orders the pages of all processes. In local scope each process has
 * a simulator of its own, over the frames reserved for it. So it has under a policy of variable
 * size, whose window counts the process's own references; but then frames are reserved only
 * until it has loaded that many pages, and the caller must make room when the pool runs dry. The
 * pool maps all these to one set of frames.
 */
#ifndef LAB_POOL_H
#define LAB_POOL_H

#include "pagetrace/replay.h"

enum scope {
	SCOPE_GLOBAL,
	SCOPE_LOCAL,
	SCOPE_BOTH /* in a sweep: each of them in turn */
};

static inline const char *scope_name(enum scope scope)
{
	return scope == SCOPE_LOCAL ? "local" : "global";
}

/* A simulator, and the time that it has been told of. */
struct replacer {
	struct pt_simulator *simulator;
	uint64_t time;
};

/* A process, as the pool knows it. The caller sets the first five fields and zeroes the rest. */
struct tenant {
	uint32_t id;
	uint32_t pages;
	uint32_t first_page; /* its page 0, in a numbering of all processes' pages */
	uint32_t quota;
	const bool *anonymous; /* by page, or NULL */
	uint32_t resident, reserved;
	struct replacer own;
};

struct pool_frame {
	struct tenant *tenant; /* NULL if the frame is free */
	uint32_t page;
	uint64_t loaded, last_use;
	uint64_t uses; /* the load is the first */
};

struct pool {
	/* Set these, zero the rest, and call pool_start(). */
	const struct pt_spec *spec;
	uint64_t seed;
	enum scope scope;
	uint32_t size;
	uint32_t pages;					/* of all processes */
	void (*evicted)(void *context, uint32_t frame); /* called while the page is still there */
	void *context;

	uint64_t now;
	struct pool_frame *frames;
	uint32_t used; /* no frame from this one on has ever held a page */
	uint32_t resident, reserved;
	uint32_t *vacant;   /* a heap of the free frames below used */
	uint32_t *frame_of; /* by page of all processes */
	bool *anonymous;    /* likewise */
	struct replacer shared;
};

/* Free the pool always, after all its tenants have left. */
int pool_start(struct pool *pool, struct pt_error *error);
void pool_free(struct pool *pool);

/* Whether a process can come in that waits for so many free frames. */
bool pool_has_room(const struct pool *pool, const struct tenant *tenant, uint32_t wanted);
int pool_enter(struct pool *pool, struct tenant *tenant, struct pt_error *error);
/* Frees the tenant's frames. Harmless if it is not in. */
void pool_leave(struct pool *pool, struct tenant *tenant);

/*
 * Gives an event on one of the tenant's own pages to the policy, and frees the frames that the
 * policy takes away. After a fault, call pool_load() once a frame is free.
 */
int pool_step(struct pool *pool, struct tenant *tenant, pt_event event, struct pt_step *step,
	      struct pt_error *error);
uint32_t pool_load(struct pool *pool, struct tenant *tenant, uint32_t page);

/* These three are for policies of variable size. The first makes what it evicts the quota. */
void pool_swap_out(struct pool *pool, struct tenant *tenant);
void pool_swap_in(struct pool *pool, struct tenant *tenant);

void pool_evict_oldest(struct pool *pool);

#endif
