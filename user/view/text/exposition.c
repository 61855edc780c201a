// SPDX-License-Identifier: MIT
#include "view/text/exposition.h"

#include <ctype.h>
#include <string.h>

#include "util/text.h"
#include "util/xalloc.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
#define BYTES_LABEL "bytes"
#define SHARE_LABEL "share"

static int check_name(const struct metric_labels *labels, const char *name, struct pt_error *error)
{
	/* A value cannot hold this, since its quotes are escaped. */
	AUTO_FREE char *start = xasprintf(",%s=\"", name);

	if (!*name || isdigit((unsigned char)*name) || name[strspn(name, NAME_CHARACTERS)])
		return fail_usage(error,
				  "a label's name is made of letters, digits and '_', and does not "
				  "start with a digit, so it cannot be '%s'",
				  name);
	if (!strncmp(name, "__", 2) || !strcmp(name, "le") || !strcmp(name, "quantile"))
		return fail_usage(error, "Prometheus keeps the label '%s' for its own use", name);
	if (!strcmp(name, BYTES_LABEL) || !strcmp(name, SHARE_LABEL))
		return fail_usage(error, "the label '%s' is taken: it marks the points of a curve",
				  name);
	if (labels->text && strstr(labels->text, start))
		return fail_usage(error, "the label '%s' is given twice", name);
	return 0;
}

/* NULL unless it is UTF-8, as the format demands. The caller frees it. */
static char *escape_value(const char *value)
{
	char *escaped = xcalloc(2 * strlen(value) + 1, 1), *end = escaped;

	for (size_t length; *value; value += length) {
		length = isascii(*value) ? 1 : text_printable_length(value);
		if (!length) {
			free(escaped);
			return NULL;
		}
		if (strchr("\\\"\n", *value))
			*end++ = '\\';
		end = mempcpy(end, *value == '\n' ? "n" : value, length);
	}
	return escaped;
}

int metric_labels_add(struct metric_labels *labels, const char *assignment, struct pt_error *error)
{
	const char *equals = strchr(assignment, '=');
	AUTO_FREE char *name = NULL, *value = NULL, *earlier = NULL;

	if (!equals)
		return fail_usage(error, "a label is NAME=VALUE, such as service=web, not '%s'",
				  assignment);
	name = xcheck(strndup(assignment, (size_t)(equals - assignment)));
	if (check_name(labels, name, error))
		return -EINVAL;
	value = escape_value(equals + 1);
	if (!value)
		return fail_usage(error, "the value of the label '%s' is not plain UTF-8 text",
				  name);
	earlier = labels->text;
	labels->text = xasprintf("%s,%s=\"%s\"", earlier ?: "", name, value);
	return 0;
}

void begin_metric(struct exposition *exposition, const char *name, const char *help)
{
	const char *suffix = strrchr(name, '_');

	exposition->name = name;
	fprintf(exposition->out, "# HELP pagetrace_%s %s\n# TYPE pagetrace_%s %s\n", name, help,
		name, suffix && !strcmp(suffix, "_total") ? "counter" : "gauge");
}

static void begin_series(const struct exposition *exposition, const char *point)
{
	const char *labels = exposition->labels->text;

	fprintf(exposition->out, "pagetrace_%s", exposition->name);
	if (point)
		fprintf(exposition->out, "{%s%s}", point, labels ?: "");
	else if (labels)
		fprintf(exposition->out, "{%s}", labels + 1);
}

void put_whole_series(const struct exposition *exposition, const char *point, uint64_t value)
{
	begin_series(exposition, point);
	fprintf(exposition->out, " %" PRIu64 "\n", value);
}

void put_real_series(const struct exposition *exposition, const char *point, double value)
{
	begin_series(exposition, point);
	fprintf(exposition->out, " %g\n", value);
}

void put_metric(struct exposition *exposition, const char *name, const char *help, uint64_t value)
{
	begin_metric(exposition, name, help);
	put_whole_series(exposition, NULL, value);
}

struct figure label_of_bytes(uint64_t bytes)
{
	struct figure label;

	snprintf(label.text, sizeof(label.text), BYTES_LABEL "=\"%" PRIu64 "\"", bytes);
	return label;
}

struct figure label_of_share(double share)
{
	struct figure label;

	snprintf(label.text, sizeof(label.text), SHARE_LABEL "=\"%g\"", share);
	return label;
}
