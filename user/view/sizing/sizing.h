/* SPDX-License-Identifier: MIT */
/* A sizing for people and for programs, and the words that those and the report share. */
#ifndef VIEW_SIZING_SIZING_H
#define VIEW_SIZING_SIZING_H

#include <stdio.h>

#include "analysis/sizing.h"
#include "view/text/prose.h"

#define MAX_SIZING_WARNINGS 32
#define LIMIT_TOOLS 3

/* One screen, unless it shows all. The kernel's runs may take the place of the curve. */
void print_sizing_screen(FILE *out, const struct sizing *sizing, bool shows_trials, bool shows_all);
void print_sizing_json(FILE *out, const struct sizing *sizing);

enum sizing_topic {
	TOPIC_PEAK,
	TOPIC_EARLIER_PEAK,
	TOPIC_CGROUP_PEAK,
	TOPIC_FLOOR,
	TOPIC_HOT_SET,
	TOPIC_CACHE,
	SIZING_TOPICS
};

struct sizing_line {
	const char *name; /* NULL if there is nothing to say on the topic */
	struct figure value;
	struct prose meaning; /* a phrase in lower case */
	struct figure error;  /* empty unless the value is from a sample */
};

struct sizing_line word_figure(const struct sizing *sizing, enum sizing_topic topic);

struct limit_spelling {
	const char *key, *tool;
	struct prose with_swap, without_swap; /* empty if there is none, or it is withdrawn */
	bool never_swaps;		      /* so both are the limit without swap */
};

void spell_limits(struct limit_spelling spellings[LIMIT_TOOLS], const struct sizing *sizing);

/* "killed", "passed" and so on. */
const char *name_outcome(enum limit_outcome outcome);
/* Which limits are withdrawn, and why. It may be empty. */
struct prose prose_withdrawal(const struct sizing *sizing);

/* The cost of a refault, the run time, and where that comes from. */
struct prose prose_run_time(const struct sizing *sizing);

/* Sentences on what the figures leave out, the gravest first. They may hold foreign text. */
struct sizing_warnings {
	struct prose items[MAX_SIZING_WARNINGS];
	size_t count;
	size_t leading; /* the first so many must be read before the limits */
	size_t grave;	/* and so many, those included, say that a limit may be too low */
};

/* Any withdrawal, its doubts, its trace's notices, and then its method. */
void list_warnings(struct sizing_warnings *warnings, const struct sizing *sizing);
/* Adds how the limits were worked out, and perhaps how the curve was. */
void word_method(struct sizing_warnings *warnings, const struct sizing *sizing, bool shows_curve);

#define BYTE_FIGURES 26

struct byte_figure {
	const char *key, *help;
	uint64_t bytes;
	bool unknown;
};

struct byte_figures {
	struct byte_figure items[BYTE_FIGURES];
};

/* Those that JSON and Prometheus both have. */
struct byte_figures list_figures(const struct sizing *sizing);

#endif
