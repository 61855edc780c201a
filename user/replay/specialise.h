/* SPDX-License-Identifier: MIT */
/*
 * The build puts this header before each file in policy/. It makes PT_POLICY() define, beside the
 * policy's table, copies of the replay loop for that policy alone. So a built-in is written just
 * as a plug-in is, and pays no indirect call.
 */
#ifndef REPLAY_SPECIALISE_H
#define REPLAY_SPECIALISE_H

#define STEADY_LOOP(name, is_clean)                                                               \
	__attribute__((flatten)) static size_t name(struct pt_simulator *simulator,               \
						    void *restrict state, const pt_event *events, \
						    const uint32_t *next, size_t count)           \
	{                                                                                         \
		struct machine machine = simulator->machine;                                      \
		struct loop loop = { &policy_table, state, &machine, .steady = true,              \
				     .clean = (is_clean) };                                       \
                                                                                                  \
		count = loop_run_steady(loop, events, next, count,                                \
					simulator->pages >= PREFETCH_FROM_PAGES);                 \
		simulator->machine = machine;                                                     \
		return count;                                                                     \
	}

#define PT_POLICY(identifier)                                                                   \
	static const struct pt_policy policy_table;                                             \
	POLICY_TRAITS; /* all zero, unless the file gives them */                               \
	__attribute__((flatten)) static bool own_loop(                                          \
		struct pt_simulator *simulator, void *restrict state, const pt_event *events,   \
		const uint32_t *next, size_t count)                                             \
	{                                                                                       \
		struct machine machine = simulator->machine;                                    \
                                                                                                \
		loop_run((struct loop){ &policy_table, state, &machine }, events, next, count); \
		simulator->machine = machine;                                                   \
		return true;                                                                    \
	}                                                                                       \
	STEADY_LOOP(own_steady_loop, false)                                                     \
	STEADY_LOOP(own_clean_loop, true)                                                       \
	const struct builtin builtin_##identifier = { &policy_table, &traits, own_loop,         \
						      own_steady_loop, own_clean_loop };        \
	static const struct pt_policy policy_table

#include "replay/loop.h"

#endif
