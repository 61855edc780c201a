// SPDX-License-Identifier: MIT
/*
 * Reading .pgt. Opening hops from block to block: it adds up the summaries of the events, loads
 * the catalogue and checks the CRC of all but the events and their indices of causes. Those, the
 * causes, the events of the kernel's runs and a large page table are unpacked when they are wanted.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trace/pgt/cause_coding.h"
#include "trace/pgt/event_coding.h"
#include "trace/pgt/records.h"
#include "trace/stream.h"
#include "util/array.h"
#include "util/number.h"

#define SMALL_PAGE_TABLE 16384
#define MALFORMED "a block's contents are malformed"

struct reader {
	struct block_file file;
	uint64_t next;	    /* where the search for more events goes on */
	uint64_t end;	    /* of the last whole block */
	uint64_t *run_ends; /* by run: where its block ends, and the next run's events may start */
	size_t run_capacity;
	uint64_t unknown_blocks;
	bool finished;
	bool after_indices;	   /* the last block surveyed was one of those */
	struct cause_model *model; /* once the causes are loaded */
	/* A page, or a run's event, is stored against the one before it in its block. */
	struct pt_page page_before;
	uint64_t time_before;
	struct run_list {
		struct pt_run_event *events;
		size_t count, capacity;
	} run; /* while its events are being read */
};

#define TYPE_BIT(type) (UINT32_C(1) << (type))

/* Finds the next block of these types, from *offset, and moves that past it. Returns 0 for none. */
static int find_block(const struct reader *reader, uint32_t types, uint64_t *offset, uint64_t end,
		      struct block *block, struct pt_error *error)
{
	while (*offset < end) {
		int status = read_block(&reader->file, *offset, block, error);

		if (status < 0)
			return status;
		if (!status)
			return fail_damaged(error, &reader->file, *offset, "it changed while open");
		*offset = block->next;
		if (block->type < BLOCK_TYPES && types & TYPE_BIT(block->type))
			return 1;
	}
	return 0;
}

/* A record takes a byte at least, which bounds what a small file can claim. 0 if malformed. */
static uint32_t record_count(const struct block *block)
{
	struct cursor summary = cursor_over(block->summary, block->summary_size);

	return take_below(&summary, block->unpacked_size + 1);
}

static int keep_origin(struct pt_trace *trace, struct cursor *body, struct pt_error *error)
{
	struct pt_origin origin = take_origin(body);

	/* Regions and notes have been checked against what an earlier origin said of sharing. */
	body->failed |= knows_sharing(&trace->info.origin) &&
			knows_sharing(&origin) != knows_sharing(&trace->info.origin);
	return catalogue_set_origin(trace, &origin, error);
}

static int keep_note(struct pt_trace *trace, struct cursor *body, struct pt_error *error)
{
	const struct catalogue *catalogue = &trace->catalogue;
	struct sharing_note note = take_note(body, &trace->info);

	body->failed |= catalogue->note_count &&
			note.position < catalogue->notes[catalogue->note_count - 1].position;
	return catalogue_add_note(trace, &note, error);
}

static int keep_symbols(struct pt_trace *trace, struct cursor *body, struct pt_error *error)
{
	uint32_t page = take_below(body, trace->info.pages);

	return catalogue_add_symbols(trace, page, take_string(body), error);
}

static int keep_run(struct pt_trace *trace, struct cursor *body, struct pt_error *error)
{
	struct reader *reader = trace->state;
	struct pt_run run = take_run(body);
	size_t index = trace->info.run_count;

	if (ARRAY_RESERVE(reader->run_ends, reader->run_capacity, index + 1, error))
		return -ENOMEM;
	reader->run_ends[index] = reader->end;
	return catalogue_add_run(trace, &run, error);
}

static int check_end_mark(struct pt_trace *trace, const struct block *block, struct cursor *body,
			  struct pt_error *error)
{
	struct reader *reader = trace->state;

	if (take_varint(body) != trace->info.events || take_varint(body) != trace->info.pages ||
	    take_varint(body) != trace->info.run_count)
		return fail_damaged(error, &reader->file, block->offset,
				    "the end mark's totals are not those of the blocks before it");
	if (block->next != reader->file.size)
		return fail_damaged(error, &reader->file, block->next,
				    "there is more after the end mark");
	reader->finished = true;
	return 0;
}

