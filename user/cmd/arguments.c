// SPDX-License-Identifier: MIT
/* Parsing a command line against a command's table of flags. */
#include <ctype.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/command.h"
#include "pagetrace/replay.h"
#include "util/number.h"
#include "util/text.h"

/* Advice about a longer value shows only its start. */
#define VALUE_SIZE 200
#define MOST_NAME_WORDS 3 /* after the first */

static bool is_plugin(const char *word)
{
	const char *dot = strrchr(word, '.');

	return dot && text_choice(".c|.so", dot) >= 0;
}

/* Whether a word is neither a flag nor a file that may be a trace. */
static bool is_stray(const char *word)
{
	return word && *word && *word != '-' && (access(word, F_OK) || is_plugin(word));
}

/* Whether a list starts with something that -a takes. */
static bool is_policy(const char *list)
{
	char first[VALUE_SIZE];
	struct pt_error error;
	struct pt_spec spec;

	return text_next_item(&list, ',', first, sizeof(first)) &&
	       (!strcmp(first, "all") || !pt_spec_parse(&spec, first, &error));
}

static bool is_amount(const char *word)
{
	return isdigit((unsigned char)*word) && !word[strspn(word, "0123456789.,+%kKmMgGiB")];
}

/* How many words make one policy's name together with its first, as "second" and "chance" do. */
static size_t name_words(const char *first, char *const *words)
{
	char name[VALUE_SIZE] = "";
	size_t most = 0;

	text_append(name, sizeof(name), "%s", first);
	for (size_t count = 1;
	     count <= MOST_NAME_WORDS && !strchr(name, ',') && is_stray(words[count - 1]);
	     count++) {
		text_append(name, sizeof(name), "-%s", words[count - 1]);
		if (is_policy(name))
			most = count;
	}
	return most;
}

/* What should stand between the value so far and the next word; NULL if that is no part of it. */
static const char *joint(const struct flag *flag, const char *value, char *const *words)
{
	const char *comma = strrchr(value, ','), *last = comma ? comma + 1 : value;
	bool policies = !strcmp(flag->name, "policy");

	if (!strcmp(flag->name, "references"))
		return " ";
	if (flag->list && (!*last || **words == ','))
		return "";
	if (policies && name_words(last, words))
		return "-";
	if (!flag->list)
		return NULL;
	if (policies)
		return is_policy(*words) || is_plugin(*words) || name_words(*words, words + 1)
			       ? ","
			       : NULL;
	return is_amount(*words) ? "," : NULL;
}

static void find_slip(const struct flag *flag, const char *value, char *const *words,
		      struct pt_error *advice)
{
	char whole[VALUE_SIZE] = "", name[VALUE_SIZE] = "";
	const char *between, *quote;
	size_t taken = 0;

	/* Whoever quoted a value with spaces in it has not forgotten to. */
	if (!*value || strchr(value, ' '))
		return;
	text_append(whole, sizeof(whole), "%s", value);
	for (; is_stray(words[taken]) && (between = joint(flag, whole, words + taken)); taken++)
		text_append(whole, sizeof(whole), "%s%s", between, words[taken]);
	if (!taken)
		return;
	if (flag->letter)
		text_append(name, sizeof(name), "-%c", flag->letter);
	else
		text_append(name, sizeof(name), "--%s", flag->name);
	quote = strchr(whole, ' ') ? "'" : "";
	error_set(advice, true,
		  "a space ends the value of %s, so '%s' is not part of it; write %s %s%s%s%s",
		  name, words[0], name, quote, whole,
		  strlen(whole) + 1 == sizeof(whole) ? "..." : "", quote);
}

/* getopt_long() reports a flag by its letter or, without one, by this plus its index. */
#define UNLETTERED 256

static int code_of(const struct flag *flags, int index)
{
	return flags[index].letter ? flags[index].letter : UNLETTERED + index;
}

static int index_of_code(const struct flag *flags, int code)
{
	for (int i = 0; flags[i].name; i++)
		if (code_of(flags, i) == code)
			return i;
	return -1;
}

static int index_of_name(const struct flag *flags, const char *name)
{
	for (int i = 0; flags[i].name; i++)
		if (!strcmp(flags[i].name, name))
			return i;
	return -1;
}

static int store(struct arguments *arguments, int index, const char *value, struct pt_error *error)
{
	char *earlier = arguments->values[index], *joined;
	bool join = earlier && arguments->command->flags[index].list;

	if (asprintf(&joined, "%s%s%s", join ? earlier : "", join ? "," : "", value) < 0)
		return fail_memory(error);
	free(earlier);
	arguments->values[index] = joined;
	return 0;
}

static int refuse(const struct flag *flags, const char *word, struct pt_error *error)
{
	char name[64] = "";
	struct suggestion suggestion = { .typed = name };
	int index = index_of_code(flags, optopt);

	if (index >= 0 && flags[index].value)
		return fail_usage(error, "--%s needs a value: %s", flags[index].name,
				  flags[index].value);
	if (index >= 0)
		return fail_usage(error, "--%s takes no value", flags[index].name);
	if (optopt)
		return fail_usage(error, "unknown option '-%c'", optopt);
	text_append(name, sizeof(name), "%.*s", (int)strcspn(word + 2, "="), word + 2);
	suggestion_offer(&suggestion, "--", "help");
	for (const struct flag *flag = flags; flag->name; flag++)
		suggestion_offer(&suggestion, "--", flag->name);
	return fail_usage(error, "unknown option '--%s'%s", name, suggestion.hint);
}

