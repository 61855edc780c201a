/* SPDX-License-Identifier: MIT */
/* The phrases and the forms of numbers that all views of a translation share. */
#ifndef VIEW_TRANSLATION_WORDS_H
#define VIEW_TRANSLATION_WORDS_H

#include "translate/translation.h"
#include "view/text/prose.h"

/* 0x002a: with as many digits as so many bits take. */
struct prose hexadecimal(uint64_t value, unsigned int bits);
/* The value's low bits. */
struct prose binary(uint64_t value, unsigned int bits);
/* In binary, with a blank after each level's index. */
struct prose split_address(const struct table_layout *layout, uint64_t address);

/* "1 entry", "1,024 entries" */
struct prose count_of(uint64_t count, const char *one, const char *many);
/* The bits of each level: "8, 6 and 6" */
struct prose list_levels(const struct table_layout *layout, const char *between,
			 const char *before_last);
/* "32 bits: 10 + 10 of page number and 12 of offset, in pages of 4 KiB" */
struct prose describe_split(const struct table_layout *layout);
/* "fully associative", "direct-mapped" or "4-way" */
struct prose describe_ways(const struct tlb_shape *shape);
/* "64 entries, 4-way, lru" */
struct prose describe_tlb(const struct tlb_shape *shape);

#endif
