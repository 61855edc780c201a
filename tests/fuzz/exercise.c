// SPDX-License-Identifier: MIT
#include "exercise.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "trace/causes/cause.h"
#include "trace/convert.h"
#include "trace/open.h"
#include "trace/vectors.h"

#define MOST_EVENTS 300000 /* a few bytes can stand for millions, which only take time */

#define require(condition)                                                          \
	do {                                                                        \
		if (!(condition)) {                                                 \
			fprintf(stderr, "line %d: not %s\n", __LINE__, #condition); \
			abort();                                                    \
		}                                                                   \
	} while (0)

static uint64_t mix(uint64_t digest, uint64_t value)
{
	return (digest ^ value) * UINT64_C(0x100000001b3) | 1;
}

static uint64_t mix_text(uint64_t digest, const char *text)
{
	while (*text)
		digest = mix(digest, (uint64_t)*text++ << 1);
	return digest;
}

/* A cause that was made up from a page may differ in a copy of a part, so only stored ones count.
 */
static uint64_t mix_cause(uint64_t digest, const struct pt_trace *trace, pt_event event,
			  uint32_t index)
{
	uint32_t count;
	const struct cause *cause = trace_causes(trace, &count) + index;

	require(index < count && event_has_cause(event) == (*cause->object != '\0'));
	if (index > trace_stored_causes(trace))
		return digest;
	digest = mix_text(mix_text(digest, cause->object), cause->function);
	digest = mix_text(mix_text(digest, cause->file), cause->library);
	return mix(digest, ((uint64_t)cause->text_hash + cause->line + cause->kind) << 1);
}

/* These return a digest of what they read, or 0 if the trace was refused. */
static uint64_t digest_events(struct pt_trace *trace)
{
	static pt_event events[PT_BLOCK_EVENTS];
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t digest = 1, total = 0, references = 0;
	struct pt_error error = { 0 };
	ssize_t count;

	while ((count = pt_trace_read(trace, events, &error)) > 0) {
		for (ssize_t i = 0; i < count; i++) {
			require(pt_event_kind(events[i]) <= PT_TICK);
			require(pt_event_kind(events[i]) == PT_TICK ||
				pt_event_operand(events[i]) < info->pages);
			references += pt_event_is_reference(events[i]);
			digest = mix(digest, (uint64_t)events[i] << 1);
			if (trace_event_causes(trace))
				digest = mix_cause(digest, trace, events[i],
						   trace_event_causes(trace)[i]);
		}
		total += (uint64_t)count;
		if (total > MOST_EVENTS)
			return 0;
	}
	require(count ? error.message[0] : info->counted);
	require(count || (references && total == info->events && references == info->references));
	return count ? 0 : digest;
}

static uint64_t digest_runs(struct pt_trace *trace, uint64_t digest)
{
	const struct pt_trace_info *info = pt_trace_info(trace);

	for (uint32_t run = 0; run < info->run_count; run++) {
		struct pt_run_event *events;
		struct pt_error error;
		size_t count;

		if (pt_trace_run_events(trace, run, &events, &count, &error))
			return 0;
		for (size_t i = 0; i < count; i++) {
			require(!i || events[i].time_us >= events[i - 1].time_us);
			require(events[i].kind >= PT_RUN_RESIDENT || events[i].value == PT_NONE ||
				events[i].value < info->pages);
			digest = mix(digest, (events[i].time_us + events[i].value) << 1);
		}
		free(events);
	}
	return digest;
}

static uint64_t digest_trace(struct pt_trace *trace)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t digest = digest_events(trace);

	for (uint32_t id = 0; digest && id < MIN(info->pages, MOST_EVENTS); id++) {
		struct pt_page page = pt_trace_page(trace, id);
		const char *symbols = pt_trace_symbols(trace, id);
		char label[PT_LABEL_SIZE];

		require(page.space < info->space_count);
		require(page.region == PT_NONE || page.region < info->region_count);
		digest = mix_text(digest, pt_trace_label(trace, id, label));
		digest = mix_text(digest, symbols ? symbols : "");
	}
	return digest ? digest_runs(trace, mix(digest, info->origin.frames * UINT64_C(2))) : 0;
}

static uint64_t digest_input(const struct trace_input *input)
{
	struct pt_error error = { 0 };
	struct pt_trace *trace;
	uint64_t digest = 0;

	if (trace_open(&trace, input, &error))
		require(error.message[0]);
	else
		digest = digest_trace(trace);
	pt_trace_free(trace);
	return digest;
}

static void check_copy(const struct trace_input *input, uint64_t digest)
{
	struct conversion conversion = { .path = "-", .format = "pgt" };
	int copy = memfd_create("copy", 0);
	struct trace_input copied = { "/proc/self/fd/1", .with_causes = input->with_causes };
	struct pt_trace *trace;
	struct pt_error error;

	require(copy >= 0 && dup2(copy, STDOUT_FILENO) >= 0 && !close(copy));
	require(!trace_open(&trace, input, &error));
	if (!convert_trace(trace, &conversion, &error))
		require(digest_input(&copied) == digest);
	else /* only a large page table is first checked this late */
		require(strstr(error.message, "is damaged"));
	pt_trace_free(trace);
}

static void check_input(const struct trace_input *input, unsigned int rechecked)
{
	uint64_t digest;

	vectors_forbidden = false;
	digest = digest_input(input);
	if (!digest || (digest >> 32) % rechecked)
		return;
	vectors_forbidden = true;
	require(digest_input(input) == digest);
	check_copy(input, digest);
}

void exercise(const uint8_t *data, size_t size, const struct pt_trace_options *options,
	      unsigned int rechecked)
{
	static int fd = -1;
	struct trace_input input = { .options = *options };
	char *text;

	/* A string takes the same path as a file, without the system calls. */
	if (!memchr(data, 0, size) && size % 32) {
		input.text = text = strndup((const char *)data, size);
		require(text);
		check_input(&input, rechecked);
		free(text);
		return;
	}
	if (fd < 0)
		fd = memfd_create("input", 0);
	require(fd >= 0 && !ftruncate(fd, 0) && pwrite(fd, data, size, 0) == (ssize_t)size);
	require(asprintf(&text, "/proc/self/fd/%d", fd) > 0);
	input.path = text;
	/* A region's name may be an object's, which brings in the causes too. */
	input.with_causes = size % 4 || options->regions;
	check_input(&input, rechecked);
	free(text);
}