static int keep_page(struct pt_trace *trace, struct cursor *body, struct pt_error *error)
{
	struct reader *reader = trace->state;

	reader->page_before = take_page(body, &reader->page_before, &trace->info);
	body->failed |= trace->catalogue.number_count == trace->info.pages;
	return body->failed ? 0 : catalogue_add_page(trace, reader->page_before, error);
}

static int keep_run_event(struct pt_trace *trace, struct cursor *body, struct pt_error *error)
{
	struct reader *reader = trace->state;
	struct run_list *list = &reader->run;
	struct pt_run_event event = take_run_event(body, reader->time_before, &trace->info);

	body->failed |= list->count && event.time_us < list->events[list->count - 1].time_us;
	if (ARRAY_RESERVE(list->events, list->capacity, list->count + 1, error))
		return -ENOMEM;
	list->events[list->count++] = event;
	reader->time_before = event.time_us;
	return 0;
}

/* Takes one record and keeps it. Running out of data is left for the caller to see. */
static int keep_record(struct pt_trace *trace, const struct block *block, struct cursor *body,
		       struct pt_error *error)
{
	switch (block->type) {
	case BLOCK_ORIGIN:
		return keep_origin(trace, body, error);
	case BLOCK_NOTICES:
		trace->catalogue.stored_notices++;
		return catalogue_add_notice(trace, error, "%s", take_string(body));
	case BLOCK_SPACES:
		return catalogue_add_space(trace, take_space(body, &trace->info), error);
	case BLOCK_REGIONS:
		return catalogue_add_region(trace, take_region(body, &trace->info), error);
	case BLOCK_PAGES:
		return keep_page(trace, body, error);
	case BLOCK_SYMBOLS:
		return keep_symbols(trace, body, error);
	case BLOCK_RUN_EVENTS:
		return keep_run_event(trace, body, error);
	case BLOCK_RUN:
		return keep_run(trace, body, error);
	case BLOCK_NOTES:
		return keep_note(trace, body, error);
	case BLOCK_CAUSES:
		return catalogue_add_cause(trace, take_cause(body), error);
	case BLOCK_SAMPLE:
		trace->sample = take_sample(body, &trace->sample);
		return 0;
	case BLOCK_SETTINGS:
		trace->settings = take_settings(body);
		trace->info.settings = &trace->settings;
		return 0;
	case BLOCK_ACCOUNTS:
		trace->accounts = take_accounts(body);
		trace->info.accounts = &trace->accounts;
		return 0;
	default:
		return check_end_mark(trace, block, body, error);
	}
}

static int take_records(struct pt_trace *trace, const struct block *block, struct pt_error *error)
{
	struct reader *reader = trace->state;
	uint32_t count = record_count(block);
	/* A later version may add fields to the end of the records that stand alone. */
	bool alone = block->type == BLOCK_ORIGIN || block->type == BLOCK_RUN ||
		     block->type == BLOCK_END || block->type == BLOCK_SAMPLE ||
		     block->type == BLOCK_SETTINGS || block->type == BLOCK_ACCOUNTS;
	struct cursor body;
	int status = read_body(&reader->file, block, &body, error);

	if (status)
		return status;
	reader->page_before = (struct pt_page){ 0 };
	reader->time_before = 0;
	body.failed = !count || (alone && count != 1);
	for (uint32_t i = 0; i < count && !body.failed; i++) {
		status = keep_record(trace, block, &body, error);
		if (status < 0)
			return status;
	}
	if (alone ? body.failed : !cursor_ended_well(&body))
		return fail_damaged(error, &reader->file, block->offset, MALFORMED);
	return 0;
}

/* Takes the records of every block of one type within a part of the file. */
static int take_blocks(struct pt_trace *trace, enum block_type type, uint64_t offset, uint64_t end,
		       struct pt_error *error)
{
	struct block block;
	int status;

	while ((status = find_block(trace->state, TYPE_BIT(type), &offset, end, &block, error)) >
	       0) {
		status = take_records(trace, &block, error);
		if (status)
			break;
	}
	return status;
}

static int load_pages(struct pt_trace *trace, struct pt_error *error)
{
	const struct reader *reader = trace->state;

	return take_blocks(trace, BLOCK_PAGES, PGT_HEADER_SIZE, reader->end, error);
}

static int load_causes(struct pt_trace *trace, struct pt_error *error)
{
	struct reader *reader = trace->state;
	int status;

	reader->model = malloc(sizeof(*reader->model));
	if (!reader->model)
		return fail_memory(error);
	status = take_blocks(trace, BLOCK_CAUSES, PGT_HEADER_SIZE, reader->end, error);
	if (!status && trace->catalogue.cause_count != trace->catalogue.stored_causes + 1)
		return fail(error, EIO, "%s changed while open", trace->subject);
	return status;
}

