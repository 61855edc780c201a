/* SPDX-License-Identifier: MIT */
/*
 * Where an engine puts what it sees. The builder numbers pages, gives each its region, counts, and
 * hands the events to a .pgt file or a queue, and to a callback.
 *
 * Feeding it never fails: after a failed write it drops what follows, and builder_status() tells.
 * An engine should then stop recording and let the program finish. One thread at a time.
 */
#ifndef RECORD_OUTPUT_TRACE_BUILDER_H
#define RECORD_OUTPUT_TRACE_BUILDER_H

#include "pagetrace/trace.h"
#include "record/output/kernel_settings.h"
#include "util/error.h"

/* A recording's pages are those of the running kernel: 4 KiB, or on arm64 also 16 or 64 KiB. */
extern unsigned int record_page_shift;
#define RECORD_PAGE_SHIFT record_page_shift
#define RECORD_PAGE_SIZE (UINT64_C(1) << RECORD_PAGE_SHIFT)

/* A file, or a piece of shared memory. Device and inode only tell it from others. */
struct file_identity {
	uint64_t device, inode;
	bool in_memory; /* anonymous shared or System V memory, a memfd, or a file on tmpfs */
};

/* All that the builder knows. The arrays move as they grow, so keep the struct and not them. */
struct builder_totals {
	struct pt_origin origin;
	struct pt_sample sample; /* as builder_sample() was told; the other totals are not scaled */
	uint64_t references, cache_references; /* to mapped memory, and to the page cache */
	uint64_t ticks, file_bytes;
	uint32_t live_pages, peak_live_pages; /* referenced and not freed since, in each process */
	uint32_t page_count, space_count, region_count, notice_count;
	uint32_t mapped_pages; /* page_count without the page cache */
	/* These count a shared page once, and are as of the last tick or builder_keep(). */
	uint32_t distinct_pages;	       /* of mapped memory */
	uint64_t resident_pages, shared_pages; /* the second are of shared memory */
	struct pt_footprint footprint;
	uint64_t huge_fill; /* the pages that huge pages would add to footprint.peak_anonymous */
	struct pt_page *pages;
	struct pt_space *spaces;
	struct pt_region *regions;
	const char **notices;
};

struct builder_options {
	int fd;			   /* the caller's to close; negative for no file */
	const char *name;	   /* of the file, for messages */
	char *const *argv;	   /* the command, for the trace's header */
	pid_t pid;		   /* without argv: the process whose command line goes there */
	struct trace_queue *queue; /* without a file: gets the kernel's pages. May be NULL. */
	bool causes;		   /* with a file: store the cause of each reference */
	/* Gets every event, in batches that end at each tick if not before. May be NULL. */
	void (*observe)(void *context, const struct builder_totals *totals, const pt_event *events,
			size_t count);
	void *context;
};

struct trace_builder;

int builder_new(struct trace_builder **result, const struct builder_options *options,
		struct pt_error *error);
/* NULL is allowed. */
void builder_free(struct trace_builder *builder);
const struct builder_totals *builder_totals(const struct trace_builder *builder);
/* The most pages in use at once. As in replay's table, a shared page counts once. */
uint32_t builder_peak_in_use(const struct trace_builder *builder);
int builder_status(const struct trace_builder *builder, struct pt_error *error);

/* Replaces the origin, but not its command or what it says of the machine. Strings must last. */
void builder_set_origin(struct trace_builder *builder, const struct pt_origin *origin);
/* Adds a sentence for the closing summary and for every later reader of the trace. */
void builder_notice(struct trace_builder *builder, const char *format, ...) PRINTF_LIKE(2);

/*
 * Starts an address space and returns its index. If forked, this is the moment of the fork: it has
 * its parent's mappings, and shares the private pages that are live there until either writes.
 */
uint32_t builder_space(struct trace_builder *builder, const struct pt_space *space, bool forked);
/*
 * Says what lies in that stretch of the region's space from now on. It frees nothing, and saying
 * it again is cheap. A region enters the trace with its first page; pages outside all mappings
 * count as anonymous. file may be NULL. Shared memory gets the kind PT_REGION_SHARED.
 */
void builder_map(struct trace_builder *builder, const struct pt_region *given,
		 const struct file_identity *file, bool map_shared);
/*
 * Says that the program runs without the huge pages that it would have in this mode, so that the
 * totals get a huge_fill. The trace stays as it is. Not for a sample.
 */
void builder_miss_huge_pages(struct trace_builder *builder, enum huge_mode mode);
/*
 * For that: says from which mode on the mapping that lies there now gets them. It is HUGE_NEVER for
 * all but private anonymous memory.
 */
void builder_map_huge(struct trace_builder *builder, const struct pt_region *region,
		      enum huge_mode least);
