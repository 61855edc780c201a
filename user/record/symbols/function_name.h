/* SPDX-License-Identifier: MIT */
/* The name of a function in the debug information, with its classes and namespaces. */
#ifndef RECORD_SYMBOLS_FUNCTION_NAME_H
#define RECORD_SYMBOLS_FUNCTION_NAME_H

#include <elfutils/libdw.h>

#include "record/symbols/names.h"

/* It is kept among the names, or else is empty. */
const char *function_name(struct names *names, Dwarf_Die *function);

#endif
