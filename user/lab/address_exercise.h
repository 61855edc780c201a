/* SPDX-License-Identifier: MIT */
/* SHIM: callers should call print_address_sheet() of view/translation/sheet.h. */
#include "translate/exercise.h"
#define address_exercise_make(e, t, s, n, error) (address_exercise_make(e, t, s, n), 0)
