/* SPDX-License-Identifier: MIT */
/*
 * The inside of a trace. A source supplies the events and fills in the catalogue: the .pgt reader,
 * the importer of foreign formats, the spool that keeps an importer's events, or a filter.
 */
#ifndef TRACE_SOURCE_H
#define TRACE_SOURCE_H

#include "pagetrace/trace.h"
#include "trace/causes/cause.h"
#include "trace/sharing/note.h"
#include "util/error.h"
#include "util/string_set.h"

struct source {
	ssize_t (*read)(struct pt_trace *trace, pt_event *events, struct pt_error *error);
	void (*close)(void *state); /* releases what the state holds */
	/* A source that counts the trace when it opens can rewind. Others may tell progress. */
	int (*rewind)(struct pt_trace *trace, struct pt_error *error);
	double (*progress)(const struct pt_trace *trace);
	/* Optional: fills in the page table, when it is first wanted. */
	int (*load_pages)(struct pt_trace *trace, struct pt_error *error);
	/* Optional: adds the stored causes to the table. */
	int (*load_causes)(struct pt_trace *trace, struct pt_error *error);
	/* Optional: without it, runs have no events. */
	int (*run_events)(struct pt_trace *trace, uint32_t run, struct pt_run_event **events,
			  size_t *count, struct pt_error *error);
	/* The origin is final from the start, and there is one space, of pages below 2^32. */
	bool holds_no_surprises;
};

struct page_owner {
	uint32_t space, region;
};

/* The arrays that a trace's info points to, and those behind its pages. */
struct catalogue {
	uint64_t *numbers;
	struct page_owner *places; /* for the first place_count pages: others have no region */
	struct pt_space *spaces;
	struct pt_region *regions;
	struct pt_run *runs;
	const char **notices;
	struct string_set strings; /* every string that the trace owns */
	struct map symbols;	   /* from a page to an index into the strings */
	size_t number_count, place_count;
	size_t number_capacity, place_capacity, space_capacity, region_capacity, run_capacity;
	size_t notice_capacity;
	struct sharing_note *notes;
	bool *file_backed; /* by page; NULL where the kind of its region tells */
	size_t note_count, note_capacity, backing_capacity;
	uint32_t stored_notices; /* the first notices are part of the trace, not of this reading */
	/* Once loaded: NO_CAUSE, the stored ones, and perhaps "unknown" and those of pages. */
	struct cause *causes;
	size_t cause_capacity;
	uint32_t cause_count, stored_causes;
	uint32_t *page_causes; /* by page; NULL if all are unknown, or the whole trace has them */
};

static inline uint32_t unknown_cause(const struct catalogue *catalogue)
{
	return catalogue->stored_causes + 1;
}

struct pt_trace {
	struct pt_trace_info info;
	struct catalogue catalogue;
	struct pt_sample sample; /* its rate is 0 if there is none */
	struct pt_footprint footprint;
	struct pt_kernel_settings settings;
	struct pt_accounts accounts;
	const struct source *source;
	void *state;		/* the source's */
	struct pt_trace *whole; /* that the source reads, or NULL; it is freed with this one */
	char subject[300];	/* the name, quoted if it is a path, for messages */
	uint64_t position;	/* the events read in this pass */
	uint32_t *event_causes; /* of the last read, for the source to fill; NULL if not wanted */
	bool fills_causes;	/* those that the source leaves out are taken from the pages */
	int status;		/* after one failure, every later read fails alike */
	struct pt_error failure;
};

/* A trace without a source, whose strings are all empty. NULL when out of memory. */
struct pt_trace *trace_new(const char *name, bool is_path);
/* Sets the source, and returns its state, which starts as zeros. NULL when out of memory. */
void *trace_attach(struct pt_trace *trace, const struct source *source, size_t state_size);
/* The same for a new trace, which takes the place of *trace and has that one as its whole. */
void *trace_wrap(struct pt_trace **trace, const struct source *source, size_t state_size);
/*
 * Starts a trace that is made from another, which is left counted and rewound, with its pages
 * loaded. It takes that one's origin, rate, settings, accounts, spaces, regions, causes and
 * notices.
 */
