// SPDX-License-Identifier: MIT
#include "trace/sharing/slots.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"

#define GROUP_SLOTS 32

struct slot_group {
	uint64_t key; /* the number of its first slot, divided by GROUP_SLOTS */
	struct page_slot slots[GROUP_SLOTS];
};

static struct slot_group *find_group(struct slot_table *table, uint64_t key)
{
	if (!table->count || table->groups[table->latest].key != key) {
		uint32_t found = map_get(&table->index, 0, key);

		if (found == MAP_MISSING)
			return NULL;
		table->latest = found;
	}
	return &table->groups[table->latest];
}

struct page_slot *slots_at(struct slot_table *table, uint64_t number)
{
	uint64_t key = number / GROUP_SLOTS;
	struct slot_group *group = find_group(table, key);

	if (!group) {
		struct pt_error ignored;

		if (ARRAY_RESERVE(table->groups, table->capacity, table->count + 1, &ignored) ||
		    map_put(&table->index, 0, key, (uint32_t)table->count, &ignored))
			return NULL;
		table->latest = table->count++;
		group = &table->groups[table->latest];
		group->key = key;
		memset(group->slots, 0xff, sizeof(group->slots));
	}
	return &group->slots[number % GROUP_SLOTS];
}

static void visit_group(struct slot_group *group, uint64_t first, uint64_t count,
			slot_visitor *visit, void *context)
{
	for (size_t i = 0; group && i < GROUP_SLOTS; i++) {
		uint64_t number = group->key * GROUP_SLOTS + i;

		if (group->slots[i].frame != PT_NONE && number >= first && number - first < count)
			visit(context, &group->slots[i], number);
	}
}

void slots_visit(struct slot_table *table, uint64_t first, uint64_t count, slot_visitor *visit,
		 void *context)
{
	uint64_t keys = count / GROUP_SLOTS + 2;

	if (keys < table->count) {
		for (uint64_t i = 0; i < keys; i++)
			visit_group(find_group(table, first / GROUP_SLOTS + i), first, count, visit,
				    context);
		return;
	}
	for (size_t i = 0; i < table->count; i++)
		visit_group(&table->groups[i], first, count, visit, context);
}

void slots_clear(struct slot_table *table)
{
	free(table->groups);
	map_clear(&table->index);
	*table = (struct slot_table){ 0 };
}
