/* SPDX-License-Identifier: MIT */
/* What moved between two recordings, as a table, as CSV and as JSON. */
#ifndef VIEW_DIFF_MOVE_TABLE_H
#define VIEW_DIFF_MOVE_TABLE_H

#include "analysis/moves.h"
#include "view/text/fields.h"

/* "lines", "functions" or "objects". A table has only the largest moves, and notes follow it. */
void put_moves(struct printer *printer, const struct moves *moves);

#endif