int trace_inherit(struct pt_trace *trace, struct pt_trace *whole, struct pt_error *error);
/* Fills in the whole page table, so that pt_trace_page() has nothing left that could fail. */
int trace_load_pages(struct pt_trace *trace, struct pt_error *error);
/* Starts the table of causes, with the stored ones. */
int trace_load_causes(struct pt_trace *trace, struct pt_error *error);
/* From now on each read gives its events' causes too. */
int trace_follow_causes(struct pt_trace *trace, struct pt_error *error);

/* Points *text at a copy that lasts as long as the trace. Equal texts share one copy. */
int catalogue_keep(struct pt_trace *trace, const char **text, struct pt_error *error);
/* These copy their strings. */
int catalogue_set_origin(struct pt_trace *trace, const struct pt_origin *origin,
			 struct pt_error *error);
int catalogue_add_space(struct pt_trace *trace, struct pt_space space, struct pt_error *error);
int catalogue_add_region(struct pt_trace *trace, struct pt_region region, struct pt_error *error);
int catalogue_add_run(struct pt_trace *trace, const struct pt_run *run, struct pt_error *error);
int catalogue_add_symbols(struct pt_trace *trace, uint32_t page, const char *symbols,
			  struct pt_error *error);
int catalogue_add_notice(struct pt_trace *trace, struct pt_error *error, const char *format, ...)
	PRINTF_LIKE(3);
/* Returns the index. A string may be NULL. */
int catalogue_add_cause(struct pt_trace *trace, struct cause cause, struct pt_error *error);
/* Returns the page's id. */
int catalogue_add_page(struct pt_trace *trace, struct pt_page page, struct pt_error *error);
int catalogue_set_backing(struct pt_trace *trace, uint32_t page, bool file_backed,
			  struct pt_error *error);
int catalogue_add_note(struct pt_trace *trace, const struct sharing_note *note,
		       struct pt_error *error);
/* Makes the trace a sample at its sample's rate, if that is above 1. Its totals must be final. */
void catalogue_scale_sample(struct pt_trace *trace);
/* Adds a notice if the whole trace has runs under a limit, which this one lacks. */
int catalogue_tell_of_runs(struct pt_trace *trace, const struct pt_trace *whole,
			   struct pt_error *error);
void catalogue_free(struct catalogue *catalogue);

struct format;
struct stream;

/* Whether the stream starts as a .pgt does, even if the signature is cut short or a byte off. */
bool pgt_recognise(const struct stream *stream);
/* Makes the stream the trace's source, and counts the trace. The stream is of no further use. */
int pgt_open(struct pt_trace *trace, struct stream *stream, struct pt_error *error);
/*
 * The source for every foreign format. It takes the stream over, and leaves a closed one in its
 * place. Text is recognised by content if format is NULL.
 */
int importer_open(struct pt_trace *trace, struct stream *stream, const struct format *format,
		  const struct pt_trace_options *options, struct pt_error *error);
/* Replaces *trace with the part of it that the options ask for, in pages of their size. */
int filter_trace(struct pt_trace **trace, const struct pt_trace_options *options,
		 struct pt_error *error);

/*
 * Says that a trace of version 2 is a sample from its start: only the rate and the unsampled pages
 * count. The last call holds, and its rate must be at least that of the others.
 */
int writer_sample(struct pt_writer *writer, const struct pt_sample *sample, struct pt_error *error);

/* A trace of version 1 has no place for them, so there these two do nothing. */
int writer_settings(struct pt_writer *writer, const struct pt_kernel_settings *settings,
		    struct pt_error *error);
int writer_accounts(struct pt_writer *writer, const struct pt_accounts *accounts,
		    struct pt_error *error);

/* Not 0 if the trace needs version 2 of .pgt, and may have its kinds of region. */
static inline uint32_t knows_sharing(const struct pt_origin *origin)
{
	return origin->flags & (PT_TRACE_SHARING | PT_TRACE_SHARED_ONCE);
}

static inline enum pt_region_kind last_region_kind(const struct pt_origin *origin)
{
	return knows_sharing(origin) ? PT_REGION_CACHE : PT_REGION_OTHER;
}

/* Where pages have names, a number holds a letter (A is 1) in its low bits, or 0 for none. */
#define NAME_LETTER_BITS 5
#define NAME_LETTERS 26

static inline bool labels_are_names(enum pt_labels labels)
{
	return labels == PT_LABELS_UPPER_NAMES || labels == PT_LABELS_LOWER_NAMES;
}

#endif