static int read_run_events(struct pt_trace *trace, uint32_t run, struct pt_run_event **events,
			   size_t *count, struct pt_error *error)
{
	struct reader *reader = trace->state;
	uint64_t offset = run ? reader->run_ends[run - 1] : PGT_HEADER_SIZE;
	int status;

	reader->run = (struct run_list){ 0 };
	status = take_blocks(trace, BLOCK_RUN_EVENTS, offset, reader->run_ends[run], error);
	if (status) {
		free(reader->run.events);
		return status;
	}
	*events = reader->run.events;
	*count = reader->run.count;
	return 0;
}

static int take_summary(const struct pt_trace *trace, const struct block *block,
			struct tally *tally, enum encoding *encoding, struct pt_error *error)
{
	const struct reader *reader = trace->state;

	if (take_event_summary(block, tally, encoding) && tally->page_limit <= trace->info.pages)
		return 0;
	return fail_damaged(error, &reader->file, block->offset,
			    "a block's events are miscounted, or name pages that the trace lacks");
}

/* Finds the next events, and the indices before them. Their offset is 0 if there are none. */
static int find_events(struct reader *reader, struct block *events, struct block *indices,
		       struct pt_error *error)
{
	const uint32_t types = TYPE_BIT(BLOCK_EVENTS) | TYPE_BIT(BLOCK_INDICES);

	indices->offset = 0;
	for (;;) {
		int status = find_block(reader, types, &reader->next, reader->end, events, error);

		if (status <= 0 || events->type == BLOCK_EVENTS)
			return status;
		*indices = *events;
	}
}

static int read_indices(struct pt_trace *trace, const struct block *block, const pt_event *events,
			size_t count, struct pt_error *error)
{
	struct reader *reader = trace->state;
	struct cursor body;
	int status;

	if (!block->offset) {
		memset(trace->event_causes, 0, count * sizeof(*trace->event_causes));
		return 0;
	}
	status = read_body(&reader->file, block, &body, error);
	if (status || take_indices(&body, reader->model, events, count,
				   trace->catalogue.stored_causes, trace->event_causes))
		return status;
	return fail_damaged(error, &reader->file, block->offset,
			    "a block's causes do not fit its events, or the trace lacks them");
}

static ssize_t read_events(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	struct reader *reader = trace->state;
	enum encoding encoding;
	struct cursor body;
	struct block block, indices;
	struct tally tally;
	int status = find_events(reader, &block, &indices, error);

	if (status <= 0)
		return status;
	status = take_summary(trace, &block, &tally, &encoding, error);
	if (!status)
		status = read_body(&reader->file, &block, &body, error);
	if (status)
		return status;
	if (tally.events > trace->info.events - trace->position ||
	    !take_events(&body, &tally, encoding, events))
		return fail_damaged(error, &reader->file, block.offset,
				    "a block's events are not those that its summary counts");
	if (trace->event_causes)
		status = read_indices(trace, &indices, events, tally.events, error);
	return status ? status : (ssize_t)tally.events;
}

static int rewind_events(struct pt_trace *trace, struct pt_error *error)
{
	struct reader *reader = trace->state;

	reader->next = PGT_HEADER_SIZE;
	return 0;
}

static void reader_close(void *state)
{
	struct reader *reader = state;

	block_file_close(&reader->file);
	free(reader->run_ends);
	free(reader->model);
}

/* Counts the records of a block that is unpacked later, if at all. */
static int count_records(struct reader *reader, const struct block *block, uint32_t *total,
			 uint32_t most, struct pt_error *error)
{
	uint32_t count = record_count(block);

	if (!count || count > most - *total)
		return fail_damaged(error, &reader->file, block->offset, MALFORMED);
	*total += count;
	return check_body(&reader->file, block, error);
}

