/* SPDX-License-Identifier: MIT */
/* Lists of pages or of addresses, laid out in any way: what those two formats have in common. */
#ifndef TRACE_TEXT_LIST_H
#define TRACE_TEXT_LIST_H

#include "trace/text/parser.h"

enum verdict list_parse(struct parser *parser, const struct line *line);
/* Decides whether a lone R or W is an operation or a page, and whether this is really a table. */
void list_settle(struct parser *parser);
/* Whether each line stands alone at this point, so that a scanner may take over. */
bool list_is_plain(const struct parser *parser);
int list_finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error);

enum label {
	LABEL_NONE,
	LABEL_FRAMES,
	LABEL_REFERENCES,
	LABEL_ADDRESSES
};

/* Recognises a label such as "Frames:" or "Reference string =" at *at, and advances past it. */
enum label take_label(const char **at);

#endif
