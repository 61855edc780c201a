// SPDX-License-Identifier: MIT
#include "view/text/terminal.h"

#include <langinfo.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

#define WIDEST_PROSE 100
#define ELLIPSIS "..."
#define MOST_CHARACTER_BYTES 4 /* in UTF-8 */
#define PROGRESS_DELAY (300 * NS_PER_MS)
#define PROGRESS_INTERVAL (100 * NS_PER_MS)

static uint64_t progress_due;
static bool progress_visible;

size_t terminal_width(FILE *out)
{
	const char *columns = getenv("COLUMNS");
	struct winsize size;
	uint64_t width;

	if (columns && parse_number(columns, &width) && width)
		return MIN(width, UINT16_MAX);
	if (ioctl(fileno(out), TIOCGWINSZ, &size))
		return 0;
	return size.ws_col ? size.ws_col : 80;
}

size_t prose_width(FILE *out)
{
	size_t width = terminal_width(out);

	return width ? MIN(width, WIDEST_PROSE) : WIDEST_PROSE;
}

static bool takes_escapes(FILE *out)
{
	const char *term = getenv("TERM");

	return isatty(fileno(out)) && !(term && !strcmp(term, "dumb"));
}

bool terminal_has_colour(FILE *out)
{
	const char *refused = getenv("NO_COLOR");

	return !(refused && *refused) && takes_escapes(out);
}

bool terminal_has_unicode(void)
{
	return !strcmp(nl_langinfo(CODESET), "UTF-8");
}

void print_styled(FILE *out, enum style style, const char *text)
{
	static const int codes[] = {
		[STYLE_BOLD] = 1,   [STYLE_DIM] = 2,   [STYLE_RED] = 31,
		[STYLE_GREEN] = 32, [STYLE_CYAN] = 36,
	};
	AUTO_FREE char *printable = xcheck(text_printable(text));

	if (style != STYLE_PLAIN && terminal_has_colour(out))
		fprintf(out, "\033[%dm%s\033[0m", codes[style], printable);
	else
		fputs(printable, out);
}

void print_styled_line(FILE *out, enum style style, const char *format, ...)
{
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	print_styled(out, style, text);
	fputc('\n', out);
}

size_t print_within(FILE *out, size_t width, size_t column, size_t indent, const char *text)
{
	size_t lines = 1;
	AUTO_FREE char *printable = xcheck(text_printable(text));
	char *rest = printable;
	bool first = true;

	for (const char *word; (word = strsep(&rest, " ")); first = false) {
		size_t gap = first ? indent - MIN(column, indent) : 1;

		if (!first && column + gap + text_width(word) > width) {
			if (out)
				fputc('\n', out);
			lines++;
			column = 0;
			gap = indent;
		}
		if (out)
			fprintf(out, "%*s%s", (int)gap, "", word);
		column += gap + text_width(word);
	}
	if (out)
		fputc('\n', out);
	return lines;
}

void print_wrapped(FILE *out, size_t column, size_t indent, const char *text)
{
	print_within(out, prose_width(out), column, indent, text);
}

void print_paragraph(FILE *out, const char *format, ...)
{
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	print_wrapped(out, 0, 0, text);
}

void print_command(FILE *out, const char *command)
{
	fputs("  ", out);
	print_styled_line(out, STYLE_BOLD, "%s", command);
}

void notice(const char *format, ...)
{
	va_list arguments;
	char text[4096] = "pagetrace: ", *line = text;

	va_start(arguments, format);
	vsnprintf(text + strlen(text), sizeof(text) - strlen(text), format, arguments);
	va_end(arguments);
	progress_clear();
	fflush(stdout);
	/* Only indented lines may follow, so no file's name can pass for a second message. */
	for (char *end; (end = strstr(line, "\n  ")); line = end + 1) {
		*end = '\0';
		print_styled_line(stderr, STYLE_PLAIN, "%s", line);
	}
	print_styled_line(stderr, STYLE_PLAIN, "%s", line);
}

/* A job in the background keeps off the screen. */
bool progress_is_seen(void)
{
	return takes_escapes(stderr) && tcgetpgrp(STDERR_FILENO) == getpgrp();
}

void cut_to_width(char *printable, size_t width)
{
	for (char *end = printable; *end; end += text_printable_length(end)) {
		char character[MOST_CHARACTER_BYTES + 1] = "";

		memcpy(character, end, text_printable_length(end));
		if (text_width(character) > width) {
			*end = '\0';
			return;
		}
		width -= text_width(character);
	}
}

char *shorten_end(const char *text, size_t width)
{
	AUTO_FREE char *printable = xcheck(text_printable(text));

	if (text_width(printable) <= width)
		return xstrdup(printable);
	cut_to_width(printable, width - strlen(ELLIPSIS));
	return xasprintf("%s" ELLIPSIS, printable);
}

char *shorten_start(const char *name, size_t width)
{
	AUTO_FREE char *printable = xcheck(text_printable(name));
	const char *end = printable;

	if (text_width(printable) <= width)
		return xstrdup(printable);
	while (text_width(end) > width - strlen(ELLIPSIS))
		end += text_printable_length(end);
	return xasprintf(ELLIPSIS "%s", end);
}

void progress_show(const char *format, ...)
{
	uint64_t now = now_ns();
	AUTO_FREE char *text = NULL;
	AUTO_FREE char *printable = NULL;

	if (!progress_due)
		progress_due = now + PROGRESS_DELAY;
	if (now < progress_due)
		return;
	progress_due = now + PROGRESS_INTERVAL;
	if (!progress_is_seen())
		return;
	FORMAT_ARGUMENTS(text, format);
	printable = xcheck(text_printable(text));
	/* A line that reached the last column might wrap, and could not be erased. */
	cut_to_width(printable, MAX(terminal_width(stderr), 1) - 1);
	fputs("\r\033[K", stderr);
	print_styled(stderr, STYLE_DIM, printable);
	fputc('\r', stderr);
	fflush(stderr);
	progress_visible = true;
}

void progress_clear(void)
{
	if (progress_visible) {
		fputs("\r\033[K", stderr);
		fflush(stderr);
	}
	progress_visible = false;
	progress_due = 0;
}
