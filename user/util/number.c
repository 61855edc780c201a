// SPDX-License-Identifier: MIT
#include "util/number.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/text.h"

struct unit {
	const char *names;
	uint64_t scale;
};

bool parse_number(const char *text, uint64_t *number)
{
	char *end;

	if (!isdigit((unsigned char)*text))
		return false;
	errno = 0;
	*number = strtoull(text, &end, 10);
	return !errno && !*end;
}

/* Reads a plain decimal and returns what follows it, or NULL. */
static const char *leading_real(const char *text, double *real)
{
	char *end;

	if ((!isdigit((unsigned char)*text) && *text != '.') || !strncasecmp(text, "0x", 2))
		return NULL;
	*real = strtod(text, &end);
	return end == text || !isfinite(*real) ? NULL : end;
}

static bool parse_scaled(const char *text, const struct unit *units, uint64_t bare_scale,
			 double *value)
{
	const char *suffix = leading_real(text, value);
	uint64_t scale = bare_scale;

	if (!suffix)
		return false;
	if (*suffix) {
		suffix += *suffix == ' ';
		while (units->names && text_choice(units->names, suffix) < 0)
			units++;
		scale = units->scale;
	}
	*value *= (double)scale;
	return scale && *value < 0x1p63;
}

static bool parse_whole(const char *text, const struct unit *units, uint64_t bare_scale,
			uint64_t *whole)
{
	double value;

	if (bare_scale == 1 && parse_number(text, whole))
		return true;
	if (!parse_scaled(text, units, bare_scale, &value))
		return false;
	*whole = (uint64_t)llround(value);
	return true;
}

bool parse_count(const char *text, uint64_t *count)
{
	static const struct unit units[] = {
		{ "k", 1000 }, { "m", 1000000 }, { "g", 1000000000 }, { 0 }
	};
	double value;

	if (parse_number(text, count))
		return true;
	if (!parse_scaled(text, units, 1, &value) || fabs(value - round(value)) > 1e-4)
		return false;
	*count = (uint64_t)llround(value);
	return true;
}

bool parse_size(const char *text, uint64_t *bytes)
{
	static const struct unit units[] = {
		{ "b", 1 },	     { "k|kb|kib", KIB },	{ "m|mb|mib", MIB },
		{ "g|gb|gib", GIB }, { "t|tb|tib", GIB * KIB }, { 0 },
	};

	return parse_whole(text, units, 1, bytes);
}

bool parse_duration(const char *text, uint64_t bare_unit, uint64_t *nanoseconds)
{
	static const struct unit units[] = {
		{ "ns", 1 },	   { "us|µs", NS_PER_US },   { "ms", NS_PER_MS },
		{ "s", NS_PER_S }, { "min", 60 * NS_PER_S }, { 0 },
	};

	return parse_whole(text, units, bare_unit, nanoseconds);
}

bool parse_real(const char *text, double *real)
{
	const char *rest = leading_real(text, real);

	return rest && !*rest;
}

bool parse_percent(const char *text, double *percent)
{
	double value;
	const char *rest = leading_real(text, &value);

	if (!rest || strcmp(rest, "%") != 0)
		return false;
	*percent = value;
	return true;
}

struct figure format_count(uint64_t count)
{
	struct figure figure = { 0 };
	char digits[24];
	int length = snprintf(digits, sizeof(digits), "%" PRIu64, count);
	char *out = figure.text;

	for (int i = 0; i < length; i++) {
		if (i && (length - i) % 3 == 0)
			*out++ = ',';
		*out++ = digits[i];
	}
	return figure;
}

struct figure format_amount(uint64_t count, const char *noun)
{
	struct figure figure = format_count(count);

	text_append(figure.text, sizeof(figure.text), " %s%s", noun, count == 1 ? "" : "s");
	return figure;
}

struct figure format_size(uint64_t bytes)
{
	static const char *const names[] = { "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB" };
	struct figure figure;
	double value = (double)bytes;
	size_t unit = 0;

	for (; value >= 1024; unit++)
		value /= 1024;
	snprintf(figure.text, sizeof(figure.text), "%.*f %s", value < 100 && value > floor(value),
		 value, names[unit]);
	return figure;
}

struct figure format_duration(double nanoseconds)
{
	static const char *const names[] = { "ns", "us", "ms", "s" };
	struct figure figure;
	double value = nanoseconds;
	size_t unit = 0;

	for (; value >= 999.5 && unit + 1 < ARRAY_SIZE(names); unit++)
		value /= 1000;
	snprintf(figure.text, sizeof(figure.text), value < 999.5 ? "%.3g %s" : "%.0f %s", value,
		 names[unit]);
	return figure;
}
