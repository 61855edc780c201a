/* SPDX-License-Identifier: MIT */
/* Clearing accessed bits, and what it costs a program to set them again. */
#ifndef RECORD_BPF_CLEAR_REFS_H
#define RECORD_BPF_CLEAR_REFS_H

#include "util/base.h"

/* Takes an open /proc/PID/clear_refs. False with errno set. */
bool clear_refs_all(int fd);
/* The same for mapped files alone. Pages that the TLB holds stay there. */
bool clear_refs_files(int fd);
/* Likewise for the rest. */
bool clear_refs_anonymous(int fd);
/* Clears all of pagetrace's own. */
bool clear_refs_own(void);
/* Measures the nanoseconds that the first use of a page takes after a clearing; 0 if it cannot. */
double accessed_bit_cost(void);

#endif
