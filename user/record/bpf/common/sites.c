// SPDX-License-Identifier: MIT
#include "record/bpf/common/sites.h"

#include <string.h>

#include "record/arch.h"
#include "util/xalloc.h"

#define MOST_FRAMES 64
/* Where the allocator lies in the program's own file, it may be so far out from "own" code. */
#define ALLOCATOR_DEPTH 6
#define STACK_MARGIN 1024
#define THREAD_SLOTS 1024

/*
 * A stop in the kernel says little about the slice's other pages, so a thread keeps its last stop
 * in its own code for so many slices. A system call may well be copying into those pages.
 */
#define SLICES_PAST_FAULT 32
#define SLICES_PAST_CALL 2

struct known_file {
	struct unwinder *unwinder;
	struct allocator_code allocator;
};

struct thread {
	uint32_t number, space; /* the tracer's */
	struct site fault;	/* its latest */
	bool has_faulted;	/* since its last stop */
	bool stop_is_own;
	struct site stop;
	uint32_t stop_age; /* in slices; UINT32_MAX if it is only a stop in the kernel */
	__u64 registers[MOST_REGISTERS]; /* at that stop */
};

struct sites {
	struct process_set *processes;
	struct heap *heap;
	struct map file_map; /* by the image's address */
	struct known_file *files;
	size_t file_count, file_capacity;
	struct thread threads[THREAD_SLOTS]; /* those that collide only forget their stops */
};

/* The frames of a place, from the innermost. */
struct chain {
	uint64_t instructions[MOST_FRAMES];
	int count;
	int own;       /* the first of the program's own that is outside any allocator, or -1 */
	int allocator; /* the outermost of an allocator, or -1 */
	const char *allocator_name;
};

struct sites *sites_new(struct process_set *processes, struct heap *heap)
{
	struct sites *sites = xcalloc(1, sizeof(*sites));

	sites->processes = processes;
	sites->heap = heap;
	return sites;
}

void sites_free(struct sites *sites)
{
	if (!sites)
		return;
	for (size_t i = 0; i < sites->file_count; i++)
		unwinder_free(sites->files[i].unwinder);
	map_clear(&sites->file_map);
	free(sites->files);
	free(sites);
}

/* It lasts until the next call. */
static const struct known_file *file_of(struct sites *sites, const struct image *image)
{
	static const struct known_file none;
	uint32_t index = map_get(&sites->file_map, 0, (uintptr_t)image);
	struct known_file *file;

	if (!image || image->machine != ARCH_ELF_MACHINE)
		return &none;
	if (index != MAP_MISSING)
		return &sites->files[index];
	xmap_put(&sites->file_map, 0, (uintptr_t)image, (uint32_t)sites->file_count);
	file = XAPPEND(sites->files, sites->file_count, sites->file_capacity);
	file->unwinder = unwinder_new(image);
	file->allocator = find_allocator_code(image, file->unwinder);
	return file;
}

static bool may_have_code(enum pt_region_kind kind)
{
	return kind != PT_REGION_DATA && kind != PT_REGION_HEAP && kind != PT_REGION_STACK;
}

/* name may be NULL, for no allocator. */
static void enter_allocator(struct chain *chain, int frame, const char *name)
{
	if (!name)
		return;
	chain->allocator = frame;
	chain->allocator_name = name;
	chain->own = -1;
}

/* Adds the frame to the chain, and turns it into its caller's. False if that is not needed. */
static bool climb(struct sites *sites, struct traced_space *space, struct chain *chain,
		  struct frame *frame)
{
	struct trace_builder *builder = sites->processes->builder;
	uint64_t address = frame->instruction - frame->is_caller, place = 0;
	const struct pt_region *region = builder_mapping(builder, space->index, address);
	const struct image *image = builder_image(builder, space->index, address, &place);
	const struct known_file *file = file_of(sites, image);
	const char *allocator = allocator_at(&file->allocator, place);

