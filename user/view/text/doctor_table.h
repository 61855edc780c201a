/* SPDX-License-Identifier: MIT */
/* What "pagetrace doctor" found, and what follows from it. */
#ifndef VIEW_TEXT_DOCTOR_TABLE_H
#define VIEW_TEXT_DOCTOR_TABLE_H

#include <stdio.h>

#include "record/doctor/diagnosis.h"

void print_findings(FILE *out, const struct diagnosis *diagnosis);

#endif
