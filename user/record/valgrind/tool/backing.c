// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which mappings are shared, and with what. Valgrind knows a mapping's file, but neither whether
 * it is MAP_SHARED nor which piece of shared memory it is, so that is noted as the calls go by.
 */
#include "tool.h"

#include <sys/mman.h>
#include <sys/stat.h>

#define ZERO_DEVICE 0x105 /* of /dev/zero */

static void forget(Addr start, Addr end, Bool tell)
{
	for (Addr at = start; at < end;) {
		struct backing backing = backing_at(at);
		Addr stop = VG_MIN(backing.end, end);

		if (backing_remove(at, stop) && tell) {
			output_range(at, stop);
			output_word(WORD_UNMAP, 0);
		}
		at = stop;
	}
}

/* Shared memory lasts while anyone maps it, so the engine hears of it before it is touched. */
static void note(Addr start, Addr end, struct backing backing)
{
	regions_forget();
	if (start >= end || (!backing.flags && !backing.is_anonymous))
		return;
	backing_add(start, end, &backing);
	regions_announce(start);
}

static struct backing memory_without_file(ULong device, ULong inode, Addr base)
{
	return (struct backing){ .flags = FILE_SHARED | FILE_IN_MEMORY,
				 .device = device,
				 .inode = inode,
				 .base = base,
				 .is_anonymous = True };
}

static struct backing from_mmap(Addr start, UWord flags, Int fd, UWord offset)
{
	Bool shared = (flags & MAP_SHARED) != 0;
	struct vg_stat file;

	if (flags & MAP_ANONYMOUS || VG_(fstat)(fd, &file) ||
	    (S_ISCHR(file.mode) && file.rdev == ZERO_DEVICE))
		return shared ? memory_without_file(DEVICE_ANONYMOUS, unique_id(), start)
			      : (struct backing){ .is_anonymous = !(flags & MAP_ANONYMOUS) };
	return (struct backing){ .flags = (shared ? FILE_SHARED : 0) |
					  (files_is_in_memory(fd) ? FILE_IN_MEMORY : 0),
				 .device = file.dev,
				 .inode = file.ino,
				 .base = start - offset };
}

static void replace(Addr start, SizeT size, struct backing backing)
{
	Addr end = VG_PGROUNDUP(start + size);

	forget(start, end, True);
	note(start, end, backing);
}

/* The new mapping comes before the old one goes, or its memory would be without one. */
static void after_mremap(Addr from, SizeT old_size, Addr to, SizeT size)
{
	Addr old_end = VG_PGROUNDUP(from + old_size), end = VG_PGROUNDUP(to + size);
	struct backing backing = backing_at(from);

	backing.base += to - from;
	forget(to, end, to != from);
	note(to, end, backing);
	forget(to == from ? end : from, old_end, True);
}

static void after_shmat(UInt id, Addr start)
{
	const NSegment *segment = VG_(am_find_nsegment)(start);

	if (segment)
		replace(start, segment->end + 1 - start,
			memory_without_file(DEVICE_SYSTEM_V, id, start));
}

static void punch_hole(Addr start, Addr end)
{
	while (start < end) {
		struct backing backing = backing_at(start);
		Addr stop = VG_MIN(end, backing.end);

		if (backing.flags & FILE_SHARED)
			files_drop(backing.device, backing.inode, start - backing.base,
				   stop - backing.base);
		start = stop;
	}
}

void backing_after_syscall(UInt number, const UWord *arguments, UWord result)
{
	switch (number) {
	case SYS_mmap:
		replace(result, arguments[1],
			from_mmap(result, arguments[3], (Int)arguments[4], arguments[5]));
		break;
	case SYS_mremap:
		after_mremap(arguments[0], arguments[1], result, arguments[2]);
		break;
	case SYS_munmap:
		forget(arguments[0], VG_PGROUNDUP(arguments[0] + arguments[1]), True);
		break;
	case SYS_shmat:
		after_shmat((UInt)arguments[0], result);
		break;
	case SYS_shmdt:
		forget(arguments[0], backing_at(arguments[0]).end, True);
		break;
	case SYS_madvise:
		if (arguments[2] == MADV_REMOVE)
			punch_hole(arguments[0], VG_PGROUNDUP(arguments[0] + arguments[1]));
		break;
	}
}
