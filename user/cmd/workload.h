/* SPDX-License-Identifier: MIT */
/* The flags of the commands that make up references. */
#ifndef CMD_WORKLOAD_H
#define CMD_WORKLOAD_H

#include "cmd/command.h"
#include "lab/generator.h"

/* clang-format off */
#define WALK_FLAGS(lead) \
	{ "near", 0, "PCT", lead "the share of references to the current page or a neighbour (default 70)" }, \
	{ "jump", 0, "N", lead "the others go 2 to N pages away (default 9)" }
/* clang-format on */

int choose_walk(const struct arguments *arguments, struct walk *walk, struct pt_error *error);

/* Each leaves its results alone if the flag was not given. */
/* A percentage, with or without its sign, as a share from 0 to 1. */
int flag_share(const struct arguments *arguments, const char *name, double *share,
	       struct pt_error *error);
/* A number of pages, or, with a % sign, a share of some whole, which makes *pages 0. */
int flag_pages(const struct arguments *arguments, const char *name, uint32_t *pages, double *share,
	       struct pt_error *error);

#endif
