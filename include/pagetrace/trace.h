/* SPDX-License-Identifier: MIT */
/*
 * Reading and writing traces.
 *
 * Whatever its format, a trace is a stream of 32-bit events over pages that are numbered densely
 * from 0, with a catalogue that says what each page is. Pointers that a trace hands out belong to
 * it. They last until the next pt_trace_read() while it is not yet counted, and until
 * pt_trace_free() once it is. One thread at a time may use a trace or a writer.
 */
#ifndef PAGETRACE_TRACE_H
#define PAGETRACE_TRACE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "error.h"

#define PT_MAX_PAGES (UINT32_C(1) << 28)
#define PT_BLOCK_EVENTS 65536
#define PT_DEFAULT_PAGE_SIZE 4096
#ifndef PT_NONE
#define PT_NONE UINT32_MAX /* no page, frame, space or region */
#endif

enum pt_kind {
	PT_READ,
	PT_WRITE,
	PT_FETCH,
	PT_TOUCH, /* a reference of unknown kind, as an accessed bit shows it */
	/* The kinds from here on are no references. */
	PT_MARK, /* dirties the page if it is resident, and is a write if it is not */
	PT_FREE, /* the page is unmapped and its contents are gone */
	PT_TICK, /* ends a recorder's tick; its operand is the tick's length in microseconds */
};

/* A kind in the low three bits, and above them an operand: a page id, except in a tick. */
typedef uint32_t pt_event;

static inline pt_event pt_event_make(enum pt_kind kind, uint32_t operand)
{
	return operand << 3 | (uint32_t)kind;
}

static inline enum pt_kind pt_event_kind(pt_event event)
{
	return (enum pt_kind)(event & 7);
}

static inline uint32_t pt_event_operand(pt_event event)
{
	return event >> 3;
}

static inline bool pt_event_is_reference(pt_event event)
{
	return !(event & PT_MARK);
}

struct pt_page {
	uint64_t number; /* the virtual page number, or the number that the input gave */
	uint32_t space;	 /* an index into the spaces */
	uint32_t region; /* an index into the regions, or PT_NONE */
};

/* An address space. Threads share one; fork and exec each start a new one. */
struct pt_space {
	uint32_t pid;
	uint32_t parent; /* the space that forked or exec'd this one, or PT_NONE */
	const char *name;
};

enum pt_region_kind {
	PT_REGION_ANONYMOUS,
	PT_REGION_HEAP,
	PT_REGION_STACK,
	PT_REGION_TEXT,	  /* a file's executable mapping */
	PT_REGION_DATA,	  /* any other mapping of a file */
	PT_REGION_OTHER,  /* the vDSO and its like */
	PT_REGION_SHARED, /* shared memory: anonymous, System V, a memfd or a file on tmpfs */
	PT_REGION_CACHE,  /* a file's page cache, reached by system calls; its addresses are made up
			   */
};

struct pt_region {
	enum pt_region_kind kind;
	uint32_t space;
	uint64_t start, end; /* addresses, as the mapping was when first seen */
	uint64_t offset;     /* where start lies in the file */
	const char *path;    /* empty without a file */
};

enum pt_run_flags {
	PT_RUN_REFERENCE = 1 << 0, /* the run whose references the trace holds */
	PT_RUN_DISTURBED = 1 << 1, /* accessed bits were cleared while it ran under its limit */
	PT_RUN_OUT_OF_MEMORY = 1 << 2,
	PT_RUN_NO_SWAP = 1 << 3,
	PT_RUN_MGLRU = 1 << 4,	   /* the kernel used its multi-generational LRU */
	PT_RUN_DIFFERENT = 1 << 5, /* it evidently did other work than the reference run */
	PT_RUN_STALLED = 1 << 6,   /* it took far too long, and was ended */
};

/* What the kernel did in one run of the command. */
struct pt_run {
	uint64_t limit_bytes; /* 0 without a limit */
	uint32_t flags;	      /* enum pt_run_flags */
	int32_t exit_status;  /* as a shell reports it */
	uint64_t duration_ns;
	uint64_t faults;       /* faults on pages that were not present */
	uint64_t minor_faults; /* minor and major count protection faults too, as getrusage does */
	uint64_t major_faults;
	uint64_t evictions;
	uint64_t pages_read, pages_written;
	uint64_t pages_scanned, pages_reclaimed, reclaim_calls;
	uint64_t lost_events;
	uint32_t frames; /* the resident pages at the median refault; 0 if there was none */
	uint32_t peak_resident;
};

