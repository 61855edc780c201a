/* SPDX-License-Identifier: MIT */
/* Valgrind's log is kept from the user, but for the lines that bear on the trace. */
#ifndef VALGRIND_LOG_H
#define VALGRIND_LOG_H

#include "record/output/recording.h"

/* Turns such lines of the text into notices, and counts what they say was lost. Changes text. */
void log_take(struct recording *recording, char *text);

#endif
