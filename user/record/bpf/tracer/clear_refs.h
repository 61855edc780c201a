/* SPDX-License-Identifier: MIT */
/* Clearing accessed bits, and what it costs a program to set them again. */
#ifndef RECORD_BPF_TRACER_CLEAR_REFS_H
#define RECORD_BPF_TRACER_CLEAR_REFS_H

#include "util/base.h"

/* Takes an open /proc/PID/clear_refs. False with errno set. */
bool clear_refs_all(int fd);
/* The same for mapped files alone. Pages that the TLB holds stay there. */
bool clear_refs_files(int fd);
/* Likewise for the rest. */
bool clear_refs_anonymous(int fd);
/* Tells other pagetraces that we clear these bits, while it is open. False if one does. */
bool clear_refs_claim(int fd);
/* Clears all of pagetrace's own. */
bool clear_refs_own(void);
/* Untouched base pages of pagetrace's own, on which to try what the machine does; or NULL. */
volatile char *scratch_map(size_t pages);
void scratch_unmap(volatile char *memory, size_t pages);
/* Measures the nanoseconds of a page's first read or write after a clearing; 0 if it cannot. */
double accessed_bit_cost(bool writes);

#endif
