/* SPDX-License-Identifier: MIT */
/* The sentences that the terminal and the report share. analysis/ decides which of them hold. */
#ifndef VIEW_TEXT_PROSE_H
#define VIEW_TEXT_PROSE_H

#include "analysis/compare.h"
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

/* SHIM: callers should use view/text/doubt_words.h. */
struct prose prose_sample(const struct pt_trace_info *info);
struct prose prose_small_sample(const struct pt_trace_info *info);
struct prose prose_run_note(const struct pt_run *run);

/* The costs that the rows' times assume. */
struct prose prose_costs(const struct rows *rows);
/* A row of the kernel's that is not compared: without a limit, killed, or at other frames. */
struct prose prose_lone_run(const struct pt_trace_info *info, const struct row *kernel);

/* The verdict on a run: its setting, its victims, the closest policy, and fetching ahead. */
struct prose prose_setting(const struct row *kernel);
struct prose prose_victims(const struct comparison *comparison);
struct prose prose_likeness(const struct comparison *comparison);
struct prose prose_fetching(const struct comparison *comparison);
/* The first three of those together. */
struct prose prose_verdict(const struct comparison *comparison);
/* The run's own figures, and their spread over its repeats. */
struct prose prose_run_details(const struct comparison *comparison);
/* What its losses against opt come to, or why there are none to list. */
struct prose prose_losses(const struct comparison *comparison);

#endif
