// SPDX-License-Identifier: MIT
#include "reading.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "trace/stream.h"
#include "unit.h"
#include "util/file.h"

static char *spelling;

int open_bytes(struct pt_trace **trace, const void *data, size_t size,
	       const struct pt_trace_options *options, struct pt_error *error)
{
	int fd = memfd_create("trace", 0);

	ck_assert(fd >= 0 && write_all(fd, data, size) && !lseek(fd, 0, SEEK_SET));
	ck_assert(dup2(fd, STDIN_FILENO) >= 0 && !close(fd));
	return pt_trace_open(trace, "-", options, error);
}

static void spell_event(FILE *out, struct pt_trace *trace, pt_event event)
{
	static const char *const forms[] = { " %s", " %sw", " %sx", " %s", " #%s", " -%s" };
	char label[PT_LABEL_SIZE];

	if (pt_event_kind(event) == PT_TICK)
		fputs(" |", out);
	else
		fprintf(out, forms[pt_event_kind(event)],
			pt_trace_label(trace, pt_event_operand(event), label));
}

static const char *spell_error(const struct pt_error *error)
{
	free(spelling);
	ck_assert(asprintf(&spelling, "error: %s", error->message) > 0);
	return spelling;
}

static const char *spell(struct pt_trace *trace, bool with_format)
{
	static pt_event events[PT_BLOCK_EVENTS];
	const struct pt_trace_info *info = pt_trace_info(trace);
	struct pt_error error;
	ssize_t count;
	size_t size;
	FILE *out;

	free(spelling);
	out = open_memstream(&spelling, &size);
	if (with_format)
		fprintf(out, " %s:", info->format);
	while ((count = pt_trace_read(trace, events, &error)) > 0)
		for (ssize_t i = 0; i < count; i++)
			spell_event(out, trace, events[i]);
	if (info->origin.frames)
		fprintf(out, " (%" PRIu32 " frames)", info->origin.frames);
	for (uint32_t i = 0; i < info->notice_count; i++)
		fprintf(out, " [%s]", info->notices[i]);
	fclose(out);
	return count ? spell_error(&error) : spelling + 1;
}

const char *spell_trace(struct pt_trace *trace)
{
	return spell(trace, false);
}

const char *spell_bytes(const void *data, size_t size, const struct pt_trace_options *options)
{
	struct pt_trace *trace;
	struct pt_error error;
	const char *text;

	if (open_bytes(&trace, data, size, options, &error))
		return spell_error(&error);
	text = spell(trace, true);
	pt_trace_free(trace);
	return text;
}

uint8_t *slurp(int fd, size_t *size)
{
	off_t end = lseek(fd, 0, SEEK_END);
	uint8_t *data;

	ck_assert(end > 0);
	*size = (size_t)end;
	data = malloc(*size);
	ck_assert(data && read_at(fd, data, *size, 0));
	close(fd);
	return data;
}

uint8_t *slurp_version_1(size_t *size)
{
	return slurp(open(VERSION_1_TRACE, O_RDONLY), size);
}
