/* SPDX-License-Identifier: MIT */
/* SHIM: callers should include view/translation/steps.h. */
#include "view/translation/steps.h"
