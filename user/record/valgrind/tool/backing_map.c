// SPDX-License-Identifier: GPL-2.0-or-later
/* What backing.c has noted of the program's mappings, by address. */
#include "tool.h"

#include "pub_tool_mallocfree.h"
#include "pub_tool_rangemap.h"

/* From addresses to a struct backing, or to 0 for a plain private mapping. */
static RangeMap *ranges;

struct backing backing_at(Addr address)
{
	struct backing backing = { 0 };
	UWord first, last, noted;

	VG_(lookupRangeMap)(&first, &last, &noted, ranges, address);
	if (noted)
		backing = *(const struct backing *)noted;
	backing.start = first;
	backing.end = last + 1 ?: last;
	return backing;
}

static Bool is_in_use(UWord noted)
{
	for (UInt i = 0; i < VG_(sizeRangeMap)(ranges); i++) {
		UWord first, last, value;

		VG_(indexRangeMap)(&first, &last, &value, ranges, i);
		if (value == noted)
			return True;
	}
	return False;
}

void backing_add(Addr start, Addr end, const struct backing *backing)
{
	struct backing *kept = VG_(malloc)("pagetrace.backing", sizeof(*kept));

	*kept = *backing;
	VG_(bindRangeMap)(ranges, start, end - 1, (UWord)kept);
}

Bool backing_remove(Addr start, Addr end)
{
	UWord first, last, noted;

	VG_(lookupRangeMap)(&first, &last, &noted, ranges, start);
	if (!noted)
		return False;
	VG_(bindRangeMap)(ranges, start, end - 1, 0);
	if (!is_in_use(noted))
		VG_(free)((void *)noted);
	return True;
}

void backing_init(void)
{
	ranges = VG_(newRangeMap)(VG_(malloc), "pagetrace.ranges", VG_(free), 0);
}
