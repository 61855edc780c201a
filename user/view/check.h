/* SPDX-License-Identifier: MIT */
/* The outcome of checking a policy, for a student or for an autograder. */
#ifndef VIEW_CHECK_H
#define VIEW_CHECK_H

#include "lab/check.h"
#include "view/data.h"

int print_check(FILE *out, const struct check *check, struct pt_error *error);
json_t *json_check(const struct check *check);

#endif
