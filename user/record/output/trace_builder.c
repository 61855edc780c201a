// SPDX-License-Identifier: MIT
/* A builder's start and end, its ticks, and when its file is brought up to date. */
#include "record/output/trace_builder.h"

#include "record/arch.h"
#include "record/output/builder_state.h"
#include "record/output/writer_thread.h"
#include "record/process/quote.h"
#include "record/symbols/symbols.h"
#include "trace/source.h"
#include "util/clock.h"

#define BEHIND_EVENTS 1000000
#define FLUSH_INTERVAL (500 * NS_PER_MS)
#define LONGEST_TICK_US (UINT32_MAX >> 3)

static bool describe(void *context, uint32_t id, struct pt_page *page)
{
	*page = ((const struct builder_totals *)context)->pages[id];
	return true;
}

static struct sharing *new_sharing(struct trace_builder *builder)
{
	struct sharing_options options = { RECORD_PAGE_SIZE, .describe = describe,
					   .context = &builder->totals };

	return xcheck(sharing_new(&options));
}

int builder_new(struct trace_builder **result, const struct builder_options *options,
		struct pt_error *error)
{
	struct trace_builder *builder = *result = xcalloc(1, sizeof(*builder));
	int status;

	builder->options = *options;
	builder->command =
		options->argv ? quote_command(options->argv) : quote_process(options->pid);
	builder->sharing = new_sharing(builder);
	uname(&builder->system);
	builder_set_origin(builder, &(struct pt_origin){ .flags = PT_TRACE_RECORDED });
	builder->queue = options->queue;
	if (options->fd < 0)
		return 0;
	builder->symbols = symbols_new(RECORD_PAGE_SIZE);
	if (options->causes)
		builder_start_causes(builder);
	status = writer_thread_new(&builder->writer_thread, options->fd, options->name,
				   &builder->totals.origin, error);
	builder->queue = writer_thread_queue(builder->writer_thread);
	if (status < 0) {
		builder_free(builder);
		*result = NULL;
	}
	return status;
}

void builder_free(struct trace_builder *builder)
{
	if (!builder)
		return;
	builder_free(builder->retired);
	writer_thread_free(builder->writer_thread);
	for (uint32_t i = 0; i < builder->totals.space_count; i++) {
		mappings_clear(&builder->spaces[i].mappings);
		huge_space_clear(&builder->spaces[i].huge);
		space_causes_clear(&builder->spaces[i].causes);
	}
	huge_fill_clear(&builder->huge);
	builder_end_causes(builder);
	symbols_free(builder->symbols);
	sharing_free(builder->sharing);
	free(builder->files);
	map_clear(&builder->file_map);
	free(builder->region_files);
	free(builder->cache_stamps);
	map_clear(&builder->cache_regions);
	map_clear(&builder->group_map);
	free(builder->totals.pages);
	free(builder->totals.spaces);
	free(builder->totals.regions);
	free(builder->totals.notices);
	free(builder->spaces);
	free(builder->groups);
	string_set_clear(&builder->strings);
	free(builder->command);
	free(builder);
}

bool builder_renew(struct trace_builder *builder)
{
	struct trace_builder *old;

	if (builder->writer_thread)
		return false;
	old = xmalloc(sizeof(*old));
	builder_free(builder->retired);
	*old = *builder;
	old->retired = NULL;
	*builder = (struct trace_builder){
		old->options,
		{ old->totals.origin, .references = old->totals.references },
		old->queue,
		.retired = old,
		.status = old->status,
		.error = old->error,
		.sharing = new_sharing(builder),
		.system = old->system,
		.command = old->command,
	};
	old->command = NULL;
	if (builder->queue)
		queue_renew(builder->queue);
	builder_sample(builder, old->totals.sample.rate, old->totals.sample.unsampled);
	for (uint32_t i = 0; i < old->totals.notice_count; i++)
		builder_notice(builder, "%s", old->totals.notices[i]);
	return true;
}

const struct builder_totals *builder_totals(const struct trace_builder *builder)
{
	return &builder->totals;
}

