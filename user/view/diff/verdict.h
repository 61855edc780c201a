/* SPDX-License-Identifier: MIT */
/* The difference between two traces, in words. */
#ifndef VIEW_DIFF_VERDICT_H
#define VIEW_DIFF_VERDICT_H

#include "analysis/difference.h"
#include "view/text/prose.h"

/* What a sentence calls a trace: its file's name if that is short and its own, else "BEFORE". */
const char *side_name(const struct difference *difference, enum side side);

/* One sentence: whether AFTER is better, by how much, and at which sizes. */
struct prose prose_difference(const struct difference *difference);

/* Whether the gate passes. Says on standard error why not, or what it could not judge. */
bool notice_gate(const struct difference *difference);

#endif
