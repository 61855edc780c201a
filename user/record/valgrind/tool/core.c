// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that the tool knows of Valgrind's core beyond the tool interface. The linker's --wrap sends
 * the core's calls of two of its own functions here.
 */
#include "tool.h"

#include <sys/mman.h>

/* There is room for this between the dynamic linker and the tool. */
#define LARGEST_HEAP (1UL << 30)
#define FIRST_SEGMENTS 256 /* Valgrind has a handful when it starts */

extern const char __executable_start[], _end[]; /* from the linker */

ULong __wrap_vgPlain_di_notify_mmap(void);
Bool __wrap_vgPlain_am_create_reservation(Addr start, SizeT size, ShrinkMode mode, SSizeT extra);
Bool __real_vgPlain_am_create_reservation(Addr start, SizeT size, ShrinkMode mode, SSizeT extra);

/*
 * Skips debug information. The tool needs none, and reading it slows every exec, may download it,
 * and aborts on a DWARF version newer than Valgrind.
 */
ULong __wrap_vgPlain_di_notify_mmap(void)
{
	return 0;
}

/*
 * Enlarges the room for the heap, which is the one reservation that is used up from below.
 * Valgrind's own 8 MiB would make malloc() lay a larger heap out otherwise, and sbrk() fail.
 */
Bool __wrap_vgPlain_am_create_reservation(Addr start, SizeT size, ShrinkMode mode, SSizeT extra)
{
	for (SizeT larger = LARGEST_HEAP; mode == SmLower && larger > size; larger /= 2)
		if (__real_vgPlain_am_create_reservation(start, larger, mode, extra))
			return True;
	return __real_vgPlain_am_create_reservation(start, size, mode, extra);
}

static inline void *from_pointer(void *pointer)
{
	return pointer;
}

static inline void *from_result(SysRes result)
{
	return sr_isError(result) ? NULL : (void *)sr_Res(result);
}

/* The call gives a pointer in older releases, and a SysRes in newer ones. */
void *core_allocate(SizeT size)
{
	__auto_type given = VG_(am_shadow_alloc)(size);
	void *memory = _Generic(given, SysRes : from_result, default : from_pointer)(given);

	tl_assert2(memory, "out of memory");
	return memory;
}

/* Valgrind allocates upwards from the middle of the addresses, and the stack is at their top. */
void core_describe_memory(struct hello *hello)
{
	static Addr area_start;
	Addr starts[FIRST_SEGMENTS];
	Int count = area_start ? 0 : VG_(am_get_segment_starts)(SkAnonV, starts, FIRST_SEGMENTS);

	for (Int i = 0; i < count && !area_start; i++)
		if (starts[i] > (Addr)_end)
			area_start = starts[i];
	hello->image_start = (Addr)__executable_start;
	hello->image_end = VG_PGROUNDUP((Addr)_end);
	/* Without a flag of its own, the kernel would merge its data with the program's next
	 * mapping. */
	system_call(SYS_madvise, (long)hello->image_start,
		    (long)(hello->image_end - hello->image_start), MADV_DONTDUMP, 0, 0, 0);
	hello->area_start = area_start;
	hello->area_end = (Addr)VG_(client_envp);
}