/* The first count has a shared page in each process, and the second has idle pages. */
uint32_t builder_peak_in_use(const struct trace_builder *builder)
{
	return MIN(builder->totals.peak_live_pages, builder->totals.footprint.peak);
}

int builder_status(const struct trace_builder *builder, struct pt_error *error)
{
	if (builder->status < 0)
		*error = builder->error;
	return MIN(builder->status, 0);
}

void builder_set_origin(struct trace_builder *builder, const struct pt_origin *origin)
{
	builder->totals.origin = *origin;
	builder->totals.origin.flags |= PT_TRACE_SHARING | ARCH_TRACE_FLAGS;
	builder->totals.origin.command = builder->command;
	builder->totals.origin.kernel = builder->system.release;
	builder->totals.origin.page_size = RECORD_PAGE_SIZE;
}

void builder_tick(struct trace_builder *builder, uint64_t length_ns)
{
	uint64_t length_us = (length_ns + builder->tick_remainder_ns) / NS_PER_US;

	builder->tick_remainder_ns = (length_ns + builder->tick_remainder_ns) % NS_PER_US;
	builder->totals.ticks++;
	builder->cache_references_at_tick = builder->totals.cache_references;
	builder_emit(builder, PT_TICK, (uint32_t)MIN(length_us, LONGEST_TICK_US), NO_CAUSE);
	/* A tick may have only four pages, and a file can wait for more. */
	if (builder->writer_thread && !builder->options.observe)
		builder_share(builder);
	else
		builder_deliver(builder);
}

bool builder_is_behind(const struct trace_builder *builder)
{
	bool flush;

	return builder->writer_thread && queue_length(builder->queue, &flush) >= BEHIND_EVENTS;
}

void builder_keep(struct trace_builder *builder)
{
	uint64_t now = now_ns(),
		 references = builder->totals.references + builder->totals.cache_references;

	if (now - builder->flush_ns >= FLUSH_INTERVAL && builder->kept_references != references) {
		builder_deliver(builder);
		builder_enqueue(builder, (struct queued_entry){ ENTRY_FLUSH,
								.origin = builder->totals.origin });
		builder->flush_ns = now;
		builder->kept_references = references;
	}
	builder_deliver(builder);
}

/* Writes all that is due, and returns the writer; NULL without a file, or after a failure. */
static struct pt_writer *settle(struct trace_builder *builder)
{
	struct pt_writer *writer = NULL;

	builder_deliver(builder);
	if (builder->status >= 0 && builder->writer_thread)
		builder->status =
			writer_thread_settle(builder->writer_thread, &writer, &builder->error);
	if (builder->status >= 0 && writer)
		builder->status =
			pt_writer_origin(writer, &builder->totals.origin, &builder->error);
	return builder->status < 0 ? NULL : writer;
}

void builder_accounts(struct trace_builder *builder, const struct pt_accounts *accounts)
{
	struct pt_writer *writer = settle(builder);

	if (writer)
		builder->status = writer_accounts(writer, accounts, &builder->error);
}

void builder_run(struct trace_builder *builder, const struct pt_run *run,
		 const struct pt_run_event *events, size_t count)
{
	struct pt_writer *writer = settle(builder);

	if (writer && run)
		builder->status = pt_writer_run(writer, run, events, count, &builder->error);
	if (writer && builder->status >= 0)
		builder->status = pt_writer_flush(writer, &builder->error);
}

int builder_finish(struct trace_builder *builder, struct pt_error *error)
{
	struct pt_writer *writer = settle(builder);
	char text[SYMBOLS_TEXT_SIZE];

	if (!writer)
		return builder_status(builder, error);
	for (uint32_t id = 0; builder->status >= 0 && id < builder->totals.page_count; id++)
		if (symbols_describe(builder->symbols, &builder->totals.pages[id], text))
			builder->status = pt_writer_symbols(writer, id, text, &builder->error);
	if (builder->status >= 0)
		builder->status = pt_writer_finish(writer, &builder->error);
	builder->totals.file_bytes = pt_writer_bytes(writer);
	return builder_status(builder, error);
}
