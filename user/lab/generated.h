/* SPDX-License-Identifier: MIT */
#ifndef LAB_GENERATED_H
#define LAB_GENERATED_H

#include "lab/generator.h"

/* A trace whose references are made up as they are read. Free it always. */
int generated_open(struct pt_trace **trace, const struct recipe *recipe, struct pt_error *error);

#endif
