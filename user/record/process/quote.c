// SPDX-License-Identifier: MIT
#include "record/process/quote.h"

#include <stdio.h>
#include <string.h>

#include "util/file.h"
#include "util/text.h"
#include "util/xalloc.h"

#define MAX_WORDS 256
#define HARMLESS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%"

/* Messages show some bytes as \xNN, which a shell reads back only within $'...'. */
static void quote_with_escapes(FILE *out, const char *word)
{
	fputs("$'", out);
	while (*word) {
		size_t length = text_printable_length(word);

		if (!length || *word == '\'' || *word == '\\') {
			fprintf(out, "\\x%02x", (unsigned char)*word++);
		} else {
			fwrite(word, 1, length, out);
			word += length;
		}
	}
	fputc('\'', out);
}

static void quote_word(FILE *out, const char *word)
{
	if (!text_is_printable(word)) {
		quote_with_escapes(out, word);
		return;
	}
	if (*word && !word[strspn(word, HARMLESS)]) {
		fputs(word, out);
		return;
	}
	fputc('\'', out);
	for (; *word; word++) {
		if (*word == '\'')
			fputs("'\\''", out);
		else
			fputc(*word, out);
	}
	fputc('\'', out);
}

char *quote_words(char *const *argv, size_t count)
{
	char *line = NULL;
	size_t length;
	FILE *out = xcheck(open_memstream(&line, &length));

	for (size_t i = 0; i < count && argv[i]; i++) {
		if (i)
			fputc(' ', out);
		quote_word(out, argv[i]);
	}
	if (ferror(out) || fclose(out))
		out_of_memory();
	return xcheck(line);
}

char *quote_command(char *const *argv)
{
	return quote_words(argv, SIZE_MAX);
}

char *quote_process(pid_t pid)
{
	char line[4096] = "", *argv[MAX_WORDS + 1] = { 0 }, *word = line;

	/* The last byte stays zero, and ends the words. */
	read_small_file(line, sizeof(line) - 1, "/proc/%d/cmdline", pid);
	for (size_t count = 0; count < MAX_WORDS && *word; word += strlen(word) + 1)
		argv[count++] = word;
	return quote_command(argv);
}
