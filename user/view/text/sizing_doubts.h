/* SPDX-License-Identifier: MIT */
/* The part of doubt_words.h that quotes a sizing's figures. */
#ifndef VIEW_TEXT_SIZING_DOUBTS_H
#define VIEW_TEXT_SIZING_DOUBTS_H

#include "analysis/sizing.h"
#include "view/text/prose.h"

/* Empty if the doubt's usual sentence will do. */
struct prose prose_sizing_doubt(enum doubt_kind doubt, const struct sizing *sizing);

#endif
