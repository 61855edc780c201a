/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * Where a thread is: its registers and the top of its stack, from which user space finds the line.
 *
 * The program's memory is read through the kernel's direct map. Reading it at its own addresses
 * would set the accessed bits that the recording is made of.
 */
#ifndef BPF_PLACES_H
#define BPF_PLACES_H

#include "walk.bpf.h"

#define STACK_PIECE 4096 /* no page is smaller */

/* Of a block of glibc's: the word before it has its size, and these flags. */
#define CHUNK_HEADER 8
#define CHUNK_FLAGS 7ULL
#define CHUNK_PREVIOUS_USED 1
#define CHUNK_MAPPED 2

struct place_room {
	struct placed_event placed;
	char overhang[STACK_PIECE];
	__u64 mm, address, end; /* of the copying */
};

/* For the same two users as the walks. */
struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, WALKERS);
	__type(key, __u32);
	__type(value, struct place_room);
} place_rooms SEC(".maps");

/* Where the kernel sees an address of the program's, or 0. */
__noinline __u64 in_direct_map(__u64 mm, __u64 address)
{
	__u64 entry = address < shared.user_end ? entry_at((struct mm_struct *)mm, address) : 0;

	if (!ENTRY_VALID(entry))
		return 0;
	return shared.direct_map + (ENTRY_FRAME(entry) & -PAGE_SIZE) + (address & (PAGE_SIZE - 1));
}

/* A large frame may have a page that was never used, so a missing one does not end the copy. */
static long copy_stack_piece(__u32 step, struct place_room **context)
{
	struct place_room *room = *context;
	__u64 done = room->placed.place.stack_bytes, address = room->address + done;
	__u64 size = STACK_PIECE - address % STACK_PIECE;

	if (address >= room->end)
		return 1;
	size = size < room->end - address ? size : room->end - address;
	barrier_var(size);
	barrier_var(done);
	if (done >= STACK_BYTES || size > STACK_PIECE)
		return 1;
	bpf_probe_read_kernel(room->placed.place.stack + done, size,
			      (void *)in_direct_map(room->mm, address));
	room->placed.place.stack_bytes = done + size;
	return 0;
}

static __always_inline __u64 bytes_to_copy(const struct placed_event *placed, __u64 stack_pointer)
{
	__u64 backlog = bpf_ringbuf_query(&ring, BPF_RB_AVAIL_DATA);
	__u64 hash = stack_need_hash(placed->event.space, placed->place.instruction, stack_pointer);
	struct stack_need need = shared.stack_needs[hash & (STACK_NEEDS - 1)];

	/* A call that maps memory is rare, and names all of it. */
	if (placed->event.type == EVENT_MADE)
		return backlog < 2 * SPARE_BACKLOG ? STACK_BYTES : 0;
	if (backlog >= SPARE_BACKLOG)
		return 0;
	return need.key == hash >> 32 ? need.bytes : STACK_BYTES;
}

static __always_inline struct pt_regs *saved_registers(struct task_struct *thread)
{
	return (struct pt_regs *)((__u64)BPF_CORE_READ(thread, stack) + shared.registers_offset);
}

/* Sends the room's event, with the place of a thread. */
__noinline int send_room(__u32 user, __u64 task)
{
	struct task_struct *thread = (struct task_struct *)task;
	struct mm_struct *mm = BPF_CORE_READ(thread, mm);
	struct place_room *room = bpf_map_lookup_elem(&place_rooms, &user), *context = room;
	__u64 top = BPF_CORE_READ(mm, start_stack), size;
	struct place *place;

	if (!room)
		return 0;
	place = &room->placed.place;
	bpf_probe_read_kernel(place->registers, SAVED_REGISTERS * sizeof(__u64),
			      saved_registers(thread));
	place->instruction = place->registers[SAVED_INSTRUCTION];
	place->stack_bytes = 0;
	room->placed.event.flags |= EVENT_PLACED;
	room->mm = (__u64)mm;
	room->address = place->registers[SAVED_STACK];
	size = bytes_to_copy(&room->placed, room->address);
	room->end = top - room->address < size ? top : room->address + size;
	if (size)
		bpf_loop(STACK_BYTES / STACK_PIECE + 1, copy_stack_piece, &context, 0);
	size = place->stack_bytes;
	barrier_var(size);
	if (!size && room->placed.event.type != EVENT_STOP)
		send(&room->placed, __builtin_offsetof(struct placed_event, place.registers));
	else if (size <= STACK_BYTES)
		send(&room->placed, __builtin_offsetof(struct placed_event, place.stack) + size);
	return 0;
}

/* Sends an event that a placed_event can begin with, and the running thread's place if wanted. */
static __always_inline void send_placed(void *event, __u64 size, bool wanted)
{
	__u32 user = WALKER_TRACEPOINT;
	struct place_room *room = wanted ? bpf_map_lookup_elem(&place_rooms, &user) : NULL;

	if (!room) {
		send(event, size);
		return;
	}
	__builtin_memcpy(&room->placed, event, size);
	send_room(user, (__u64)current_task());
}

/* From a request: sends where a thread last left the program's code. */
static __always_inline void send_stop(struct task_struct *thread, __u32 space, __u16 flags)
{
	__u32 user = WALKER_SCAN;
	struct place_room *room = bpf_map_lookup_elem(&place_rooms, &user);
	struct pt_regs *registers = saved_registers(thread);

	if (!room)
		return;
	if (BPF_CORE_READ(thread, __state) != TASK_RUNNING)
		flags |= STOP_ASLEEP;
	else if (SAVED_CALL_NUMBER(registers) >= 0)
		flags |= STOP_IN_CALL;
	room->placed.stop =
		(struct stop_event){ { EVENT_STOP, flags, space }, BPF_CORE_READ(thread, pid) };
	send_room(user, (__u64)thread);
}

/* Call it as glibc's allocator is about to return a block. */
static __always_inline void send_block(__u64 mm, __u32 space)
{
	__u64 start = UNTAGGED(CALL_RESULT(call_registers())), next, after;
	__u64 header = read_word(in_direct_map(mm, start - CHUNK_HEADER));
	struct block_event block = { { EVENT_BLOCK, 0, space }, start, start, start };

	/* One that is a mapping by itself has been reported as that. */
	if (header && !(header & CHUNK_MAPPED)) {
		block.end = start + (header & ~CHUNK_FLAGS);
		next = read_word(in_direct_map(mm, block.end - CHUNK_HEADER)) & ~CHUNK_FLAGS;
		after = read_word(in_direct_map(mm, block.end + next - CHUNK_HEADER));
		block.free_end = block.end + (after & CHUNK_PREVIOUS_USED ? 0 : next);
		block.event.flags = after ? BLOCK_REUSED : 0;
	}
	send_placed(&block, sizeof(block), true);
}

#endif
