/* SPDX-License-Identifier: MIT */
/* A sizing in words, as the screen, JSON and the report share them. */
#ifndef VIEW_TEXT_SIZING_WORDS_H
#define VIEW_TEXT_SIZING_WORDS_H

#include "analysis/sizing.h"
#include "view/text/prose.h"

#define MAX_SIZING_WARNINGS 32

enum sizing_topic {
	TOPIC_PEAK,
	TOPIC_FLOOR,
	TOPIC_HOT_SET,
	TOPIC_CACHE,
	SIZING_TOPICS
};

struct sizing_line {
	const char *name;
	struct figure value;
	struct prose meaning; /* a phrase in lower case */
	struct figure error;  /* empty unless the value is from a sample */
};

struct sizing_line word_figure(const struct sizing *sizing, enum sizing_topic topic);

enum limit_tool {
	TOOL_DOCKER,
	TOOL_SYSTEMD,
	TOOL_KUBERNETES,
	LIMIT_TOOLS
};

struct limit_spelling {
	const char *tool;
	char with_swap[80], without_swap[80]; /* with_swap is empty if there is no such limit */
};

struct limit_spelling spell_limits(const struct sizing *sizing, enum limit_tool tool);

/* The cost of a refault, the run time, and where that comes from. */
struct prose prose_run_time(const struct sizing *sizing);

/* Sentences on what the figures leave out, the gravest first. They may hold foreign text. */
struct sizing_warnings {
	struct prose items[MAX_SIZING_WARNINGS];
	size_t count;
};

/* Its doubts, its trace's notices, and then its method. */
void list_warnings(struct sizing_warnings *warnings, const struct sizing *sizing);
/* Adds how the limits were worked out, and perhaps how the curve was. */
void word_method(struct sizing_warnings *warnings, const struct sizing *sizing, bool shows_curve);

#endif
