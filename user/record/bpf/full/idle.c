// SPDX-License-Identifier: MIT
#include "record/bpf/full/idle.h"

/* Another space, and its table at the same address. */
struct twin {
	const struct traced_space *space;
	const struct shadow_table *table;
};

static bool has_frame(const struct shadow_table *table, unsigned at, uint32_t frame)
{
	const struct shadow_word *word = table ? &table->words[at / 64] : NULL;

	return word && (word->present & word->known) >> at % 64 & 1 && table->frames[at] == frame;
}

/* Finds a space that has the page from the same fork. The last one found is the likeliest. */
static bool find_twin(struct twin *twin, const struct process_set *processes,
		      const struct shadow_table *table, unsigned at)
{
	uint32_t frame = table->frames[at];

	if (frames_users(&processes->frames, frame) < 2)
		return false;
	for (size_t i = 0; !has_frame(twin->table, at, frame); i++) {
		if (i == processes->member_count)
			return false;
		twin->space = processes->members[i].space;
		twin->table =
			twin->space ? shadow_find(&twin->space->shadow, table->first_page) : NULL;
	}
	return true;
}

void idle_report(struct process_set *processes, const struct traced_space *space,
		 struct shadow_table *table, const struct table_event *event)
{
	struct twin twin = { 0 };

	for (unsigned index = 0; index < TABLE_WORDS; index++) {
		struct shadow_word *word = &table->words[index];

		if (event->event.flags & TABLE_INHERITED)
			word->known |= word->present;
		for (uint64_t idle = word->present & word->framed & ~word->known; idle;
		     idle &= idle - 1) {
			unsigned at = index * 64 + (unsigned)__builtin_ctzll(idle);
			uint64_t address = (table->first_page + at) << RECORD_PAGE_SHIFT;
			const struct pt_region *region =
				builder_mapping(processes->builder, space->index, address);
			bool anonymous;

			/* The call that is mapping it has not returned yet. */
			if (!region)
				continue;
			anonymous =
				arrival_is_anonymous(region, event->dirty[index] & idle & -idle);
			if (anonymous && find_twin(&twin, processes, table, at))
				builder_same_page(processes->builder, space->index, address,
						  twin.space->index);
			else
				builder_resident(processes->builder, space->index, address,
						 anonymous);
			word->known |= idle & -idle;
		}
	}
}
