// SPDX-License-Identifier: MIT
#include "lab/hooks.h"

#include "util/base.h"

/* clang-format off */
#define WITH_ACCESS(row, hook) row(hook, (void *state, const struct pt_access *access), (state, access))

#define EACH_PROCEDURE(row) \
	row(init, (void *state, struct pt_setup *setup), (state, setup)) \
	row(destroy, (void *state), (state)) \
	WITH_ACCESS(row, hit) \
	WITH_ACCESS(row, miss) \
	WITH_ACCESS(row, load) \
	WITH_ACCESS(row, remove) \
	WITH_ACCESS(row, forget) \
	WITH_ACCESS(row, mark) \
	row(tick, (void *state, struct pt_memory *memory), (state, memory)) \
	row(show_frame, (const void *state, const struct pt_memory *memory, uint32_t frame, char *text), (state, memory, frame, text)) \
	row(show_state, (const void *state, const struct pt_memory *memory, char *text), (state, memory, text)) \
	row(explain, (const void *state, const struct pt_access *access, uint32_t frame, char *text), (state, access, frame, text))

/* The hooks that return a frame. */
#define EACH_FUNCTION(row) \
	WITH_ACCESS(row, victim) \
	WITH_ACCESS(row, expire) \
	row(hand, (const void *state), (state))

#define EACH_HOOK(row) EACH_PROCEDURE(row) EACH_FUNCTION(row)

#define NUMBER(hook, parameters, arguments) HOOK_##hook,
#define NAME(hook, parameters, arguments) #hook,
#define INSTALL(hook, parameters, arguments) watcher.hook = policy->hook ? watch_##hook : NULL;

enum { NO_HOOK, EACH_HOOK(NUMBER) };
static const char *const names[] = { NULL, EACH_HOOK(NAME) };
/* clang-format on */

static const struct pt_policy *watched;
static volatile uint32_t *current;

#define WATCH_PROCEDURE(hook, parameters, arguments) \
	static void watch_##hook parameters          \
	{                                            \
		*current = HOOK_##hook;              \
		watched->hook arguments;             \
		*current = NO_HOOK;                  \
	}

#define WATCH_FUNCTION(hook, parameters, arguments) \
	static uint32_t watch_##hook parameters     \
	{                                           \
		uint32_t frame;                     \
                                                    \
		*current = HOOK_##hook;             \
		frame = watched->hook arguments;    \
		*current = NO_HOOK;                 \
		return frame;                       \
	}

EACH_PROCEDURE(WATCH_PROCEDURE)
EACH_FUNCTION(WATCH_FUNCTION)

const struct pt_policy *hooks_watch(const struct pt_policy *policy, volatile uint32_t *running)
{
	static struct pt_policy watcher;

	watched = policy;
	current = running;
	watcher = *policy;
	EACH_HOOK(INSTALL)
	return &watcher;
}

const char *hook_name(uint32_t number)
{
	return number < ARRAY_SIZE(names) ? names[number] : NULL;
}
