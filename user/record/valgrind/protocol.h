/* SPDX-License-Identifier: MIT */
/*
 * What the Valgrind tool and the engine say to each other.
 *
 * All recorded processes inherit one socket, the channel. Each address space announces itself
 * there with a hello that carries two descriptors: a ring in shared memory, which the tool fills
 * with words, and a socket of its own, the bell. The tool rings the bell when it wants room and the
 * engine answers when it has made some. When either side goes away the bell closes, so the engine
 * can collect a killed program's last words and the program never waits for a dead engine.
 *
 * Before the program lets go of much memory, the tool asks in the ring's header for a reading of
 * the kernel's accounts. It rings the bell, and waits until the engine has taken one.
 *
 * A packet on the channel without descriptors is text from Valgrind's log.
 */
#ifndef VALGRIND_PROTOCOL_H
#define VALGRIND_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

#include "record/arch.h"

#define TOOL_NAME "pagetrace"
#define TOOL_FILE TOOL_NAME "-" ARCH_VALGRIND_NAME "-linux"
#define LAUNCHER_FILE "launcher"
#define PROTOCOL_VERSION 6
#define MOST_THREADS 1024

/* The default resolution starts here, and grows with the program up to the engine's. */
#define FINEST_DEFAULT_RESOLUTION 4
/* Results can be trusted in a memory that holds so many of the largest tick. */
#define TRUSTED_TICKS 2
/* By default that memory is at most one part in so many of the peak, until the trace is long. */
#define TRUSTED_PARTS 10
#define LONG_TRACE_REFERENCES 100000000

/* Growth is worth a reading if it is so much, and a part in so many of what the program holds. */
#define LEAST_NOTABLE_BYTES (256 << 10)
#define NOTABLE_PARTS 64

/* What the tool writes to the log when it cannot record a process. */
#define LOG_UNRECORDED "pagetrace: not recorded: "

struct hello {
	uint32_t version;
	uint32_t pid;
	uint64_t id, parent_id; /* of address spaces; the first has no parent, which is 0 */
	uint64_t time_ns;	/* CLOCK_MONOTONIC, as are all times */
	uint64_t capacity;	/* of the ring in words, a power of two */
	char name[16];
	uint64_t forked; /* it is a copy of its parent, and no new program */
	uint64_t image_start, image_end, area_start, area_end; /* see struct holder_process */
};

enum hello_descriptor {
	HELLO_RING,
	HELLO_BELL,
	HELLO_DESCRIPTORS
};

/* All that a process has done to files in memory. */
struct memory_files {
	uint64_t made;
	uint64_t allocated;  /* bytes, by fallocate() */
	uint64_t lengthened; /* bytes that it has written at their ends, or made room for */
};

/* The positions count words and never wrap: taken <= released <= written. */
struct ring {
	_Alignas(64) uint64_t taken; /* by the engine */
	uint64_t is_long;	     /* the engine has had LONG_TRACE_REFERENCES from all rings */
	uint64_t answered;	     /* the last request for a reading that the engine has met */
	uint64_t resident; /* the process's bytes at the last reading, with Valgrind's own */
	uint64_t notable;  /* the least growth since then that is worth another */
	_Alignas(64) uint64_t asked;
	struct memory_files files;
	_Alignas(64) uint64_t released; /* the tool changes no word before this */
	_Alignas(64) uint64_t written;	/* for the engine to read once the process is gone */
	_Alignas(64) uint64_t words[];
};

/* Each word stands alone, so that a ring can be cut off anywhere. Pages are the kernel's. */
enum word_kind {
	/* The value of the first four is an address, and above it its instruction's slot. */
	WORD_READ,
	WORD_WRITE,
	WORD_FETCH,
	WORD_DIRTY,	 /* a write to a page that this tick has released as a read */
	WORD_TICK,	 /* value: the time */
	WORD_START,	 /* value: the first page of the next word that needs a range */
	WORD_END,	 /* value: the page after its last */
	WORD_OFFSET,	 /* value: the page of the file where the next mapping starts */
	WORD_TEXT,	 /* value: more bytes of the next path, the first lowest */
	WORD_DEVICE,	 /* value: the device of the next word that needs a file */
	WORD_INODE,	 /* value: 32 more bits of its inode, the highest first */
	WORD_MAPPING,	 /* value: an enum mapping_kind, and above it the file_flags */
	WORD_TRANSFER,	 /* a system call reached these pages of the file; value: file_flags */
	WORD_DROP,	 /* these pages of the file are gone, and all that follow if the end is 0 */
	WORD_MOVED,	 /* value: a page that mremap has brought here, which is no reference */
	WORD_UNMAP,	 /* a mapping that had file_flags is gone */
	WORD_HIDDEN_IO,	 /* value: the system call by which the program does I/O out of sight */
	WORD_CHILD,	 /* value: the PID of the next fork's child */
	WORD_FORK,	 /* value: the id of the child's address space */
	WORD_DISCARD,	 /* the contents of the pages are gone */
	WORD_UNFOLLOWED, /* the program at the path is run without Valgrind */
	WORD_SANITIZED,	 /* the program at the path is run; value: its enum sanitizer */
	WORD_VFORK_EXIT, /* the process came from vfork, and ends without an exec */
	/* The rest say where the references that follow are made, and what has been allocated. */
	WORD_THREAD,	  /* value: the one that runs, below MOST_THREADS */
	WORD_INSTRUCTION, /* value: its address, which also takes its slot from now on */
	WORD_CALL,	  /* value: the return address of one more call of that thread */
	WORD_RETURN,	  /* value: how many of its calls are left */
	WORD_ALLOCATING,  /* its last call is to an allocator; value: an index into allocators */
	WORD_BLOCK,	  /* value: the address that the allocator gave */
	WORD_ALLOCATED,	  /* that call is over; value: the block's size */
	WORD_MAPPED,	  /* the program has mapped the range; value: mmap()'s flags */
	WORD_NAMED	  /* it has given the range the text as a name */
};

enum mapping_kind {
	MAPPING_ANONYMOUS,
	MAPPING_HEAP,
	MAPPING_STACK,
	MAPPING_TEXT,
	MAPPING_DATA,
	MAPPING_KINDS
};

#define MAPPING_KIND_MASK 0xff

enum file_flags {
	FILE_SHARED = 0x100,	/* the mapping is MAP_SHARED */
	FILE_IN_MEMORY = 0x200, /* it is shared memory, with no disk behind it */
	FILE_WRITTEN = 0x400	/* by the transfer */
};

/* Shared memory that has no name in any file system gets one of these, which no real device has. */
#define DEVICE_ANONYMOUS UINT32_MAX
#define DEVICE_SYSTEM_V (UINT32_MAX - 1)

#define WORD_KIND_BITS 5
#define WORD_LARGEST_VALUE (UINT64_MAX >> WORD_KIND_BITS)
#define WORD_TEXT_BYTES 7

/* Both sides keep a table of recent instructions, so that most references need only one word. */
#define INSTRUCTION_SLOTS 2048
#define SLOT_SHIFT 48

static inline uint64_t instruction_slot(uint64_t address)
{
	return (address ^ address / INSTRUCTION_SLOTS) % INSTRUCTION_SLOTS;
}

static inline uint64_t word_make(enum word_kind kind, uint64_t value)
{
	return value << WORD_KIND_BITS | kind;
}

static inline enum word_kind word_kind(uint64_t word)
{
	return (enum word_kind)(word & ((1 << WORD_KIND_BITS) - 1));
}

static inline uint64_t word_value(uint64_t word)
{
	return word >> WORD_KIND_BITS;
}

#endif