enum pt_run_kind {
	PT_RUN_FAULT,	    /* value: a page id, or PT_NONE for a page that the trace lacks */
	PT_RUN_MAJOR_FAULT, /* likewise */
	PT_RUN_EVICTION,    /* likewise */
	PT_RUN_RESIDENT,    /* value: the pages resident now */
	PT_RUN_RECLAIM,	    /* value: the pages that a round of reclaim freed */
};

struct pt_run_event {
	uint64_t time_us; /* since the run began; never decreases */
	enum pt_run_kind kind;
	uint32_t value;
};

enum pt_trace_flags {
	PT_TRACE_RECORDED = 1 << 0,	/* an engine recorded it from a program */
	PT_TRACE_SAMPLED = 1 << 1,	/* a page counts once per tick */
	PT_TRACE_FAULTS_ONLY = 1 << 2,	/* it holds page faults alone and cannot rank policies */
	PT_TRACE_FIRST_WRITES = 1 << 3, /* only first writes are known: write-backs are a bound */
	PT_TRACE_ATTACHED = 1 << 4,	/* the process was already running */
	PT_TRACE_INCOMPLETE = 1 << 5,	/* the end mark is missing */
	PT_TRACE_SHARING = 1 << 6, /* pages are per process, and the file says what they share */
	PT_TRACE_SHARED_ONCE = 1 << 7, /* a page that processes share is one page */
	PT_TRACE_PAGE_SAMPLE = 1 << 8, /* it holds only some of the pages: see struct pt_sample */
	PT_TRACE_ARM64 = 1 << 9, /* recorded on arm64; a recording without it is from x86-64 */
	PT_TRACE_ESTIMATED_LINES = 1 << 10, /* the code behind most references is an estimate */
};

/* How a page's number is written. */
enum pt_labels {
	PT_LABELS_DEFAULT, /* hexadecimal in a recording, and decimal otherwise */
	PT_LABELS_DECIMAL,
	PT_LABELS_HEXADECIMAL,
	PT_LABELS_UPPER_NAMES, /* the number stands for a name such as A or P1: see docs/pgt.md */
	PT_LABELS_LOWER_NAMES,
};

/* What a writer is told about a trace, and a reader tells. No string is NULL in a reader's. */
struct pt_origin {
	uint32_t flags;	     /* enum pt_trace_flags */
	uint32_t frames;     /* the input's own "Frames:" line, or 0 */
	uint64_t page_size;  /* 0 where the input gives page numbers and no size */
	const char *command; /* quoted as for a shell */
	const char *kernel;
	const char *engine;
	const char *resolution;	 /* as --resolution takes it */
	uint32_t trusted_frames; /* results at fewer frames cannot be trusted */
	uint64_t lost_events;
	enum pt_labels labels;
};

/* In pages. It is the same with and without the option "cache". */
struct pt_footprint {
	uint64_t peak;		 /* the most mapped and shared memory at once, idle pages too */
	uint64_t peak_anonymous; /* the most at once that only swap could take */
	uint64_t peak_with_cache;
	uint64_t cache; /* the distinct pages of files that system calls read or wrote */
	uint64_t idle;	/* resident at some time, and never referenced */
};

/*
 * A sample holds every event of one page in so many, and none of the others. The trace's own totals
 * count what it holds. Its footprint, its trusted frames and the results of pt_replay() are of the
 * whole program.
 */
struct pt_sample {
	uint32_t rate;	    /* one page in this many */
	uint64_t unsampled; /* the most pages at once whose use the recorder could not follow */
	/* Of the whole program. They are estimates, unless the sample was taken on reading. */
	uint64_t pages, references, writes, frees, ticks;
	bool exact_totals;
};

/* How the kernel of the recording machine was set to manage memory. */
struct pt_kernel_settings {
	bool mglru; /* the multi-generational LRU was on */
	uint32_t swappiness, page_cluster;
	uint64_t fault_around_bytes, read_ahead_bytes;
};

/* Linux's defaults. */
#define PT_USUAL_SETTINGS ((struct pt_kernel_settings){ false, 60, 3, 64 << 10, 128 << 10 })

enum pt_accounts_flags {
	PT_ACCOUNTS_PARTIAL = 1 << 0,	    /* those of some process could not be read */
	PT_ACCOUNTS_NO_BUFFERS = 1 << 1,    /* what its pipes and sockets held could not be read */
	PT_ACCOUNTS_NO_HUGE_PAGES = 1 << 2, /* the machine has them, but the recording had none */
};

