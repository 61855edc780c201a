/* SPDX-License-Identifier: MIT */
/* Reading a spec, and the table of its policy. */
#ifndef REPLAY_SPEC_H
#define REPLAY_SPEC_H

#include "pagetrace/replay.h"
#include "policy/traits.h"

/* All zero for a plug-in. */
const struct traits *spec_traits(const struct pt_spec *spec);

/* The value of the spec's option at an index, for a memory of so many frames. */
uint64_t spec_option(const struct pt_spec *spec, size_t index, uint32_t frames);

/* Whether the policy is one of the built-in models of Linux. */
bool spec_is_model(const struct pt_spec *spec);
/* How many pages the policy loads after each that faults: its option "ahead", or 0. */
uint32_t spec_ahead(const struct pt_spec *spec);
/* Whether the text sets the option at an index, if only to its default. */
bool spec_sets(const struct pt_spec *spec, size_t index);

/* The bytes in a policy's table, in a version of the interface up to PT_POLICY_VERSION. */
size_t policy_size(uint32_t version);

/*
 * A copy of a table of any such version, in which the members that it lacks are zero. A member
 * that came after version 1 may be read only from such a copy.
 */
struct pt_policy policy_widen(const struct pt_policy *policy);

#endif
