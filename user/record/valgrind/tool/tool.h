/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * pagetrace's Valgrind tool. It is linked with Valgrind's core and without a C library, whose
 * headers give it constants and structures only; they must come after this one, as their macros
 * clash with Valgrind's names. Valgrind runs one thread at a time, so nothing here needs a lock.
 *
 *   instrument.c  adds a check to every load, store and stretch of instructions
 *   tick.c        records the pages that fail the check, each once a tick
 *   calls.c       the calls that lead to each reference, and those of the allocator
 *   allocators.c  finds the allocator
 *   turns.c       interleaves threads finely
 *   memory.c      frees, and the buffers of system calls
 *   regions.c     the mapping that holds each page
 *   backing.c     which mappings are shared, and with what
 *   files.c       the pages of files that system calls read, write and delete
 *   accounts.c    has the engine read the kernel's accounts before memory is freed
 *   process.c     fork, exec, and the arguments and environment that the program sees
 *   output.c      the ring that carries it all to the engine
 *   core.c        what depends on Valgrind's core and its release
 *   amd64.h, arm64.h  what depends on the processor
 */
#ifndef VALGRIND_TOOL_H
#define VALGRIND_TOOL_H

#include <sys/syscall.h>

#ifdef __aarch64__
#include "arm64.h"
#else
#include "amd64.h"
#endif

#include "pub_tool_basics.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_tooliface.h"
#include "record/valgrind/protocol.h"

/* On arm64 the kernel chooses the size, and Valgrind has read it before the tool starts. */
#define PAGE_BYTES (1UL << VKI_PAGE_SHIFT)
#define NO_PAGE (~0UL)
#define REGISTER(name) offsetof(GUEST_STATE, guest_##name)

static inline ULong time_now(void)
{
	struct vki_timespec time;

	VG_(clock_gettime)(&time, VKI_CLOCK_MONOTONIC);
	return (ULong)time.tv_sec * 1000000000 + (ULong)time.tv_nsec;
}

/* For what processes must tell apart. A PID alone is reused, and the same after an exec. */
static inline ULong unique_id(void)
{
	return (time_now() ^ (ULong)VG_(getpid)() << 37) & WORD_LARGEST_VALUE;
}

/* Gives zeroed pages of Valgrind's own, or ends the process. */
void *core_allocate(SizeT size);
/* Says where Valgrind's own memory lies. */
void core_describe_memory(struct hello *hello);

/* Whether to check the fetch again after each access to data, which may have ended the tick. */
extern Bool instrument_every_fetch;
IRSB *instrument(VgCallbackClosure *closure, IRSB *block, const VexGuestLayout *layout,
		 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
		 IRType host_word);

/*
 * What instrumented code checks: page N needs no further record in this tick if slot N modulo
 * FILTER_SLOTS holds N.
 */
#define FILTER_SLOTS 4096
struct page_filter {
	UWord referenced[FILTER_SLOTS];
	UWord written[FILTER_SLOTS];
};
extern struct page_filter filter;

/* How many pages a tick holds. One of these is set; with none, it holds all. */
struct tick_size {
	Long pages;
	Long millionths; /* of the pages seen */
	Long up_to;	 /* pages, and fewer in a small program */
};
void tick_init(const struct tick_size *size);

/* An access is one argument, since translated code loads the arguments even if it makes no call. */
#define ACCESS_KIND_SHIFT 48
#define ACCESS_SIZE_SHIFT 50

static inline UWord access_make(Addr instruction, enum word_kind kind, UWord size)
{
	return instruction % (1UL << ACCESS_KIND_SHIFT) | (UWord)kind << ACCESS_KIND_SHIFT |
	       size << ACCESS_SIZE_SHIFT;
}

/* Records an access of at most a page's size. False where it will fault. */
Bool tick_access(Addr address, UWord access);
void tick_end(void);
/* Takes the blocks run so far, every 100,000 or sooner, and ends a tick that has grown long. */
void tick_pass_blocks(ULong blocks);
/* The next reference to each of these pages is a first touch again. */
void tick_forget(UWord first_page, UWord end_page);
/* Tells the engine which of these pages are in use, at the place that they have moved to. */
void tick_move(UWord first_page, UWord to_page, UWord count);
void tick_forget_all(void);
/* Takes the number of pages that a transfer reached, and ends a tick that has seen many. */
void tick_pass_transfer(ULong pages);
void tick_before_syscall(ThreadId thread);
void tick_after_syscall(ThreadId thread);

