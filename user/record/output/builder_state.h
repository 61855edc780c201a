/* SPDX-License-Identifier: MIT */
/*
 * The inside of a trace builder. Each of its files calls only those after it in this list:
 * trace_builder.c, builder_sharing.c, builder_pages.c, builder_causes.c, builder_sites.c,
 * builder_output.c.
 */
#ifndef RECORD_OUTPUT_BUILDER_STATE_H
#define RECORD_OUTPUT_BUILDER_STATE_H

#include <sys/utsname.h>

#include "record/output/builder_causes.h"
#include "record/output/causes_state.h"
#include "record/output/huge_fill.h"
#include "record/output/mappings.h"
#include "record/output/queue.h"
#include "record/output/trace_builder.h"
#include "trace/sharing/sharing.h"
#include "util/string_set.h"
#include "util/xalloc.h"

#define BATCH_EVENTS 4096
#define NO_FILE ((struct mapped_file_use){ PT_NONE })

struct known_file {
	const char *path;      /* the latest */
	uint64_t mapped_bytes; /* in all spaces together */
	uint64_t dropped_at;   /* the references to the page cache before it last lost pages */
	uint32_t sample_key;
	bool in_memory;
	bool named; /* it can be opened again, so its pages outlast its mappings */
};

struct space_pages {
	struct mappings mappings;
	struct huge_space huge;
	struct space_causes causes;
	uint32_t first_group, group_count;
	uint32_t unmapped_region; /* for pages outside all mappings */
	bool has_unseen_pages;	  /* inherited or idle ones, for which no event would say "free" */
	bool forked, ended;
};

struct trace_builder {
	struct builder_options options;
	struct builder_totals totals;
	struct trace_queue *queue;	     /* or NULL */
	struct writer_thread *writer_thread; /* or NULL */
	struct symbols *symbols;
	struct causes *causes; /* or NULL */
	struct site site;
	uint32_t code_version; /* the last that a space was given */
	/* By the last renewal, since the queue's reader may hold its strings. */
	struct trace_builder *retired;
	int status;
	struct pt_error error;

	struct space_pages *spaces;
	struct page_group *groups;
	struct map group_map;
	struct string_set strings;
	size_t group_count, file_count;
	uint32_t live_spaces, live_space_sum; /* their number, and the sum of their indexes */
	struct known_file *files;
	struct map file_map;		      /* by device and inode */
	struct mapped_file_use *region_files; /* by region */
	struct map cache_regions;	      /* by space and file */
	uint64_t *cache_stamps;		      /* by page: see use_cache_page() */
	uint64_t cache_references_at_tick;
	struct sharing *sharing;
	struct sharing_note open_note; /* if it has a count, it may still grow */
	enum huge_mode huge_mode;
	struct huge_fill huge;
	uint64_t peak_with_huge; /* of the anonymous pages, and those that huge pages would add */
	struct {
		size_t files, region_files, cache_stamps, spaces, groups, pages, catalogued_spaces,
			regions, notices;
	} capacity;

	struct utsname system;
	char *command;
	uint64_t events, flush_ns, kept_references, tick_remainder_ns;
	size_t batched, batch_shared; /* so many of the batch have gone to sharing */
	pt_event batch[BATCH_EVENTS];
	uint32_t batch_causes[BATCH_EVENTS];
};

static inline void builder_enqueue(struct trace_builder *builder, struct queued_entry entry)
{
	if (builder->queue)
		queue_entry(builder->queue, entry);
}

static inline bool accepts(const struct trace_builder *builder, uint32_t space)
{
	return builder->status >= 0 && space < builder->totals.space_count;
}

/* In builder_output.c. */
uint32_t builder_add_region(struct trace_builder *builder, const struct pt_region *region,
			    struct mapped_file_use use);
uint32_t builder_region_at(struct trace_builder *builder, uint32_t space, uint64_t address);
void builder_note(struct trace_builder *builder, struct sharing_note note);
void builder_close_note(struct trace_builder *builder);
/* Call it before anonymous memory shrinks. */
void builder_weigh_huge_pages(struct trace_builder *builder);
/* Works out the kernel's pages for all of the batch, and so brings the totals up to date. */
void builder_share(struct trace_builder *builder);
/* Does so and passes on the batch, which is then empty. */
void builder_deliver(struct trace_builder *builder);

static inline void builder_emit(struct trace_builder *builder, enum pt_kind kind, uint32_t operand,
				uint32_t cause)
{
	if (builder->open_note.count)
		builder_close_note(builder);
	builder->events++;
	builder->batch_causes[builder->batched] = cause;
	builder->batch[builder->batched++] = pt_event_make(kind, operand);
	if (builder->batched == BATCH_EVENTS)
		builder_deliver(builder);
}

static inline bool follows_causes(const struct trace_builder *builder, uint32_t space)
{
	return builder->causes && accepts(builder, space);
}

/* Finds the memo for a question. False if it has no answer yet, which the caller then gives it. */
static inline bool recall(struct trace_builder *builder, uint32_t space, struct memo question,
			  struct memo **found)
{
	uint64_t key = question.address ^ (uint64_t)question.callers << 24 ^
		       (uint64_t)question.subject << 40;
	struct memo *memo =
		&builder->causes->memos[key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - MEMO_BITS)];

	*found = memo;
	question.version = builder->spaces[space].causes.version;
	if (likely(memo->address == question.address && memo->callers == question.callers &&
		   memo->subject == question.subject && memo->version == question.version))
		return true;
	*memo = question;
	return false;
}

/* In builder_sites.c. */
void builder_start_sites(struct trace_builder *builder);
struct known_code builder_code(struct trace_builder *builder, uint32_t space, uint64_t address);
uint32_t builder_spot(struct trace_builder *builder, uint32_t space, const struct site *site);

/* In builder_causes.c. The last two give the cause of a reference from the current site. */
void builder_start_causes(struct trace_builder *builder);
void builder_end_causes(struct trace_builder *builder);
void space_causes_clear(struct space_causes *causes);
uint32_t builder_cause(struct trace_builder *builder, uint32_t space, uint64_t address);
uint32_t builder_cache_cause(struct trace_builder *builder, uint32_t space, uint32_t region);

/* In builder_pages.c. Finds or adds a page that is never freed. */
uint32_t builder_page_in(struct trace_builder *builder, uint32_t region, uint64_t number);

#endif
