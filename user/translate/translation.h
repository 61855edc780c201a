/* SPDX-License-Identifier: MIT */
/* Taking a trace through a TLB, a page table and a memory: what goes in, and what comes out. */
#ifndef TRANSLATE_TRANSLATION_H
#define TRANSLATE_TRANSLATION_H

#include "trace/address_log.h"
#include "translate/given.h"
#include "translate/tlb_shape.h"

#define TLB_LEVELS 2
/* A step lists the set that it used, if that has no more ways than this. */
#define MAX_WAYS_LISTED 8

/* In nanoseconds. */
struct translation_costs {
	uint64_t tlb[TLB_LEVELS], memory, fault, writeback;
};

/* The pointers must outlive the results. */
struct translation_setup {
	const struct table_layout *layout;
	const struct tlb_shape *tlbs[TLB_LEVELS]; /* NULL for a level that is not there */
	bool flush; /* when the process changes; else entries are tagged */
	const struct pt_spec *spec;
	uint32_t frames; /* 0 for as many as it takes, or for those of the given state */
	const struct given_state *given;
	uint64_t seed;
	uint64_t length; /* in references; 0 for the whole trace */
	struct translation_costs costs;
};

/* An exercise that gives a table and no frames to load into only asks whether an address faults. */
static inline bool setup_loads_pages(const struct translation_setup *setup)
{
	return !setup->given->slot_of.count || setup->given->has_free_list || setup->frames;
}

/* The frames that pages compete for, or 0 if they never do. */
static inline uint32_t setup_frames(const struct translation_setup *setup)
{
	return setup->given->has_free_list ? (uint32_t)setup->given->count : setup->frames;
}

/* Why a figure cannot be trusted. */
enum mmu_doubt {
	MMU_DOUBT_NONE,
	MMU_DOUBT_RESOLUTION, /* the TLB or the memory is too small for the recording's ticks */
	MMU_DOUBT_SETS,	      /* so is one set of the TLB, in some tick */
	MMU_DOUBT_POLICY,     /* the policy depends on what the ticks hide */
	MMU_DOUBT_NO_TLB,     /* every reference walks, but a recording leaves references out */
	MMU_DOUBT_SWITCHES,   /* the ticks hide how often the processes took turns */
	MMU_DOUBT_FAULTS_ONLY,
	MMU_DOUBT_COUNT
};

struct translation {
	struct translation_setup setup;
	uint64_t references;
	uint64_t tlb_hits[TLB_LEVELS];
	uint64_t tlb_misses; /* in every level, so each is a walk */
	uint64_t switches;   /* of process */
	uint64_t faults, evictions, writebacks;
	uint64_t walk_accesses;
	uint64_t table_entries, table_bytes;
	uint64_t tables[MAX_LEVELS]; /* in each level */
	uint32_t buckets;
	uint32_t pages;
	uint64_t peak_bytes;   /* the most pages in use at once, resident or not */
	uint64_t wasted_bytes; /* how much more that is than in the trace's own pages */

	/* For each reference. NAN on a trace that leaves references out. */
	double access_ns, access_ns_without_faults;
	uint32_t trusted_size; /* in entries or frames: smaller ones are below the resolution */
	enum mmu_doubt level_doubts[TLB_LEVELS], fault_doubt;
	enum mmu_doubt tlb_doubt; /* of the misses in every level */
};

/* One reference. */
struct translation_step {
	uint64_t number; /* from 1 */
	enum pt_kind kind;
	struct pt_page page;
	bool has_offset; /* without one, both addresses are those of the page's first byte */
	uint64_t address, offset, physical;
	uint32_t frame; /* PT_NONE if the page is invalid and was not loaded */

	bool switched;	      /* the reference before it was another process's */
	unsigned int tlb_hit; /* the level that had the page, from 1; or 0 */
	/* These point to pages for as long as the step is shown. NULL is none, or an empty way. */
	const struct pt_page *tlb_replaced, *tlb_set[MAX_WAYS_LISTED], *victim;

	uint64_t walk_accesses;
	uint32_t bucket;
	unsigned int new_tables;
	bool fault, dirty_victim, victim_in_tlb;
	uint32_t evictions;
	const char *reason; /* for the victim; may be empty */
};

struct translation_input {
	struct pt_trace *trace; /* unread or counted */
	bool has_addresses;
	struct address_log log;
};

/* Keeps the offsets for steps. Call it before anything reads the trace. */
void translation_input_keep_addresses(struct translation_input *input);
void translation_input_free(struct translation_input *input);

struct step_listener {
	void (*show)(void *context, const struct translation_step *step);
	void *context;
};

/* Makes one pass over the input. listener may be NULL. */
int translate(struct translation *result, const struct translation_setup *setup,
	      struct translation_input *input, const struct step_listener *listener,
	      struct pt_error *error);

static inline uint64_t translation_hits(const struct translation *result)
{
	return result->references - result->tlb_misses;
}

/* The memory that the largest TLB covers. */
uint64_t translation_reach(const struct translation *result);

#endif
