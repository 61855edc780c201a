/* SPDX-License-Identifier: MIT */
/* Knowing which of a policy's hooks is running, so that a crash or a hang can be laid at its door.
 */
#ifndef LAB_HOOKS_H
#define LAB_HOOKS_H

#include "pagetrace/policy.h"

/*
 * A policy that acts as the given one, and keeps in *running a number for the hook that it is in,
 * or 0. There is one such policy in a process.
 */
const struct pt_policy *hooks_watch(const struct pt_policy *policy, volatile uint32_t *running);

/* The hook of that number, such as "victim", or NULL. */
const char *hook_name(uint32_t number);

#endif
