/* SPDX-License-Identifier: MIT */
/* SHIM: callers should call print_address_sheet() of view/translation/sheet.h. */
#include "view/translation/sheet.h"
#define print_address_question(d, e, n, grid, error) (print_address_question(d, e, n, grid), 0)
#define print_address_answer(d, e, n, error) (print_address_answer(d, e, n), 0)