	/* A frame may have been guessed, and during an exec the registers are the old program's. */
	if (!region || !may_have_code(region->kind))
		return false;
	if (file->allocator.exit_count && !space->watch)
		heap_watch(sites->heap, space, &file->allocator, address - place);
	if (allocator)
		enter_allocator(chain, chain->count, allocator);
	else if (chain->allocator >= 0 && !*chain->allocator_name)
		enter_allocator(chain, chain->count - 1,
				allocator_called(&file->allocator, image, place + 1));
	if (!allocator && chain->own < 0 && builder_is_own_code(builder, space->index, address))
		chain->own = chain->count;
	chain->instructions[chain->count++] = frame->instruction;
	if (chain->own >= 0 &&
	    (!file->allocator.function_count || chain->count - chain->own > ALLOCATOR_DEPTH))
		return false;
	return chain->count < MOST_FRAMES && frame->stack && unwind(file->unwinder, place, frame);
}

/* Other callers may need more. If that is too little for them, the next answer is larger. */
static void note_need(const struct sites *sites, const struct traced_space *space,
		      const struct place *place, const struct frame *last,
		      const struct chain *chain)
{
	uint64_t hash = stack_need_hash(space->number, place->instruction, last->stack_start);
	uint64_t bytes = chain->own < 0 ? 2 * place->stack_bytes : frame_depth(last) + STACK_MARGIN;

	tracer_shared(sites->processes->tracer)->stack_needs[hash % STACK_NEEDS] =
		(struct stack_need){ (uint32_t)(hash >> 32),
				     chain->own ? (uint32_t)MIN(bytes, STACK_BYTES) : 0 };
}

/* is_own may be NULL. It tells whether any frame is the program's own. */
static struct site site_of(struct sites *sites, struct traced_space *space,
			   const struct place *place, bool *is_own)
{
	struct trace_builder *builder = sites->processes->builder;
	struct frame frame = { place->instruction };
	struct chain chain = { .own = -1, .allocator = -1 };
	struct site site = { 0 };

	if (place->stack_bytes)
		frame = frame_of(place->registers, place->stack, place->stack_bytes);
	while (climb(sites, space, &chain, &frame))
		continue;
	for (int at = chain.own < 0 ? chain.count - 1 : chain.own; at >= 0; at--) {
		if (at == chain.allocator)
			site.allocating = builder_allocation(builder, space->index, &site,
							     chain.allocator_name);
		if (at)
			site.callers = builder_call(builder, space->index, site.callers,
						    chain.instructions[at]);
	}
	site.instruction = chain.count ? place->instruction : 0;
	if (place->stack_bytes)
		note_need(sites, space, place, &frame, &chain);
	if (is_own)
		*is_own = chain.own >= 0;
	return site;
}

static struct thread *thread_of(struct sites *sites, const struct traced_space *space,
				uint32_t number)
{
	struct thread *thread = &sites->threads[number % THREAD_SLOTS];

	if (thread->number != number || thread->space != space->number)
		*thread = (struct thread){ number, space->number, .stop_age = UINT32_MAX };
	return thread;
}

static struct site read_fault(struct sites *sites, struct traced_space *space,
			      const struct placed_event *placed)
{
	struct thread *thread = thread_of(sites, space, placed->fault.thread);

	/* Without its stack, it is most likely the same call as before. */
	if (placed->place.stack_bytes || placed->place.instruction != thread->fault.instruction)
		thread->fault = site_of(sites, space, &placed->place, NULL);
	thread->has_faulted = true;
	if (thread->stop_age == UINT32_MAX)
		thread->stop = thread->fault;
	if (!space->runner_count)
		space->runners[space->runner_count++] = thread->number;
	return thread->fault;
}

/*
 * An interrupt waits for the slow instruction to end, and so finds the program at the next one.
 * That is often another line's, such as the step of a loop. Gives the last byte of the one before.
 */
static uint64_t instruction_before(struct sites *sites, const struct traced_space *space,
				   uint64_t address)
{
	uint64_t place;
	const struct image *image =
		builder_image(sites->processes->builder, space->index, address, &place);
	const struct elf_extent *function = image ? extents_at(&image->symbols, place) : NULL;

	return function && function->start < place ? address - 1 : address;
}

