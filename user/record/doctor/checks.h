/* SPDX-License-Identifier: MIT */
/* SHIM: callers should include record/bpf/tracer/checks.h. */
#include "record/bpf/tracer/checks.h"
