/* SPDX-License-Identifier: MIT */
/* Sentences, and the figures in them. */
#ifndef VIEW_TEXT_PROSE_H
#define VIEW_TEXT_PROSE_H

#include "analysis/rows.h"
#include "util/number.h"
#include "util/text.h"

/* Whole sentences, which may hold foreign text. Empty where there is nothing to say. */
struct prose {
	char text[1024];
};

struct prose prose_of(const char *format, ...) PRINTF_LIKE(1);
/* A phrase, with a capital and a full stop. */
struct prose prose_sentence(const char *phrase);
/* Appends to a prose, or to anything else whose text is an array. */
#define say(words, ...) text_append((words).text, sizeof((words).text), __VA_ARGS__)

/* "608 frames (2.4 MiB)", without the bytes if the trace has no page size. */
struct figure format_frames(const struct pt_trace_info *info, uint32_t frames);
/* "412 MiB", "3.5 MiB" or "0.02 MiB": never another unit, so that figures compare at a glance. */
struct figure format_mib(uint64_t bytes);
/* A ratio with as many decimals as tell it apart: "1.03", "5.7", "24". */
struct figure format_times(double times);

/* An error as a share of its figure: "±3.2%". */
struct figure format_error(double error);

/* The costs that the rows' times assume. */
struct prose prose_costs(const struct rows *rows);
#endif