/*
 * What the recorded program held, by the kernel's own accounts. Each figure is the most at once, in
 * bytes, for all its processes together. A shared page counts once, and so does a page in swap.
 */
struct pt_accounts {
	uint32_t flags; /* enum pt_accounts_flags */
	uint64_t peak;	/* anonymous and shared memory, and the mapped pages of files */
	uint64_t floor; /* what cannot be freed without swap: anonymous, shared and locked memory */
	uint64_t kernel; /* the kernel's own memory for it: page tables, threads, buffers */
	uint64_t threads;
	/* Parts of the floor. They may overlap. */
	uint64_t locked; /* not even swap can take it */
	uint64_t huge;	 /* in transparent huge pages */
	uint64_t shared; /* shared memory and files on tmpfs, mapped or not */
	uint64_t swapped;
	/* These are not in the floor. */
	uint64_t lazy;	    /* given back with MADV_FREE; it is in the peak */
	uint64_t hugetlb;   /* from the machine's pool, for which a cgroup is usually not charged */
	uint64_t huge_fill; /* with PT_ACCOUNTS_NO_HUGE_PAGES: what they would add to the floor */
	/* Of a target that was running already, and otherwise 0. */
	uint64_t first_floor;		      /* when the recording began */
	uint64_t earlier_peak, earlier_floor; /* before that, by its processes' high-water marks */
	uint64_t cgroup_peak;		      /* in its cgroup's whole life, with the page cache */
};

struct pt_trace_info {
	const char *name;	 /* the path, "standard input" or "reference string" */
	const char *format;	 /* as --input-format takes it */
	const char *description; /* how the input was understood, in a few words */
	uint64_t file_bytes;	 /* 0 where unknown */
	struct pt_origin origin;

	/* Totals of the whole trace once counted, and until then of what has been read. */
	bool counted;
	uint64_t events, references, writes, frees, ticks, duration_ns;
	uint32_t pages;

	uint32_t space_count, region_count, run_count, notice_count;
	const struct pt_space *spaces;
	const struct pt_region *regions;
	const struct pt_run *runs;
	const char *const *notices; /* what the user should be told; the list only grows */

	const struct pt_footprint *footprint; /* NULL unless the recording says what is shared */
	const struct pt_sample *sample;	      /* NULL unless the trace is a sample of the pages */
	const struct pt_kernel_settings *settings; /* NULL unless the recording has them */
	/*
	 * Likewise. They are of the whole recording, so they are NULL too with the options regions,
	 * process and to_ns. They stay with from_ns alone: a program must get through its start-up.
	 */
	const struct pt_accounts *accounts;
};

/* Zero in any field means its default. A filter renumbers the pages that it keeps. */
struct pt_trace_options {
	const char *format;	 /* default: recognised by content */
	uint64_t page_size;	 /* regroups addresses or recorded pages */
	const char *regions;	 /* keeps these only: kinds, parts of paths, objects; with commas */
	const char *process;	 /* keeps this only: a PID or a name */
	uint64_t from_ns, to_ns; /* keeps the ticks that end within this span */
	bool dirty_first_touch;	 /* the first reference to each page becomes a write */
	const char *column_names; /* of a text table, as --columns takes them: "page,count" */
	uint64_t skip_lines;	  /* at the start of a text */
	bool cache;		  /* adds the page cache that system calls reached */
	bool per_process;	  /* a shared page is a page of its own in each process */
	bool keep_runs;		  /* with cache, keeps the kernel's runs, which do not count it */
};

struct pt_trace;

/* Opens a file, or standard input for "-". options may be NULL. */
int pt_trace_open(struct pt_trace **trace, const char *path, const struct pt_trace_options *options,
		  struct pt_error *error);
/* Opens a reference string such as "7 0 1 2", which is copied. */
int pt_trace_open_string(struct pt_trace **trace, const char *text,
			 const struct pt_trace_options *options, struct pt_error *error);

/* The options grow at their end, so a call also passes the size that its caller was built with. */
int pt_trace_open_sized(size_t options_size, struct pt_trace **trace, const char *path,
			const struct pt_trace_options *options, struct pt_error *error);
int pt_trace_open_string_sized(size_t options_size, struct pt_trace **trace, const char *text,
			       const struct pt_trace_options *options, struct pt_error *error);
