/* SPDX-License-Identifier: MIT */
/*
 * The build puts this header before each file in policy/. It makes PT_POLICY() define, beside the
 * policy's table, a copy of the replay loop for that policy alone. So a built-in is written just
 * as a plug-in is, and pays no indirect call.
 */
#ifndef REPLAY_SPECIALISE_H
#define REPLAY_SPECIALISE_H

#define PT_POLICY(identifier)                                                                 \
	extern const struct pt_policy policy_##identifier;                                    \
	loop_function loop_for_##identifier;                                                  \
	__attribute__((flatten)) bool loop_for_##identifier(                                  \
		struct pt_simulator *simulator, void *restrict state, const pt_event *events, \
		const uint32_t *next, size_t count)                                           \
	{                                                                                     \
		struct machine machine = simulator->machine;                                  \
		struct loop loop = { &policy_##identifier, state, &machine, NULL, NULL };     \
                                                                                              \
		loop_run(loop, events, next, count);                                          \
		simulator->machine = machine;                                                 \
		return true;                                                                  \
	}                                                                                     \
	const struct pt_policy policy_##identifier

#include "replay/loop.h"

#endif
