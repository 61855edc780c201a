/* SPDX-License-Identifier: MIT */
/* A short cut past mmu_run(), where only the totals are wanted. */
#ifndef TRANSLATE_MMU_COUNT_H
#define TRANSLATE_MMU_COUNT_H

#include "translate/mmu.h"

/* NULL if the short cut does not suit the unit's setup, whose policies must not need the future. */
struct mmu_counter *mmu_counter_new(struct mmu *mmu);
void mmu_counter_free(struct mmu_counter *counter);

/* In place of mmu_run(). */
int mmu_counter_run(struct mmu_counter *counter, const pt_event *events, const uint64_t *addresses,
		    size_t count, struct pt_error *error);
/* Puts the totals into the unit's result. */
void mmu_counter_finish(const struct mmu_counter *counter);

#endif
