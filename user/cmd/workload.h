/* SPDX-License-Identifier: MIT */
/* The flags of the commands that make up references. */
#ifndef CMD_WORKLOAD_H
#define CMD_WORKLOAD_H

#include "cmd/command.h"
#include "lab/generator.h"

/* A number of pages or, while that is 0, a share of some whole. */
struct page_amount {
	uint32_t pages;
	double share;
};

/* A percentage, with or without its sign, as a share from 0 to 1. */
#define SHARE(m) MEMBER(double, m), .read = read_share, .highest = 100
/* A share needs its % sign here. */
#define PAGE_AMOUNT(m) MEMBER(struct page_amount, m), .read = read_page_amount

/* clang-format off */
#define WALK_FLAGS(walk, lead) \
	{ "near", 0, "PCT", lead "the share of references to the current page or a neighbour (default 70)", SHARE((walk).near) }, \
	{ "jump", 0, "N", lead "the others go 2 to N pages away (default 9)", COUNT((walk).jump, 2, PT_MAX_PAGES) }
/* clang-format on */

int read_share(const struct flag *flag, const char *text, struct pt_error *error);
int read_page_amount(const struct flag *flag, const char *text, struct pt_error *error);
/* Fills in what was not given. */
void settle_walk(struct walk *walk);

#endif
