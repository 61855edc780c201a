/* SPDX-License-Identifier: MIT */
/*
 * Naming a plug-in that goes wrong inside pagetrace's own process. A crash or a call to exit() ends
 * the program with a message and status 1. A hook that does not return only gets a warning, since
 * it may be slow rather than stuck.
 */
#ifndef LAB_GUARD_H
#define LAB_GUARD_H

#include "pagetrace/replay.h"

/* Puts the spec's policy under watch for the rest of the program's life. */
void guard_plugin(struct pt_spec *spec);

/* Names a function to call before the last message, from a signal handler. */
void guard_on_failure(void (*tidy)(void *unused));

#endif
