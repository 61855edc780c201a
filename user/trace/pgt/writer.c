// SPDX-License-Identifier: MIT
/*
 * Writing .pgt. Catalogue entries wait in a buffer for each type of block, and go out in the order
 * of the types before any events do, so that nothing in the file refers to what comes after it.
 */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "trace/pgt/cause_coding.h"
#include "trace/pgt/event_coding.h"
#include "trace/pgt/records.h"
#include "util/file.h"

#define FULL_BODY (256 * KIB)

struct pending {
	struct buffer body;
	uint32_t records;
};

struct pt_writer {
	int fd;
	char *name;
	bool recording;
	uint64_t bytes;
	struct pt_trace_info known; /* only its counts and flags are kept */
	uint32_t version;
	struct pt_sample sample;
	uint64_t note_position;
	struct pt_page last_page;
	struct pending pending[BLOCK_TYPES];
	struct buffer out, summary, packed;
	int status;
	struct pt_error failure;
	size_t event_count;
	pt_event events[PT_BLOCK_EVENTS];
	struct encoder encoder;
	uint32_t cause_count;
	bool has_causes; /* any of the events that wait; if not, these are all NO_CAUSE */
	uint32_t causes[PT_BLOCK_EVENTS];
	struct cause_encoder cause_encoder;
};

/* The writer's first failure is the one that every call from then on reports. */
static void refuse(struct pt_writer *writer, int code, const char *why)
{
	if (!writer->status)
		writer->status =
			fail(&writer->failure, code, "cannot write '%s': %s", writer->name, why);
}

static int outcome(const struct pt_writer *writer, uint32_t value, struct pt_error *error)
{
	if (!writer->status)
		return (int)value;
	*error = writer->failure;
	return writer->status;
}

static void send(struct pt_writer *writer)
{
	if (writer->out.failed)
		refuse(writer, ENOMEM, "out of memory");
	if (!writer->status && !write_all(writer->fd, writer->out.data, writer->out.size))
		writer->status = fail_errno(&writer->failure, "cannot write '%s'", writer->name);
	if (!writer->status)
		writer->bytes += writer->out.size;
	writer->out.size = 0;
}

static void send_pending(struct pt_writer *writer, enum block_type type)
{
	struct pending *pending = &writer->pending[type];
	const struct buffer *body = &pending->body;

	if (!pending->records)
		return;
	if (body->size > MAX_BODY_SIZE)
		refuse(writer, E2BIG, "a string is longer than a block may be");
	writer->summary.size = 0;
	put_varint(&writer->summary, pending->records);
	pack_body(&writer->packed, body, body->size, writer->recording ? 6 : Z_BEST_SPEED);
	put_smaller(&writer->out, type, &writer->summary, body, &writer->packed);
	send(writer);
	pending->body.size = 0;
	pending->records = 0;
}

static void send_catalogue(struct pt_writer *writer)
{
	for (enum block_type type = BLOCK_ORIGIN; type < BLOCK_EVENTS; type++)
		send_pending(writer, type);
	send_pending(writer, BLOCK_NOTES);
	send_pending(writer, BLOCK_CAUSES);
	writer->last_page = (struct pt_page){ 0 };
}

static void send_events(struct pt_writer *writer)
{
	send_catalogue(writer);
	if (writer->has_causes) {
		put_indices(&writer->out, &writer->cause_encoder, writer->events, writer->causes,
			    writer->event_count);
		memset(writer->causes, 0, writer->event_count * sizeof(*writer->causes));
		writer->has_causes = false;
	}
	if (writer->event_count)
		put_events(&writer->out, &writer->encoder, writer->events, writer->event_count,
			   writer->recording);
	writer->event_count = 0;
	send(writer);
}

/* The buffer to put one more record of this type in. */
static struct buffer *next_record(struct pt_writer *writer, enum block_type type)
{
	if (writer->pending[type].body.size >= FULL_BODY)
		send_catalogue(writer);
	writer->pending[type].records++;
	return &writer->pending[type].body;
}

int pt_writer_new(struct pt_writer **writer, int fd, const char *name,
		  const struct pt_origin *origin, struct pt_error *error)
{
	struct pt_writer *made = calloc(1, sizeof(*made));
	int status;

	*writer = NULL;
	if (!made)
		return fail_memory(error);
	made->fd = fd;
	made->name = strdup(name);
	made->known.origin.flags = origin->flags;
	made->version = knows_sharing(origin) || origin->flags & PT_TRACE_PAGE_SAMPLE ? 2 : 1;
	put_file_header(&made->out, made->version);
	status = made->name ? pt_writer_origin(made, origin, error) : fail_memory(error);
	if (status)
		pt_writer_free(made);
	else
		*writer = made;
	return status;
}

