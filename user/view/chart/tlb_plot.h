/* SPDX-License-Identifier: MIT */
/* SHIM: callers should include view/translation/plot.h. */
#include "view/translation/plot.h"
