/* SPDX-License-Identifier: MIT */
/*
 * Which object each byte of an address space belongs to: a radix tree, in which an entry that
 * covers one object alone has nothing below it. So a terabyte costs no more than a page does. A
 * zeroed struct is a map in which every byte has object 0.
 */
#ifndef RECORD_OUTPUT_OBJECT_MAP_H
#define RECORD_OUTPUT_OBJECT_MAP_H

#include "util/base.h"

#define OBJECT_NODE_BITS 8
#define OBJECT_NODE_ENTRIES (1U << OBJECT_NODE_BITS)
#define OBJECT_IS_NODE (1U << 31) /* the rest of the entry is a node's index, and not an object */
/* A key is an address times 16, so that one level has pages, and the next malloc's 16 bytes. */
#define OBJECT_KEY_SHIFT 4
#define OBJECT_KEY_BITS 56

struct object_map {
	uint32_t root, spare; /* spare starts a list of unused nodes, or is 0 */
	uint32_t (*nodes)[OBJECT_NODE_ENTRIES];
	size_t count, capacity;
};

static inline uint32_t object_at(const struct object_map *map, uint64_t address)
{
	uint64_t key = address << (OBJECT_KEY_SHIFT + 64 - OBJECT_KEY_BITS);
	uint32_t entry = map->root;

	for (; entry & OBJECT_IS_NODE; key <<= OBJECT_NODE_BITS)
		entry = map->nodes[entry - OBJECT_IS_NODE][key >> (64 - OBJECT_NODE_BITS)];
	return entry;
}

/* Gives the bytes from start up to end to the object. */
void object_map_set(struct object_map *map, uint64_t start, uint64_t end, uint32_t object);
struct object_map object_map_copy(const struct object_map *map);
void object_map_clear(struct object_map *map);

#endif
