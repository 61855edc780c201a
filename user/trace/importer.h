/* SPDX-License-Identifier: MIT */
#ifndef TRACE_IMPORTER_H
#define TRACE_IMPORTER_H

#include "trace/source.h"
#include "trace/stream.h"

int importer_open(struct pt_trace *trace, struct stream *stream,
		  const struct pt_trace_options *options, struct pt_error *error);

#endif
