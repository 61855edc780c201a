/* SPDX-License-Identifier: MIT */
/* The screen that steps through a trace. */
#ifndef VIEW_STEP_H
#define VIEW_STEP_H

#include "replay/stepper.h"

/* Shows a started stepper from the given step on, until the user quits. trace names the pages. */
int step_screen(struct stepper *stepper, struct pt_trace *trace, size_t step,
		struct pt_error *error);

#endif
