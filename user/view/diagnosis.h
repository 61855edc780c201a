/* SPDX-License-Identifier: MIT */
/* What "pagetrace doctor" found, and what follows from it. */
#ifndef VIEW_DIAGNOSIS_H
#define VIEW_DIAGNOSIS_H

#include <stdio.h>

#include "record/diagnosis.h"

int print_diagnosis(FILE *out, const struct diagnosis *diagnosis, struct pt_error *error);

#endif
