/* SPDX-License-Identifier: MIT */
/*
 * What the two models of Linux share: all but the order in which pages are reclaimed.
 *
 * To Linux a page can be in memory and yet not mapped: it was read ahead, or it is being written to
 * swap. The replay loop's frames stand for the mapped pages, so its faults are the kernel's, minor
 * ones too, and its evictions are pages that reclaim unmaps. The models keep track of the rest.
 *
 * All of that needs the layout of a recording. Without one, a model is a policy like any other: it
 * loads one page for each fault, its disk takes no time, and it evicts one page at a time.
 */
#ifndef POLICY_KERNEL_MEMORY_H
#define POLICY_KERNEL_MEMORY_H

#include "policy/chain.h"
#include "policy/page_layout.h"

#define MOST_SWAPPINESS 200
#define FIRST_PRIORITY 12 /* a pass of reclaim scans the pages >> its priority */

/* The versions of Linux at which the models change. */
enum kernel_version {
	LINUX_6_1,
	LINUX_6_12,
	LINUX_6_14,
	LINUX_6_18,
	LINUX_7_2,
	LINUX_7_3,
};

enum kernel_option {
	OPTION_SWAPPINESS,
	OPTION_TLB,
	OPTION_KERNEL,
	OPTION_FAULT_AROUND,
	OPTION_READ_AHEAD,
	OPTION_PAGE_CLUSTER,
	OPTION_SIZE,
};

enum {
	SIZE_OF_MAPPED,
	SIZE_OF_LIMIT
};

/* clang-format off */
#define KERNEL_OPTIONS(version) { \
	{ "swappiness", PT_OPTION_NUMBER, "60", "as vm.swappiness: a higher value evicts more anonymous pages and fewer pages of files", 0, MOST_SWAPPINESS }, \
	{ "tlb", PT_OPTION_NUMBER, "2048", "the size of the processor's TLB, whose hits the kernel cannot see; used on recordings only, and 0 turns it off", 0, 1 << 24 }, \
	{ "kernel", PT_OPTION_CHOICE, version, "the version of Linux; a recording gives its own, for this and the other settings", .choices = "6.1|6.12|6.14|6.18|7.2|7.3" }, \
	{ "fault-around", PT_OPTION_NUMBER, "16", "the most pages of a file that one fault maps", 1, 512 }, \
	{ "read-ahead", PT_OPTION_NUMBER, "32", "the most pages of a file that are read at once", 0, 1 << 14 }, \
	{ "page-cluster", PT_OPTION_NUMBER, "3", "as vm.page-cluster: up to 2 to this power pages are read from swap at once", 0, 31 }, \
	{ "size", PT_OPTION_CHOICE, "mapped", "what -f gives on a recording: the pages that stay mapped, or a cgroup's limit, which also covers caches and page tables", .choices = "mapped|limit" }, \
}
/* clang-format on */

enum {
	ANONYMOUS,
	FILE_BACKED,
	TYPES
};

/* Those of the flags that have a namesake among the kernel's mean the same. */
struct model_page {
	uint32_t shadow; /* what the model noted when it last freed the page */
	uint8_t list;	 /* the model's list or generation */
	uint8_t refs;	 /* for mglru */
	uint8_t order;	 /* it was read as part of 2^order pages that are mapped together */
	bool file : 1, executable : 1;
	bool by_call : 1;    /* system calls reach it, and no page table */
	bool outside : 1;    /* the limit: see struct layout_object */
	bool cached : 1;     /* it is in memory */
	bool mapped : 1;     /* and in a page table */
	bool accessed : 1;   /* there */
	bool listed : 1;     /* among the accessed pages */
	bool alive : 1;	     /* anonymous, with contents in memory or in swap */
	bool was_freed : 1;  /* by reclaim, so it has a shadow */
	bool was_mapped : 1; /* since the program last let go of it */
	bool queued : 1;     /* among the writes, though it may have been freed since */
	bool dirty : 1, writeback : 1;
	bool referenced : 1, workingset : 1;
	bool readahead : 1; /* it came unasked, and a use of it calls for more */
	bool isolated : 1;  /* reclaim holds it, off the lists */
};

/* How much of a reference would pass unseen. */
enum {
	SEES_ALL,
	MISSES_READS,
	MISSES_ALL
};

struct kernel_memory;

/* The order of reclaim: all that the two models differ in. */
struct reclaim_rules {
	/* A page has come into memory: for a fault, or else for a system call. */
	void (*add)(struct kernel_memory *kernel, uint32_t page, bool in_fault);
	void (*remove)(struct kernel_memory *kernel, uint32_t page);
	/* Its write is over, so it is the next to go. */
	void (*rotate)(struct kernel_memory *kernel, uint32_t page);
	/* A system call has used it. */
	void (*mark_accessed)(struct kernel_memory *kernel, uint32_t page);
	/* One pass of reclaim. */
	void (*shrink)(struct kernel_memory *kernel, int priority);
};

/* The kernel's struct file_ra_state. */
struct file_window {
	uint64_t start, next_read;
	uint32_t size, async_size, misses, order;
};

