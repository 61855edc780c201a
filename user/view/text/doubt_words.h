/* SPDX-License-Identifier: MIT */
/* Each doubt of analysis/doubts.h in words: its mark, its note, its sentence and its remedy. */
#ifndef VIEW_TEXT_DOUBT_WORDS_H
#define VIEW_TEXT_DOUBT_WORDS_H

#include <stdio.h>

#include "analysis/doubts.h"
#include "view/text/prose.h"

/* What a chart, or top's curve, calls the sizes below least_trusted_frames(). */
#define UNTRUSTED_SIZES "too small to trust"

/* What to put after a row's name: a space and a sign, such as " *", or else "". */
const char *doubts_mark(doubt_set of_row);
/* The column "note", such as "distorted by ticks" or "no swap; lost events". It may be empty. */
struct prose doubts_note(doubt_set of_row);

/* How to record a program again. Both are empty if that would not help. */
struct advice {
	const char *purpose; /* such as " For finer ticks:" */
	char command[2048];  /* foreign text */
};

/* For the kernel's runs under memory limits, which the trace may lack. */
struct advice advise_limits(const struct pt_trace_info *info);

struct doubt_text {
	enum doubt_kind doubt;
	const char *mark;      /* as doubts_mark() gives it */
	struct prose sentence; /* or several; foreign text */
	struct advice remedy;
};

/* Takes the first doubt out of the set, and words it. False if only a run's are left. */
bool doubts_take(struct doubts *doubts, struct doubt_text *text);
/* The sentences of them all, without marks or commands. Narrow the set to choose some. */
struct prose doubts_prose(struct doubts doubts);

/*
 * Prints one under a table, or on standard error if out is NULL. Where there are several traces,
 * name says which it is of; else that is NULL.
 */
void tell_doubt(FILE *out, const char *name, const struct doubt_text *text);
/* The same for sentences, unless there are none. */
void tell_prose(FILE *out, const char *name, struct prose prose);
/* Under a table: a paragraph for each, with its mark and its command. */
void print_doubts(FILE *out, struct doubts doubts);
/* Sentences as one line on standard error, unless there are none. */
void notice_prose(struct prose prose);
/* On standard error: a line for each. True if one of them gave a command. */
bool notice_doubts(struct doubts doubts);

#endif
