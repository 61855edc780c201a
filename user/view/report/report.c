// SPDX-License-Identifier: MIT
/*
 * Copies the page, filling in its three kinds of blank. The subject and the answer are plain HTML,
 * to be read without scripts; everything else the scripts build from the data.
 */
#include "view/report/report.h"

#include <string.h>

#include "util/xalloc.h"
#include "view/chart/markup.h"
#include "view/report/answer.h"
#include "view/text/terminal.h"

#define LONGEST_SUBJECT 400

extern const unsigned char report_page[]; /* made by report/rules.mk */

static void write_answers(FILE *out, const struct study *study)
{
	struct answer answers[MAX_ANSWERS];
	size_t count = word_answers(answers, study);

	for (const struct answer *answer = answers; answer < answers + count; answer++) {
		fprintf(out, "\n    <div class=\"card\"><h2>%s</h2> <strong>", answer->topic);
		markup_text(out, answer->headline, SIZE_MAX);
		fputs("</strong> <p>", out);
		markup_text(out, answer->text, SIZE_MAX);
		fputs("</p>", out);
		if (*answer->advice.command) {
			fputs(" <code>", out);
			markup_text(out, answer->advice.command, SIZE_MAX);
			fputs("</code>", out);
		}
		fputs("</div>", out);
	}
}

/* Only a '<' can end a script element or change how it is read, and JSON can do without one. */
static void write_data(FILE *out, const char *json)
{
	for (const char *at = json; *at; at++) {
		if (*at == '<')
			fputs("\\u003c", out);
		else
			fputc(*at, out);
	}
}

static bool skip(const char **at, const char *blank)
{
	if (strncmp(*at, blank, strlen(blank)) != 0)
		return false;
	*at += strlen(blank);
	return true;
}

void print_report(FILE *out, const struct study *study, const char *subject)
{
	AUTO_FREE char *json = study_as_json(study);

	for (const char *at = (const char *)report_page; *at;) {
		if (skip(&at, "{{subject}}"))
			markup_text(out, subject ?: trace_subject(study->rows.info),
				    LONGEST_SUBJECT);
		else if (skip(&at, "{{answer}}"))
			write_answers(out, study);
		else if (skip(&at, "{{data}}"))
			write_data(out, json);
		else
			fputc(*at++, out);
	}
}

void print_answers(FILE *out, const struct study *study)
{
	struct answer answers[MAX_ANSWERS];
	size_t count = word_answers(answers, study);

	for (const struct answer *answer = answers; answer < answers + count; answer++) {
		fprintf(out, "%s%s: ", answer > answers ? "\n" : "", answer->topic);
		print_styled(out, STYLE_BOLD, answer->headline);
		fputc('\n', out);
		print_wrapped(out, 0, 2, answer->text);
		if (*answer->advice.command)
			print_command(out, answer->advice.command);
	}
}