struct swap_window {
	uint64_t last_fault;
	uint32_t size, hits;
};

struct pending_write {
	uint64_t ends;
	uint32_t page;
};

struct table_state {
	uint32_t alive;		      /* pages */
	uint32_t accessed, walked_in; /* for mglru: the pages that aging found, and when */
	uint32_t busy_in;	      /* for mglru: the last generation whose aging is to walk it */
};

struct kernel_counts {
	uint64_t major_faults, pages_written;
	uint64_t cache_refaults; /* the loop's refaults that were system calls */
	uint64_t read_back;	 /* pages that were freed and then read again, asked for or not */
	bool out_of_memory;
};

/* A model's state begins with this. */
struct kernel_memory {
	uint8_t *unseen; /* by page: SEES_ALL, or what the TLB or the set bits hide */
	struct model_page *pages;
	const struct reclaim_rules *rules;
	const struct page_layout *layout; /* or NULL */

	enum kernel_version version;
	uint32_t swappiness, fault_around, read_ahead, swap_ahead;
	uint32_t frames, batch;
	uint32_t rate; /* it sees one page in so many */
	bool is_limit;

	uint32_t cached, mapped, overhead; /* pages; those outside the limit do not count */
	uint32_t mapped_outside;	   /* those that take frames all the same */
	uint32_t known;			   /* without a layout: all pages so far are below this */
	int64_t margin;			   /* see is_full() */
	uint32_t freed;			   /* by the reclaim that is running */
	bool has_filled;
	bool has_switched; /* processes, since mglru last walked the page tables */

	struct link *changes; /* pages that the loop has yet to evict or to load */
	uint32_t *accessed;   /* every page whose accessed bit is set, and some more */
	uint32_t accessed_count;

	/* By entry: a page plus one, or 0. Without a layout, a page's id stands for its address. */
	uint32_t *tlb, *tlb_by_address;
	uint32_t tlb_entries, tlb_filled, frees_in_a_row, last_space;
	bool tlb_on;

	uint64_t clock; /* in the time that it takes to start one write */
	struct pending_write *writes;
	uint32_t first_write, write_count;

	struct file_window *file_windows; /* by object */
	struct swap_window *swap_windows; /* by area */
	struct table_state *tables;
	uint32_t *alive_in; /* by object */
	struct kernel_counts counts;
};

enum {
	LEAVING,
	ARRIVING
};

static inline int type_of(const struct model_page *page)
{
	return page->file ? FILE_BACKED : ANONYMOUS;
}

static inline const char *type_name(const struct model_page *page)
{
	return page->file ? "file" : "anonymous";
}

/* How readily pages of a type are evicted. */
static inline uint32_t willingness(const struct kernel_memory *kernel, int type)
{
	return type == ANONYMOUS ? kernel->swappiness : MOST_SWAPPINESS - kernel->swappiness;
}

/* One of the kernel's batch sizes, cut down for a memory smaller than any that it runs in. */
static inline uint32_t kernel_batch(uint32_t frames, uint32_t batch)
{
	return frames / 8 < batch ? frames / 8 + 1 : batch;
}

void kernel_init(struct kernel_memory *kernel, struct pt_setup *setup,
		 const struct reclaim_rules *rules);
/* After init, and before the first event. The layout must outlive the model. 0 or -ENOMEM. */
int kernel_use_layout(struct kernel_memory *kernel, const struct page_layout *layout);
void kernel_destroy(void *state);

/* For the rules. Whether the page's accessed bit was set; it no longer is. */
bool kernel_clear_accessed(struct kernel_memory *kernel, uint32_t page);
/*
 * Unmaps a page that is off the lists. A clean one is freed, and the caller gives it a shadow.
 * For a dirty one the write starts, and the caller puts it back: then this returns false.
 */
bool kernel_page_out(struct kernel_memory *kernel, uint32_t page);
/* Lets time pass, and rotates the pages whose writes have ended. */
void kernel_wait(struct kernel_memory *kernel, uint32_t time);

/* For the hooks, and for fetching. */
void kernel_reclaim(struct kernel_memory *kernel);
/* Reclaims until so many more pages fit into memory. */
void kernel_make_room(struct kernel_memory *kernel, uint32_t pages);
void kernel_add(struct kernel_memory *kernel, uint32_t page, bool in_fault);
void kernel_map(struct kernel_memory *kernel, uint32_t page);
void kernel_set_accessed(struct kernel_memory *kernel, uint32_t page);
void kernel_wait_for_read(struct kernel_memory *kernel);
void kernel_note_refault(struct kernel_memory *kernel);
/* The program has let go of the page. */
void kernel_release(struct kernel_memory *kernel, uint32_t page);

/* In kernel_fetch.c. Each needs a layout, and leaves the page in memory and mapped. */
void fetch_anonymous(struct kernel_memory *kernel, uint32_t page);
void fetch_mapped_file(struct kernel_memory *kernel, uint32_t page, bool write);
void fetch_for_call(struct kernel_memory *kernel, uint32_t page, bool write);

#endif
