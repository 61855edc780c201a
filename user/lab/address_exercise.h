/* SPDX-License-Identifier: MIT */
/* SHIM: callers should include translate/exercise.h. */
#include "translate/exercise.h"