void pt_writer_free(struct pt_writer *writer)
{
	if (!writer)
		return;
	for (size_t type = 0; type < BLOCK_TYPES; type++)
		buffer_free(&writer->pending[type].body);
	buffer_free(&writer->out);
	buffer_free(&writer->summary);
	buffer_free(&writer->packed);
	encoder_free(&writer->encoder);
	cause_encoder_free(&writer->cause_encoder);
	free(writer->name);
	free(writer);
}

int pt_writer_origin(struct pt_writer *writer, const struct pt_origin *origin,
		     struct pt_error *error)
{
	if (origin->labels > PT_LABELS_LOWER_NAMES)
		refuse(writer, EINVAL, "the origin's labels are of no known kind");
	if (knows_sharing(origin) != knows_sharing(&writer->known.origin))
		refuse(writer, EINVAL, "only the first origin can say how shared pages count");
	writer->recording = origin->flags & PT_TRACE_RECORDED;
	put_origin(next_record(writer, BLOCK_ORIGIN), origin);
	send_pending(writer, BLOCK_ORIGIN);
	return outcome(writer, 0, error);
}

int writer_sample(struct pt_writer *writer, const struct pt_sample *sample, struct pt_error *error)
{
	if (writer->version < 2)
		refuse(writer, EINVAL, "the first origin must say that the trace is a sample");
	if (!sample_is_sound(sample, &writer->sample))
		refuse(writer, EINVAL, "a sample's rate is out of range, or takes in more pages");
	writer->sample = *sample;
	put_sample(next_record(writer, BLOCK_SAMPLE), sample);
	send_pending(writer, BLOCK_SAMPLE);
	return outcome(writer, 0, error);
}

int writer_settings(struct pt_writer *writer, const struct pt_kernel_settings *settings,
		    struct pt_error *error)
{
	if (writer->version >= 2) {
		put_settings(next_record(writer, BLOCK_SETTINGS), settings);
		send_pending(writer, BLOCK_SETTINGS);
	}
	return outcome(writer, 0, error);
}

int writer_accounts(struct pt_writer *writer, const struct pt_accounts *accounts,
		    struct pt_error *error)
{
	if (writer->version >= 2) {
		put_accounts(next_record(writer, BLOCK_ACCOUNTS), accounts);
		send_pending(writer, BLOCK_ACCOUNTS);
	}
	return outcome(writer, 0, error);
}

int pt_writer_notice(struct pt_writer *writer, const char *text, struct pt_error *error)
{
	put_string(next_record(writer, BLOCK_NOTICES), text);
	return outcome(writer, 0, error);
}

int pt_writer_space(struct pt_writer *writer, const struct pt_space *space, struct pt_error *error)
{
	if (space->parent != PT_NONE && space->parent >= writer->known.space_count)
		refuse(writer, EINVAL, "a space's parent has not been added");
	put_space(next_record(writer, BLOCK_SPACES), space);
	return outcome(writer, writer->known.space_count++, error);
}

int pt_writer_region(struct pt_writer *writer, const struct pt_region *region,
		     struct pt_error *error)
{
	if (!space_is_known(region->space, &writer->known))
		refuse(writer, EINVAL, "a region's space has not been added");
	if (region->kind > last_region_kind(&writer->known.origin) || region->end < region->start)
		refuse(writer, EINVAL, "a region is of no known kind, or ends before it starts");
	put_region(next_record(writer, BLOCK_REGIONS), region);
	return outcome(writer, writer->known.region_count++, error);
}

int pt_writer_page(struct pt_writer *writer, const struct pt_page *page, struct pt_error *error)
{
	if (!page_is_sound(page, &writer->known))
		refuse(writer, EINVAL, "a page's space or region has not been added");
	if (writer->known.pages == PT_MAX_PAGES)
		refuse(writer, E2BIG, "the limit is 268,435,456 distinct pages");
	put_page(next_record(writer, BLOCK_PAGES), page, &writer->last_page);
	writer->last_page = *page;
	return outcome(writer, writer->known.pages++, error);
}

int pt_writer_symbols(struct pt_writer *writer, uint32_t page, const char *symbols,
		      struct pt_error *error)
{
	struct buffer *record = next_record(writer, BLOCK_SYMBOLS);

