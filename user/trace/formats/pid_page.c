// SPDX-License-Identifier: MIT
/* "11 2": a process and one of its pages. Each process has pages of its own. */
#include "trace/formats/format.h"

static enum verdict parse(struct parser *parser, const struct line *line)
{
	enum pt_kind kind = PT_READ;
	struct word words[3];
	size_t count = split_words(line->text, words, 3);
	uint64_t pid, page;

	if (count < 2 || count > 3 || !word_decimal(words[0], &pid) || pid > UINT32_MAX ||
	    !notation_read(&parser->notation, words[1], &page, &kind) ||
	    (count == 3 && !word_operation(words[2], &kind)))
		return LINE_FOREIGN;
	batch_add_for(parser->batch, (uint32_t)pid, kind, page);
	return LINE_READ;
}

static enum fit settle(struct parser *parser)
{
	parser->notation.prefix_allowed = true;
	parser->notation.named =
		!parser->notation.decimals && notation_looks_named(&parser->notation);
	return FIT_NONE;
}

const struct format format_pid_page = {
	.name = "pid-page",
	.description = "processes and their page numbers",
	.expected = "a process number and a page number, such as '11 2'",
	.by_name_only = true,
	.parse = parse,
	.settle = settle,
};
