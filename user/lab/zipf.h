/* SPDX-License-Identifier: MIT */
/* Drawing pages by Zipf's law, in constant time and memory, and alike on every machine. */
#ifndef LAB_ZIPF_H
#define LAB_ZIPF_H

#include "util/base.h"

#define MAX_SKEW 10

struct zipf;

/* Page k will be drawn in proportion to 1 / (k + 1)^skew. NULL without memory; free() it. */
struct zipf *zipf_new(uint32_t pages, double skew);
uint32_t zipf_draw(const struct zipf *zipf, uint64_t *random);

#endif
