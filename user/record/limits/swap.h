/* SPDX-License-Identifier: MIT */
/* Swap, without which the kernel cannot evict an anonymous page. */
#ifndef RECORD_LIMITS_SWAP_H
#define RECORD_LIMITS_SWAP_H

#include "util/error.h"

#define SWAP_MIN_BYTES MIB

struct swap_file;

/* The swap space that is not in use; 0 on a machine that has none. */
uint64_t swap_free_bytes(void);

struct swap_order {
	int zram, disk; /* the highest priority of each kind of area, or INT_MIN if there is none */
	bool last_is_tied; /* several areas have the lowest priority */
};

struct swap_order swap_order(void);
/* Whether the kernel keeps swapped pages compressed in memory before it writes them. */
bool zswap_is_on(void);

/* Makes a swap file and switches it on, for the whole machine, ahead of any zram. */
int swap_file_new(struct swap_file **result, uint64_t bytes, struct pt_error *error);
/* Switches it off, deletes it and frees it. NULL is allowed. */
int swap_file_remove(struct swap_file *swap, struct pt_error *error);

/* Removes the swap files of any pagetrace that was killed, and returns how many. */
unsigned int swap_sweep(void);

#endif
