/* SPDX-License-Identifier: MIT */
/* The text format of Prometheus. */
#ifndef VIEW_TEXT_EXPOSITION_H
#define VIEW_TEXT_EXPOSITION_H

#include <stdio.h>

#include "util/error.h"
#include "util/number.h"

/* The user's labels, which every series gets. A zeroed struct has none. */
struct metric_labels {
	char *text; /* as it is printed, with a comma before each label */
};

/* Takes "NAME=VALUE". Wrong usage if the format forbids it, or the name is taken. */
int metric_labels_add(struct metric_labels *labels, const char *assignment, struct pt_error *error);

/* Set the first two fields. */
struct exposition {
	FILE *out;
	const struct metric_labels *labels;
	const char *name; /* of the current metric */
};

/* The name gets "pagetrace_" before it. It is a gauge, unless it ends in "_total". */
void begin_metric(struct exposition *exposition, const char *name, const char *help);
/* A series of that metric. point is one of the two labels below, or NULL. */
void put_whole_series(const struct exposition *exposition, const char *point, uint64_t value);
void put_real_series(const struct exposition *exposition, const char *point, double value);
/* A metric that has just one series. */
void put_metric(struct exposition *exposition, const char *name, const char *help, uint64_t value);

/* The labels of a point on a curve. */
struct figure label_of_bytes(uint64_t bytes);
struct figure label_of_share(double share);

#endif