extern Bool calls_are_followed;
void calls_init(void);
/* Says which thread the next calls and references are of. */
void calls_run(ThreadId thread);
/* Translated code calls these three: after a call, after a return, and as an allocator begins. */
void calls_enter(Addr return_address, Addr stack);
void calls_leave(Addr stack, UWord result);
void calls_allocate(UWord allocator, UWord size, UWord count, Addr result);
/* Tells the engine where the running thread is, and gives what a reference's word adds to its
 * address. */
ULong calls_tell_site(Addr instruction);
void calls_after_syscall(ThreadId thread, UInt number, const UWord *arguments, UWord result);
void calls_start_thread(ThreadId thread);
/* For a new ring, whose reader knows nothing yet. */
void calls_forget_told(void);
/* The index in record/allocators.h of the function that begins here, or -1. */
Int allocator_at(Addr address);

void turns_init(void);
void turns_set_ready(ThreadId thread, Bool ready);

void regions_init(void);
/* Tells the engine which mapping holds a page. False if the program cannot access it so. */
Bool regions_describe(UWord page, enum word_kind kind);
/* The same for a mapping that may never be touched. */
void regions_announce(Addr address);
/* The next page's mapping is described even if it looks like the last one. */
void regions_forget(void);

/* What Valgrind does not note of a mapping. It holds from start up to end. */
struct backing {
	Addr start, end;
	UWord flags;	     /* file_flags */
	ULong device, inode; /* or 0 if flags is */
	Addr base;	     /* where the file's first page is or would be */
	Bool is_anonymous;   /* even if it maps /dev/zero */
};
void backing_init(void);
struct backing backing_at(Addr address);
void backing_add(Addr start, Addr end, const struct backing *backing);
/* The range must lie within one backing. False if nothing was noted there. */
Bool backing_remove(Addr start, Addr end);
void backing_after_syscall(UInt number, const UWord *arguments, UWord result);

Bool files_is_in_memory(Int fd);
/* An end of 0 is that of the file. Pages that lie only partly in the range stay. */
void files_drop(ULong device, ULong inode, ULong start, ULong end);
void files_init(void);
void files_before_syscall(ThreadId thread, UInt number, const UWord *arguments);
void files_after_syscall(ThreadId thread, UInt number, const UWord *arguments, UWord result);

void memory_init(void);
void memory_after_syscall(UInt number, const UWord *arguments, SysRes result);
/* The size of the program's string with its NUL, or as much of it as can be read. */
SizeT memory_string_size(Addr string);

void accounts_init(void);
void accounts_before_syscall(UInt number, const UWord *arguments);
void accounts_after_syscall(UInt number, const UWord *arguments, UWord result);
void accounts_finish(void);

/* name is the argv[0] that the exec asked for, or empty. */
void process_init(Int channel_fd, ULong parent_id, const HChar *name);
void process_before_syscall(UInt number, const UWord *arguments);
void process_after_syscall(UInt number, const UWord *arguments, SysRes result);
void process_finish(void);

/* Takes over the channel, and gives its new descriptor. */
Int output_init(Int channel_fd);
/* Starts a ring for a new address space. */
void output_open(ULong id, ULong parent_id, Bool forked);
/* Whether the engine still listens. Once it does not, words are dropped. */
Bool output_is_heard(void);
/* Whether the engine has asked for coarser ticks. */
Bool output_is_long(void);
/* For the fields on readings. */
struct ring *output_ring(void);
/* Returns when the engine has read the accounts, or is gone. It adds no word to the ring. */
void output_await_reading(void);
/* Gives the word's position, which is above all earlier ones, a forked parent's too. */
ULong output_word(enum word_kind kind, ULong value);
/* The same for a word about causes, which output_count() leaves out: ticks do not go by them. */
void output_aside(enum word_kind kind, ULong value);
void output_range(Addr start, Addr end);
void output_file(ULong device, ULong inode);
void output_text(const HChar *text);
/* Changes a word's kind, unless it has been released. */
Bool output_amend(ULong position, enum word_kind kind);
void output_release(void);
ULong output_position(void);
ULong output_count(void);

#endif
