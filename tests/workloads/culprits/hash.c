// SPDX-License-Identifier: MIT
/* Every use of a large hash table is as likely to fault, and there are three reads to a write. */
#include <stdint.h>
#include <stdlib.h>

#define BITS 20
#define KEYS 100000

static uint32_t slot_of(uint64_t key)
{
	key *= 0x9e3779b97f4a7c15;
	return (uint32_t)((key ^ key >> 29) * 0xbf58476d1ce4e5b9 >> (64 - BITS));
}

static void insert(long *table, long key)
{
	table[slot_of(key)] = key; /* line 25% */
}

static int contains(const long *table, long key)
{
	return table[slot_of(key)] == key; /* line 75% */
}

int main(void)
{
	long *table = calloc(1 << BITS, sizeof(*table)); /* object calloc 100% */
	long found = 0;

	for (long key = 1; key <= KEYS; key++)
		insert(table, key);
	for (long key = 1; key <= 3L * KEYS; key++)
		found += contains(table, key);
	free(table);
	return !found;
}
