// SPDX-License-Identifier: MIT
/* The future, as opt needs it: for each event, when its page is next used. */
#include <stdlib.h>
#include <string.h>

#include "pagetrace/replay.h"
#include "util/array.h"
#include "util/error.h"
#include "util/number.h"

#define LOOK_AHEAD 24

int pt_next_uses(const pt_event *events, size_t count, uint32_t pages, uint32_t *next,
		 struct pt_error *error)
{
	uint32_t *upcoming;

	if (count >= PT_NEVER)
		return fail(error, E2BIG, "opt can look ahead over at most %s",
			    format_amount(PT_NEVER - 1, "event").text);
	upcoming = array_alloc(pages, sizeof(*upcoming));
	if (!upcoming)
		return fail_memory(error);
	memset(upcoming, 0xff, pages * sizeof(*upcoming));
	for (size_t i = count; i--;) {
		enum pt_kind kind = pt_event_kind(events[i]);
		uint32_t page = pt_event_operand(events[i]);

		if (i >= LOOK_AHEAD)
			__builtin_prefetch(upcoming + pt_event_operand(events[i - LOOK_AHEAD]));
		if (unlikely(kind == PT_TICK)) {
			next[i] = PT_NEVER;
			continue;
		}
		next[i] = upcoming[page];
		upcoming[page] = kind == PT_FREE ? PT_NEVER : (uint32_t)i;
	}
	free(upcoming);
	return 0;
}