static int survey_block(struct pt_trace *trace, struct block *block, struct pt_error *error)
{
	struct reader *reader = trace->state;

	if (reader->after_indices && block->type != BLOCK_EVENTS)
		return fail_damaged(error, &reader->file, block->offset,
				    "the events for the causes before it are missing");
	reader->after_indices = block->type == BLOCK_INDICES;
	if (reader->after_indices)
		return 0;
	if (block->type == BLOCK_EVENTS) {
		enum encoding encoding;
		struct tally tally;
		int status = take_summary(trace, block, &tally, &encoding, error);

		tally_add(&trace->info, &tally);
		return status;
	}
	if (block->type == BLOCK_PAGES)
		return count_records(reader, block, &trace->info.pages, PT_MAX_PAGES, error);
	if (block->type == BLOCK_CAUSES)
		return count_records(reader, block, &trace->catalogue.stored_causes, MOST_CAUSES,
				     error);
	if (block->type < BLOCK_ORIGIN || block->type >= BLOCK_TYPES)
		reader->unknown_blocks++;
	else if (block->type != BLOCK_RUN_EVENTS)
		return take_records(trace, block, error);
	return check_body(&reader->file, block, error);
}

static int survey(struct pt_trace *trace, struct pt_error *error)
{
	struct reader *reader = trace->state;
	struct block block;
	int status;

	reader->next = reader->end = PGT_HEADER_SIZE;
	while ((status = read_block(&reader->file, reader->end, &block, error)) > 0) {
		reader->end = block.next;
		status = survey_block(trace, &block, error);
		if (status)
			break;
	}
	return status;
}

static int add_notices(struct pt_trace *trace, struct pt_error *error)
{
	const struct reader *reader = trace->state;
	const struct pt_trace_info *info = &trace->info;

	if (info->origin.flags & PT_TRACE_INCOMPLETE &&
	    catalogue_add_notice(trace, error,
				 "warning: %s is incomplete: it was cut short, as by a killed "
				 "recorder or a full disk; its whole blocks hold %s",
				 trace->subject, format_amount(info->references, "reference").text))
		return -ENOMEM;
	if (info->origin.lost_events &&
	    catalogue_add_notice(trace, error,
				 "warning: the recorder lost %s, so the counts may be too low",
				 format_amount(info->origin.lost_events, "event").text))
		return -ENOMEM;
	if (!reader->unknown_blocks)
		return 0;
	return catalogue_add_notice(
		trace, error, "%s: skipped %s of a type that this pagetrace does not know",
		trace->subject, format_amount(reader->unknown_blocks, "block").text);
}

bool pgt_recognise(const struct stream *stream)
{
	size_t size = MIN(stream_available(stream), PGT_MAGIC_SIZE), same = 0;

	for (size_t i = 0; i < size; i++)
		same += stream->at[i] == PGT_MAGIC[i];
	return size && same >= MIN(size, PGT_MAGIC_SIZE - 1);
}

static int attach(struct pt_trace *trace, struct stream *stream, struct pt_error *error)
{
	static const struct source source = { .read = read_events,
					      .rewind = rewind_events,
					      .load_pages = load_pages,
					      .load_causes = load_causes,
					      .run_events = read_run_events,
					      .close = reader_close };
	struct reader *reader = trace_attach(trace, &source, sizeof(*reader));
	off_t size;
	int fd;

	if (!reader)
		return fail_memory(error);
	fd = stream_as_file(stream, error);
	reader->file = (struct block_file){ .fd = fd, .subject = trace->subject };
	if (fd < 0)
		return fd;
	size = lseek(fd, 0, SEEK_END);
	reader->file.size = (uint64_t)MAX(size, 0);
	trace->info.file_bytes = stream->file_bytes ? stream->file_bytes : stream->bytes_read;
	return check_file_header(&reader->file, error);
}

int pgt_open(struct pt_trace *trace, struct stream *stream, struct pt_error *error)
{
	struct pt_trace_info *info = &trace->info;
	int status = attach(trace, stream, error);
	const struct reader *reader = trace->state;

	if (!status)
		status = survey(trace, error);
	if (!status && !info->space_count)
		status = catalogue_add_space(trace, (struct pt_space){ .parent = PT_NONE }, error);
	if (!status && info->pages <= SMALL_PAGE_TABLE)
		status = load_pages(trace, error);
	if (status)
		return status;
	if (info->origin.flags & PT_TRACE_PAGE_SAMPLE && !trace->sample.rate && info->references)
		return fail(error, EBADMSG, "%s is a sample of the pages, and lacks its rate",
			    trace->subject);
	info->origin.flags &= ~(uint32_t)PT_TRACE_PAGE_SAMPLE;
	catalogue_scale_sample(trace);
	if (!reader->finished)
		info->origin.flags |= PT_TRACE_INCOMPLETE;
	info->format = "pgt";
	info->description = info->origin.flags & PT_TRACE_RECORDED ? "a recording" : "a .pgt trace";
	info->counted = true;
	return add_notices(trace, error);
}
