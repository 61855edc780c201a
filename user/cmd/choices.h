/* SPDX-License-Identifier: MIT */
/* The flags that choose policies, memory sizes and the seed, for every command that replays. */
#ifndef CMD_CHOICES_H
#define CMD_CHOICES_H

#include "cmd/command.h"
#include "pagetrace/replay.h"

/* clang-format off */
#define POLICY_FLAG(help) { "policy", 'a', "POLICY,...", help, true }
#define FRAMES_FLAG(help) { "frames", 'f', "FRAMES", help, true }
#define SEED_FLAG { "seed", 0, "N", "the seed of all random choices (default 1)" }
#define THREADS_FLAG { "threads", 'j', "N", "the threads to use (default: one for each processor)" }
/* clang-format on */

/* One policy as typed: a built-in, or the path of a plug-in. */
int choose_policy(const char *text, struct pt_spec *spec, struct pt_error *error);

/*
 * The policies of -a, or else of fallback. "all" is every built-in that is not slow on purpose
 * and has none of the flags in unwanted; a path is a plug-in. The caller frees *specs.
 */
int choose_policies(const struct arguments *arguments, const char *fallback, uint32_t unwanted,
		    struct pt_spec **specs, size_t *count, struct pt_error *error);

/*
 * The sizes of -f; else the input's own, the frames of the kernel's runs, or a spread of about so
 * many sizes. Counts the trace if that takes its pages. The caller frees *frames.
 */
int choose_frames(const struct arguments *arguments, struct pt_trace *trace, size_t spread,
		  uint32_t **frames, size_t *count, struct pt_error *error);

int choose_seed(const struct arguments *arguments, uint64_t *seed, struct pt_error *error);

#endif
