/* SPDX-License-Identifier: MIT */
/* The settings of this machine's kernel that the models of Linux follow. */
#ifndef RECORD_OUTPUT_KERNEL_SETTINGS_H
#define RECORD_OUTPUT_KERNEL_SETTINGS_H

#include "pagetrace/trace.h"

/* One that cannot be read has Linux's default. Read-ahead is that of the current folder's disk. */
struct pt_kernel_settings kernel_settings(void);

/* Which private anonymous mappings get transparent huge pages. Each mode takes in more. */
enum huge_mode {
	HUGE_NEVER,
	HUGE_IF_ASKED,	     /* by MADV_HUGEPAGE */
	HUGE_UNLESS_REFUSED, /* by MADV_NOHUGEPAGE */
};

enum huge_mode machine_huge_mode(void);

static inline bool machine_has_huge_pages(void)
{
	return machine_huge_mode() != HUGE_NEVER;
}

#endif