/* getopt_long() takes any unique prefix, which a flag added later could make ambiguous. */
static const char *abbreviation(const struct flag *flag, char **argv)
{
	const char *word = argv[optind - 1 - (flag->value && optarg == argv[optind - 1])];

	optopt = 0;
	return strcspn(word + 2, "=") < strlen(flag->name) ? word : NULL;
}

int arguments_parse(struct arguments *arguments, const struct command *command, int argc,
		    char **argv, struct pt_error *error)
{
	const struct flag *flags = command->flags;
	struct option options[MAX_FLAGS + 2] = { { "help", no_argument, NULL, 'h' } };
	char letters[2 * MAX_FLAGS + 4] = "";
	int code, long_index = 0;

	*arguments = (struct arguments){ .command = command };
	text_append(letters, sizeof(letters), "%sh", command->runs_program ? "+" : "");
	for (int i = 0; i < MAX_FLAGS && flags[i].name; i++) {
		options[i + 1] = (struct option){ flags[i].name, flags[i].value != NULL, NULL,
						  code_of(flags, i) };
		if (flags[i].letter)
			text_append(letters, sizeof(letters), "%c%s", flags[i].letter,
				    flags[i].value ? ":" : "");
	}
	opterr = 0;
	for (; (code = getopt_long(argc, argv, letters, options, &long_index)) != -1;
	     long_index = 0) {
		int index = index_of_code(flags, code);
		const char *cut_short;

		arguments->help = code == 'h';
		if (arguments->help)
			return 0;
		if (index < 0)
			return refuse(flags, argv[optind - 1], error);
		cut_short = long_index ? abbreviation(&flags[index], argv) : NULL;
		if (cut_short)
			return refuse(flags, cut_short, error);
		if (store(arguments, index, flags[index].value ? optarg : "", error))
			return -ENOMEM;
		/* getopt_long() has not yet moved the words that follow. */
		if (flags[index].value)
			find_slip(&flags[index], optarg, argv + optind, &arguments->slip);
	}
	arguments->operands = argv + optind;
	arguments->operand_count = argc - optind;
	if (!command->runs_program && arguments->operand_count > command->max_operands)
		return fail_usage(error, "unexpected argument '%s'",
				  arguments->operands[command->max_operands]);
	return 0;
}

void arguments_free(struct arguments *arguments)
{
	for (size_t i = 0; i < MAX_FLAGS; i++)
		free(arguments->values[i]);
}

const char *flag_text(const struct arguments *arguments, const char *name)
{
	int index = index_of_name(arguments->command->flags, name);

	return index < 0 ? NULL : arguments->values[index];
}

int flag_count(const struct arguments *arguments, const char *name, uint64_t min, uint64_t max,
	       uint64_t *count, struct pt_error *error)
{
	const char *text = flag_text(arguments, name);

	if (!text || (parse_count(text, count) && *count >= min && *count <= max))
		return 0;
	if (max == UINT64_MAX)
		return fail_usage(error, "--%s must be a whole number from %s up, not '%s'", name,
				  format_count(min).text, text);
	return fail_usage(error, "--%s must be a whole number from %s to %s, not '%s'", name,
			  format_count(min).text, format_count(max).text, text);
}

int flag_real(const struct arguments *arguments, const char *name, double min, double max,
	      double *real, struct pt_error *error)
{
	const char *text = flag_text(arguments, name);

	if (!text)
		return 0;
	if ((parse_real(text, real) || parse_percent(text, real)) && *real >= min && *real <= max)
		return 0;
	return fail_usage(error, "--%s must be a number from %g to %g, not '%s'", name, min, max,
			  text);
}

int flag_size(const struct arguments *arguments, const char *name, uint64_t *bytes,
	      struct pt_error *error)
{
	const char *text = flag_text(arguments, name);

	if (!text || (parse_size(text, bytes) && *bytes))
		return 0;
	return fail_usage(error, "--%s must be a size such as 4096, 16K or 2M, not '%s'", name,
			  text);
}

int flag_duration(const struct arguments *arguments, const char *name, uint64_t bare_unit,
		  uint64_t *nanoseconds, struct pt_error *error)
{
	const char *text = flag_text(arguments, name);

	if (!text || parse_duration(text, bare_unit, nanoseconds))
		return 0;
	return fail_usage(error, "--%s must be a time such as 100ns, 8ms or 2.5s, not '%s'", name,
			  text);
}

int flag_choice(const struct arguments *arguments, const char *name, int *choice,
		struct pt_error *error)
{
	const struct flag *flags = arguments->command->flags;
	const char *text = flag_text(arguments, name), *choices;
	struct suggestion suggestion = { .typed = text };
	char item[32];

	if (!text)
		return 0;
	choices = flags[index_of_name(flags, name)].value;
	*choice = text_choice(choices, text);
	if (*choice >= 0)
		return 0;
	for (const char *rest = choices; rest && text_next_item(&rest, '|', item, sizeof(item));)
		suggestion_offer(&suggestion, "", item);
	return fail_usage(error, "--%s must be one of %s, not '%s'%s", name, choices, text,
			  suggestion.hint);
}

int flags_exclude(const struct arguments *arguments, const char *name, const char *other,
		  struct pt_error *error)
{
	if (flag_text(arguments, name) && flag_text(arguments, other))
		return fail_usage(error, "--%s and --%s cannot be used together", name, other);
	return 0;
}
