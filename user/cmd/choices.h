/* SPDX-License-Identifier: MIT */
/* The groups of flags that several commands have, apart from those of input.h and session.h. */
#ifndef CMD_CHOICES_H
#define CMD_CHOICES_H

#include "cmd/command.h"
#include "lab/generator.h"
#include "util/parallel.h"
#include "util/random.h"
#include "view/chart/plot.h"

/* In nanoseconds. */
struct cost_flags {
	uint64_t fault, writeback;
};

/* clang-format off */
#define POLICY_FLAG(m, help) { "policy", 'a', "POLICY,...", help, LIST(m), .made_of = OF_POLICIES }
#define FRAMES_FLAG(m, help) { "frames", 'f', "FRAMES", help, LIST(m) }
#define SEED_FLAG(m) { "seed", 0, "N", "the seed of all random choices (default 1)", COUNT(m, 0, UINT64_MAX) }
#define THREADS_FLAG(m) { "threads", 'j', "N", "the threads to use (default: one for each processor)", COUNT(m, 1, MAX_THREADS) }
#define COST_FLAGS(costs) \
	{ "fault-time", 0, "TIME", "the cost of a fault (default 8ms)", DURATION((costs).fault, 1) }, \
	{ "writeback-time", 0, "TIME", "the cost of a write-back (default: that of a fault)", DURATION((costs).writeback, 1) }
/* clang-format on */

/* A sample's 1/N. */
#define RATE(m) MEMBER(uint32_t, m), .read = read_rate
int read_rate(const struct flag *flag, const char *text, struct pt_error *error);

/* Fills in the costs that were not given. */
void settle_costs(struct cost_flags *costs);

/* One policy as typed: a built-in, or the path of a plug-in. */
int choose_policy(const char *text, struct pt_spec *spec, struct pt_error *error);
/*
 * The policies of a list. "all" is every built-in that is not slow on purpose and has none of the
 * flags in unwanted. *specs starts as NULL, and the caller frees it always.
 */
int choose_policies(const char *list, uint32_t unwanted, struct pt_spec **specs, size_t *count,
		    struct pt_error *error);

/* The sizes of a list or, if that is NULL, those of frames_default(). The caller frees *frames. */
int choose_frames(const char *list, struct pt_trace *trace, size_t spread, uint64_t *peak,
		  uint32_t **frames, size_t *count, struct pt_error *error);

/* Whether the seed may matter to any of them, as it may to every plug-in. */
bool may_draw(const struct pt_spec *specs, size_t count);
#define WITHOUT_DRAWS "without a policy that draws at random"

struct plot_flags {
	const char *path; /* NULL if no chart is wanted */
	const char *title;
};

/* clang-format off */
#define PLOT_FLAGS(plot) \
	{ "plot", 0, "FILE.svg", "also draw a chart", TEXT((plot).path), .read = read_svg_path }, \
	{ "title", 0, "TEXT", "the title of the chart", TEXT((plot).title), .needs = { &(plot).path }, .refusal = "is the title of a chart: add --plot FILE.svg" }
/* clang-format on */

int read_svg_path(const struct flag *flag, const char *text, struct pt_error *error);

int write_series_plot(const struct plot_flags *flags, struct series_plot plot,
		      struct pt_error *error);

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
/* Gives the notice if --jump was in vain. */
void check_walk(const struct walk *walk);

#endif