static void read_stop(struct sites *sites, struct traced_space *space,
		      const struct placed_event *placed)
{
	struct thread *thread = thread_of(sites, space, placed->stop.thread);
	const struct place *place = &placed->place;
	unsigned flags = placed->event.flags;
	bool in_kernel = flags & (STOP_IN_CALL | STOP_ASLEEP) ||
			 (thread->has_faulted && place->instruction == thread->fault.instruction);
	struct site site;
	bool is_own;

	thread->has_faulted = false;
	if (flags & STOP_FIRST)
		space->runner_count = 0;
	if (space->runner_count < MOST_STOPS)
		space->runners[space->runner_count++] = thread->number;
	if (in_kernel &&
	    thread->stop_age < (flags & STOP_IN_CALL ? SLICES_PAST_CALL : SLICES_PAST_FAULT)) {
		thread->stop_age++;
		return;
	}
	site = site_of(sites, space, place, &is_own);
	/* The slice in which main() returns has still been spent mostly in the program. */
	if (!is_own && thread->stop_is_own) {
		thread->stop_is_own = false;
		return;
	}
	thread->stop = site;
	thread->stop_is_own = is_own;
	thread->stop_age = in_kernel ? UINT32_MAX : 0;
	if (!in_kernel)
		thread->stop.instruction =
			instruction_before(sites, space, thread->stop.instruction);
	memcpy(thread->registers, place->registers, sizeof(thread->registers));
}

void sites_handle(struct sites *sites, const struct event *event)
{
	const struct placed_event *placed = (const struct placed_event *)event;
	struct traced_space *space = process_set_space(sites->processes, event->space);
	struct site site = { 0 };

	heap_follow(sites->heap, event);
	if (space && event->type == EVENT_STOP) {
		read_stop(sites, space, placed);
	} else if (space && event->flags & EVENT_PLACED) {
		site = event->type == EVENT_FAULT ? read_fault(sites, space, placed)
						  : site_of(sites, space, &placed->place, NULL);
		heap_handle(sites->heap, space, event, &site);
	}
	builder_at(sites->processes->builder, site);
}

/* How far the nearest of a thread's registers points from those addresses. */
static uint64_t distance_of(const struct thread *thread, uint64_t start, uint64_t end)
{
	uint64_t least = UINT64_MAX;

	for (size_t i = 0; i < MOST_REGISTERS; i++) {
		uint64_t value = thread->registers[i];

		least = MIN(least, value < start ? start - value : value - MIN(value, end));
	}
	return least;
}

/* Of several threads that have run, the pages go to the one that is working nearest to them. */
struct guess sites_guess(const struct sites *sites, const struct traced_space *space,
			 uint64_t first, uint64_t end)
{
	uint64_t least = UINT64_MAX;
	struct guess guess = { 0 };

	for (uint32_t i = 0; i < space->runner_count; i++) {
		const struct thread *thread = &sites->threads[space->runners[i] % THREAD_SLOTS];
		uint64_t distance = 0;

		if (space->runner_count > 1)
			distance = distance_of(thread, first << RECORD_PAGE_SHIFT,
					       end << RECORD_PAGE_SHIFT);
		if (thread->space == space->number && distance < least) {
			least = distance;
			guess = (struct guess){ thread->stop, thread->registers };
		}
	}
	guess.site.allocating = NO_OBJECT; /* it would claim every page of the heap */
	return guess;
}

/* Where one block ends and another begins, it is the one whose object a register points into. */
uint64_t sites_guess_address(const struct sites *sites, uint32_t space, const struct guess *guess,
			     uint64_t page)
{
	const struct trace_builder *builder = sites->processes->builder;
	uint64_t first = page << RECORD_PAGE_SHIFT, last = first + RECORD_PAGE_SIZE - 1;
	uint32_t lower = builder_block_at(builder, space, first),
		 upper = builder_block_at(builder, space, last);
	bool in_lower = false, in_upper = false;

	for (size_t i = 0;
	     guess->registers && lower && upper && lower != upper && i < MOST_REGISTERS; i++) {
		uint32_t object = builder_block_at(builder, space, guess->registers[i]);

		in_lower |= object == lower;
		in_upper |= object == upper;
	}
	if (in_lower == in_upper)
		return middle_of(page);
	return in_lower ? first : last;
}
