/* SPDX-License-Identifier: MIT */
/* Reading a trace from bytes, and putting what came of it in words that a test can compare. */
#ifndef TESTS_READING_H
#define TESTS_READING_H

#include "pagetrace/trace.h"

#define VERSION_1_TRACE "tests/formats/version1.pgt"

int open_bytes(struct pt_trace **trace, const void *data, size_t size,
	       const struct pt_trace_options *options, struct pt_error *error);

/*
 * Reads a trace to its end, and gives its events, its frames and its notices:
 * "7 0w 1x #1 -7 | (3 frames) [a notice]", where x is a fetch, - a free and | a tick.
 * A failure gives "error: " and the message. The text lasts until the next call.
 */
const char *spell_trace(struct pt_trace *trace);
/* The same, after the format's name and a colon. */
const char *spell_bytes(const void *data, size_t size, const struct pt_trace_options *options);

/* The whole file, for the caller to free. */
uint8_t *slurp(int fd, size_t *size);
uint8_t *slurp_version_1(size_t *size);

#define assert_contains(text, part)                                                      \
	do {                                                                             \
		const char *whole_ = (text);                                             \
		ck_assert_msg(strstr(whole_, part), "no '%s' in: %.900s", part, whole_); \
	} while (0)

#endif
