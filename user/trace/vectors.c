// SPDX-License-Identifier: MIT
#include "trace/vectors.h"

bool vectors_forbidden;
