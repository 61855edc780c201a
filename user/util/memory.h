/* SPDX-License-Identifier: MIT */
#ifndef UTIL_MEMORY_H
#define UTIL_MEMORY_H

#include "util/base.h"

/* The bytes that this process can hope to use: the least of what is free and of its limits. */
uint64_t memory_available(void);

#endif
