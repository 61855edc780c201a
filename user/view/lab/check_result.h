/* SPDX-License-Identifier: MIT */
/* The outcome of checking a policy, for a student or for an autograder. */
#ifndef VIEW_LAB_CHECK_RESULT_H
#define VIEW_LAB_CHECK_RESULT_H

#include "lab/check.h"
#include "view/text/fields.h"

/* The whole output, for people or as JSON. */
void put_check(struct printer *printer, const struct check *check);

#endif
