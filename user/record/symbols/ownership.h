/* SPDX-License-Identifier: MIT */
/* What came with the system, a compiler or a package manager, and so is not the program's own. */
#ifndef RECORD_SYMBOLS_OWNERSHIP_H
#define RECORD_SYMBOLS_OWNERSHIP_H

#include "record/symbols/code.h"

/* CODE_OWN for a shared library that may be the user's. */
enum code_owner library_owner(const char *path);
bool is_system_source(const char *path);
/* By its symbol and plain name, for code that has no debug information. */
bool is_system_function(const char *symbol, const char *name);

#endif
