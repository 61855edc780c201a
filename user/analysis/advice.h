/* SPDX-License-Identifier: MIT */
/* SHIM: callers should include view/text/doubt_words.h. */
#include "view/text/doubt_words.h"
