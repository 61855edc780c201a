// SPDX-License-Identifier: MIT
#include "view/text/prose.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

struct prose prose_of(const char *format, ...)
{
	struct prose prose;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(prose.text, sizeof(prose.text), format, arguments);
	va_end(arguments);
	return prose;
}

struct prose prose_sentence(const char *phrase)
{
	struct prose prose = prose_of("%s", phrase);

	prose.text[0] = (char)toupper((unsigned char)prose.text[0]);
	if (*prose.text && prose.text[strlen(prose.text) - 1] != '.')
		say(prose, ".");
	return prose;
}

struct figure format_mib(uint64_t bytes)
{
	double mib = ratio(bytes, MIB);
	struct figure figure = { "" };

	if (mib >= 100 || bytes % MIB == 0)
		say(figure, "%s MiB", format_count((bytes + MIB / 2) / MIB).text);
	else
		say(figure, "%.*f MiB", 1 + (mib < 1) + (mib < 0.01), mib);
	return figure;
}

struct figure format_frames(const struct pt_trace_info *info, uint32_t frames)
{
	struct figure figure = format_amount(frames, "frame");

	if (info->origin.page_size)
		say(figure, " (%s)", format_size(frames * info->origin.page_size).text);
	return figure;
}

struct figure format_times(double times)
{
	struct figure figure = { "" };

	say(figure, "%.*f", (times < 1.1) + (times < 10), times);
	return figure;
}

struct figure format_error(double error)
{
	struct figure figure = { "" };

	/* Rounded up, so that it never claims too much. */
	if (error < 0.1)
		say(figure, "±%.1f%%", ceil(1000 * error) / 10);
	else
		say(figure, "±%.0f%%", ceil(100 * error));
	return figure;
}

struct prose prose_costs(const struct rows *rows)
{
	struct figure fault = format_duration(rows->costs.fault);
	struct figure writeback = format_duration(rows->costs.writeback);

	if (trace_counts_hits(rows->info))
		return prose_of("A hit takes %s, a fault %s and a write-back %s.",
				format_duration(rows->costs.hit).text, fault.text, writeback.text);
	if (rows->costs.fault == rows->costs.writeback)
		return prose_of("Fault time assumes %s for each fault and write-back.", fault.text);
	return prose_of("Fault time assumes %s for a fault and %s for a write-back.", fault.text,
			writeback.text);
}