/* What is mapped there, or NULL. It lasts until the mappings change. */
const struct pt_region *builder_mapping(const struct trace_builder *builder, uint32_t space,
					uint64_t address);
bool builder_maps_file(const struct trace_builder *builder, uint32_t space, uint64_t address);
void builder_reference(struct trace_builder *builder, uint32_t space, uint64_t address,
		       enum pt_kind kind);
/* Frees the live pages from start up to end. The cost follows the pages, not the range. */
void builder_discard(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end);
/* Discards, and ends the mappings. Shared memory without a name goes with its last mapping. */
void builder_unmap(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end);
/* Frees all of a space, at exit or exec. */
void builder_end_space(struct trace_builder *builder, uint32_t space);
void builder_tick(struct trace_builder *builder, uint64_t length_ns);

/*
 * A system call read or wrote these bytes of a file's page cache. A page counts once in a tick,
 * unless many others came between. path may be NULL for a file that the builder has seen.
 */
void builder_cache(struct trace_builder *builder, uint32_t space, const struct file_identity *file,
		   const char *path, uint64_t offset, uint64_t length, enum pt_kind kind);
/* The whole pages from byte start up to end are gone: truncated, punched out or deleted. */
void builder_drop_file(struct trace_builder *builder, const struct file_identity *file,
		       uint64_t start, uint64_t end);

/*
 * For a process that was already running, after its mappings: a page is resident, which is no
 * reference. In a private mapping of a file, anonymous says that it has been written.
 */
void builder_resident(struct trace_builder *builder, uint32_t space, uint64_t address,
		      bool anonymous);
/* In its place: the page is the anonymous one that is resident at that address in another space. */
void builder_same_page(struct trace_builder *builder, uint32_t space, uint64_t address,
		       uint32_t other_space);

/* Whether so much waits to be written that finishing would take long. */
bool builder_is_behind(const struct trace_builder *builder);
/* Flushes the file unless that was done lately, so that a recorder that is killed loses little. */
void builder_keep(struct trace_builder *builder);

/* The PID of the one space that has not ended; 0 if there are more, or none. */
uint32_t builder_only_process(const struct trace_builder *builder);
/* The id of a page, or PT_NONE. Spaces that have ended keep theirs. */
uint32_t builder_find_page(const struct trace_builder *builder, uint32_t space, uint64_t address);
/* Which of the distinct pages an address last led to, itself or before a fork; or PT_NONE. */
uint32_t builder_kernel_page(const struct trace_builder *builder, uint32_t space, uint64_t address);
/* Stores what the program held. Call it once, when the recording is over. */
void builder_accounts(struct trace_builder *builder, const struct pt_accounts *accounts);
/* Stores what the kernel did in a run, unless that is NULL, and flushes. */
void builder_run(struct trace_builder *builder, const struct pt_run *run,
		 const struct pt_run_event *events, size_t count);
/* Names the symbols on each page and writes the end mark. */
int builder_finish(struct trace_builder *builder, struct pt_error *error);

/* A mapping, as trace/sampling/hash.h sees it. */
struct sampled_range {
	uint64_t first, end; /* virtual page numbers */
	uint64_t shift;	     /* added to one of those, gives the number that is hashed */
	uint32_t key;	     /* SAMPLE_ANONYMOUS without a file */
};

/*
 * Says that the engine follows only the pages for which sample_has() holds at this rate, and that
 * it cannot follow the use of so many resident pages now. Call it before the first page, with a
 * rate of 1 if need be, and again as the rate rises. A reader keeps the last rate's pages alone.
 */
void builder_sample(struct trace_builder *builder, uint32_t rate, uint64_t unsampled);
/* Finds the first mapping that ends after the page. False if there is none. */
bool builder_range(const struct trace_builder *builder, uint32_t space, uint64_t page,
		   struct sampled_range *range);
/* The first sampled page of the range from that one on, or the range's end. */
uint64_t builder_next_sampled(const struct trace_builder *builder,
			      const struct sampled_range *range, uint64_t page);
bool builder_samples(const struct trace_builder *builder, uint32_t space, uint64_t page);
/* Whether it has no reference to mapped memory, or none that the last rate keeps. */
bool builder_is_empty(const struct trace_builder *builder);
/* After the rate has risen: lets go of the mapped pages that only the old rate's sample held. */
void builder_drop_unsampled(struct trace_builder *builder, uint32_t old_rate);

/* About how much memory it holds, which grows with every process, file and page that it meets. */
uint64_t builder_bytes(const struct trace_builder *builder);
/*
 * Forgets all of those, and has the reader of its queue do so too. False for a builder with a file,
 * which cannot.
 */
bool builder_renew(struct trace_builder *builder);

#endif