#define pt_trace_open(...) pt_trace_open_sized(sizeof(struct pt_trace_options), __VA_ARGS__)
#define pt_trace_open_string(...) \
	pt_trace_open_string_sized(sizeof(struct pt_trace_options), __VA_ARGS__)

/* NULL is allowed. */
void pt_trace_free(struct pt_trace *trace);

/* The same struct, kept up to date, for the life of the trace. */
const struct pt_trace_info *pt_trace_info(const struct pt_trace *trace);

/*
 * Reads up to PT_BLOCK_EVENTS events and returns how many, or 0 at the end. Every page among them
 * is below info->pages. A trace without any reference is an error.
 */
ssize_t pt_trace_read(struct pt_trace *trace, pt_event *events, struct pt_error *error);

/*
 * Counts the trace and goes back to its first event, for as many passes as are wanted. An input
 * that is not counted when opened must be rewound once before its first read: that call reads it
 * through, and keeps its events in a temporary file if they are many.
 */
int pt_trace_rewind(struct pt_trace *trace, struct pt_error *error);

/* How much of the current pass is done, from 0 to 1, or -1 where that is unknown. */
double pt_trace_progress(const struct pt_trace *trace);

/* What a page is. page must be below info->pages. */
struct pt_page pt_trace_page(struct pt_trace *trace, uint32_t page);

/*
 * Whether a file on disk holds the page, so that it can be evicted without swap. Shared memory is
 * not such a page. Where the trace has a footprint, nor is a private page that has been written.
 */
bool pt_trace_is_file_backed(struct pt_trace *trace, uint32_t page);

/* Writes the page as the input had it ("7", "A", "0x7f00a", "11:2") and returns label. */
#define PT_LABEL_SIZE 64
const char *pt_trace_label(struct pt_trace *trace, uint32_t page, char label[PT_LABEL_SIZE]);

/* The sections and symbols on a recorded page, such as ".text: main, merge", or NULL. */
const char *pt_trace_symbols(struct pt_trace *trace, uint32_t page);

/* Reads the events of one of the kernel's runs, in order. The caller frees *events. */
int pt_trace_run_events(struct pt_trace *trace, uint32_t run, struct pt_run_event **events,
			size_t *count, struct pt_error *error);

/* "heap", "stack", "anonymous", "text", "data", "other", "shared" or "cache". */
const char *pt_region_kind_name(enum pt_region_kind kind);

/*
 * Writes .pgt. What reaches the file is always whole blocks with the catalogue that they need, so
 * a writer that dies leaves a trace that opens. After one failure every later call fails alike.
 * Strings are copied.
 */
struct pt_writer;

/* Writes to fd, which may be a pipe and stays the caller's to close; name is for messages. */
int pt_writer_new(struct pt_writer **writer, int fd, const char *name,
		  const struct pt_origin *origin, struct pt_error *error);
/* Does not finish the trace. NULL is allowed. */
void pt_writer_free(struct pt_writer *writer);

/* Replaces the origin, as its flags, trusted frames and losses become known. */
int pt_writer_origin(struct pt_writer *writer, const struct pt_origin *origin,
		     struct pt_error *error);
/* Adds a sentence that every reader of the trace gets as a notice. */
int pt_writer_notice(struct pt_writer *writer, const char *text, struct pt_error *error);

/* Each of these three adds an entry to the catalogue and returns its index, counted from 0. */
int pt_writer_space(struct pt_writer *writer, const struct pt_space *space, struct pt_error *error);
int pt_writer_region(struct pt_writer *writer, const struct pt_region *region,
		     struct pt_error *error);
int pt_writer_page(struct pt_writer *writer, const struct pt_page *page, struct pt_error *error);

int pt_writer_symbols(struct pt_writer *writer, uint32_t page, const char *symbols,
		      struct pt_error *error);
/* Appends any number of events, over pages already added. */
int pt_writer_events(struct pt_writer *writer, const pt_event *events, size_t count,
		     struct pt_error *error);
int pt_writer_run(struct pt_writer *writer, const struct pt_run *run,
		  const struct pt_run_event *events, size_t count, struct pt_error *error);

/* Ends the current block early, so that all given so far survives a crash. */
int pt_writer_flush(struct pt_writer *writer, struct pt_error *error);
/* Flushes and writes the end mark. */
int pt_writer_finish(struct pt_writer *writer, struct pt_error *error);
/* The bytes written so far. */
uint64_t pt_writer_bytes(const struct pt_writer *writer);

#endif
