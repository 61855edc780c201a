/* SPDX-License-Identifier: MIT */
/* SHIM: callers should include view/translation/sheet.h. */
#include "view/translation/sheet.h"
