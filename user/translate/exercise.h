/* SPDX-License-Identifier: MIT */
/* Exercises on address translation, drawn by chance and solved by the simulator. */
#ifndef TRANSLATE_EXERCISE_H
#define TRANSLATE_EXERCISE_H

#include "translate/translation.h"

#define MAX_EXERCISE_ADDRESSES 12
#define MAX_EXERCISE_PAGES 16
#define EXERCISE_TLB_ENTRIES 4

/* In the order of ADDRESS_TOPICS. */
enum address_topic {
	TOPIC_TRANSLATION, /* through a given table, with invalid entries */
	TOPIC_TLB,
	TOPIC_TABLES, /* the indices and the size of a table with several levels */
};
#define ADDRESS_TOPICS "translation|tlb|tables"

struct solved_address {
	uint64_t address, page, offset, physical;
	uint32_t frame; /* PT_NONE for an invalid page */
	bool hit;
	unsigned int new_tables;
	uint32_t replaced, set[EXERCISE_TLB_ENTRIES]; /* page numbers, or PT_NONE */
};

struct address_exercise {
	enum address_topic topic;
	struct table_layout layout;
	struct tlb_shape tlb;
	uint32_t frames[MAX_EXERCISE_PAGES], page_count; /* the given table; PT_NONE is invalid */
	struct solved_address addresses[MAX_EXERCISE_ADDRESSES];
	size_t count;
	struct translation result; /* of its setup, only the costs may be used */
};

/* The same seed and number give the same exercise on every machine. */
void address_exercise_make(struct address_exercise *exercise, enum address_topic topic,
			   uint64_t seed, uint32_t number);

#endif