	if (page >= writer->known.pages)
		refuse(writer, EINVAL, "symbols were given for a page that has not been added");
	put_varint(record, page);
	put_string(record, symbols);
	return outcome(writer, 0, error);
}

int writer_note(struct pt_writer *writer, const struct sharing_note *note, struct pt_error *error)
{
	if (!note_is_sound(note, &writer->known) || note->position < writer->note_position)
		refuse(writer, EINVAL, "a note on shared pages is malformed or out of order");
	writer->note_position = note->position;
	put_note(next_record(writer, BLOCK_NOTES), note);
	return outcome(writer, 0, error);
}

int writer_cause(struct pt_writer *writer, const struct cause *cause, struct pt_error *error)
{
	if (cause->kind >= OBJECT_KINDS)
		refuse(writer, EINVAL, "a cause's object is of no known kind");
	if (writer->cause_count == MOST_CAUSES)
		refuse(writer, E2BIG, "the limit is 268,435,456 causes");
	put_cause(next_record(writer, BLOCK_CAUSES), cause);
	return outcome(writer, ++writer->cause_count, error);
}

/* Takes the causes of the events that are about to be added. */
static void keep_causes(struct pt_writer *writer, const uint32_t *causes, size_t count)
{
	uint32_t highest = NO_CAUSE;

	for (size_t i = 0; i < count; i++)
		highest = MAX(highest, causes[i]);
	if (highest > writer->cause_count)
		refuse(writer, EINVAL, "an event's cause has not been added");
	writer->has_causes |= highest != NO_CAUSE;
	memcpy(writer->causes + writer->event_count, causes, count * sizeof(*causes));
}

int writer_caused_events(struct pt_writer *writer, const pt_event *events, const uint32_t *causes,
			 size_t count, struct pt_error *error)
{
	while (count && !writer->status) {
		size_t some = MIN(count, PT_BLOCK_EVENTS - writer->event_count);
		struct tally tally = tally_events(events, some);

		if (tally.invalid || tally.page_limit > writer->known.pages) {
			refuse(writer, EINVAL,
			       "an event is of no known kind, or its page has not been added");
			break;
		}
		if (causes) {
			keep_causes(writer, causes, some);
			causes += some;
		}
		memcpy(writer->events + writer->event_count, events, some * sizeof(*events));
		writer->event_count += some;
		writer->known.events += some;
		events += some;
		count -= some;
		if (writer->event_count == PT_BLOCK_EVENTS)
			send_events(writer);
	}
	return outcome(writer, 0, error);
}

int pt_writer_events(struct pt_writer *writer, const pt_event *events, size_t count,
		     struct pt_error *error)
{
	return writer_caused_events(writer, events, NULL, count, error);
}

int pt_writer_run(struct pt_writer *writer, const struct pt_run *run,
		  const struct pt_run_event *events, size_t count, struct pt_error *error)
{
	struct pending *pending = &writer->pending[BLOCK_RUN_EVENTS];

	send_events(writer);
	for (size_t i = 0; i < count && !writer->status; i++) {
		uint64_t time_before = i ? events[i - 1].time_us : 0;

		if (!run_event_is_sound(&events[i], time_before, &writer->known))
			refuse(writer, EINVAL,
			       "a run's event is out of order, or its page has not been added");
		put_run_event(&pending->body, &events[i], pending->records++ ? time_before : 0);
		if (pending->body.size >= FULL_BODY)
			send_pending(writer, BLOCK_RUN_EVENTS);
	}
	send_pending(writer, BLOCK_RUN_EVENTS);
	put_run(next_record(writer, BLOCK_RUN), run);
	send_pending(writer, BLOCK_RUN);
	writer->known.run_count++;
	return outcome(writer, 0, error);
}

int pt_writer_flush(struct pt_writer *writer, struct pt_error *error)
{
	send_events(writer);
	return outcome(writer, 0, error);
}

int pt_writer_finish(struct pt_writer *writer, struct pt_error *error)
{
	struct buffer *totals = next_record(writer, BLOCK_END);
	int status;

	put_varint(totals, writer->known.events);
	put_varint(totals, writer->known.pages);
	put_varint(totals, writer->known.run_count);
	send_events(writer);
	send_pending(writer, BLOCK_END);
	status = outcome(writer, 0, error);
	refuse(writer, EINVAL, "the trace is already finished");
	return status;
}

uint64_t pt_writer_bytes(const struct pt_writer *writer)
{
	return writer->bytes;
}
