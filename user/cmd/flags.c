// SPDX-License-Identifier: MIT
/* Parsing a command line against a command's table of flags. */
#include "cmd/command.h"

#include <ctype.h>
#include <getopt.h>
#include <string.h>
#include <unistd.h>

#include "pagetrace/replay.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"
#include "view/text/terminal.h"

/* getopt_long() reports a flag by its letter or, without one, by this plus its index. */
#define UNLETTERED 256
/* Advice about a longer value shows only its start. */
#define VALUE_SIZE 200
#define MOST_NAME_WORDS 3 /* after the first */

/* The table of the command that runs, and what became of each row. */
static const struct flag *table;
static struct use {
	char *text; /* NULL unless the flag was given */
	bool has_notice;
} * uses;

static bool is_given_among(const struct flag *flag, const void *members, size_t size)
{
	uintptr_t at = (uintptr_t)flag->member, start = (uintptr_t)members;

	return uses[flag - table].text && at >= start && at < start + size;
}

const struct flag *flag_given(const void *members, size_t size)
{
	for (const struct flag *flag = table; flag->name; flag++)
		if (is_given_among(flag, members, size))
			return flag;
	return NULL;
}

const char *flag_as_typed(const struct flag *flag)
{
	return flag ? uses[flag - table].text : NULL;
}

void flag_no_effect_if(bool condition, const void *members, size_t size, const char *when)
{
	for (const struct flag *flag = table; condition && flag->name; flag++) {
		if (!is_given_among(flag, members, size) || uses[flag - table].has_notice)
			continue;
		uses[flag - table].has_notice = true;
		notice("--%s has no effect %s", flag->name, when);
	}
}

static int store_number(const struct flag *flag, uint64_t number)
{
	if (flag->size == sizeof(bool))
		*(bool *)flag->member = number;
	else if (flag->size == sizeof(uint32_t))
		*(uint32_t *)flag->member = (uint32_t)number;
	else
		*(uint64_t *)flag->member = number;
	return 0;
}

static bool is_in_range(const struct flag *flag, uint64_t number)
{
	return number >= flag->least && (!flag->most || number <= flag->most);
}

int read_count(const struct flag *flag, const char *text, struct pt_error *error)
{
	uint64_t count;

	if (parse_count(text, &count) && is_in_range(flag, count))
		return store_number(flag, count);
	if (flag->most == UINT64_MAX)
		return fail_usage(error, "--%s must be a whole number from %s up, not '%s'",
				  flag->name, format_count(flag->least).text, text);
	return fail_usage(error, "--%s must be a whole number from %s to %s, not '%s'", flag->name,
			  format_count(flag->least).text, format_count(flag->most).text, text);
}

int read_real(const struct flag *flag, const char *text, struct pt_error *error)
{
	double *real = flag->member;

	if ((parse_real(text, real) || parse_percent(text, real)) && *real >= flag->lowest &&
	    *real <= flag->highest)
		return 0;
	return fail_usage(error, "--%s must be a number from %g to %g, not '%s'", flag->name,
			  flag->lowest, flag->highest, text);
}

int read_size(const struct flag *flag, const char *text, struct pt_error *error)
{
	uint64_t bytes;

	if (!parse_size(text, &bytes) || !bytes)
		return fail_usage(error, "--%s must be a size such as 4096, 16K or 2M, not '%s'",
				  flag->name, text);
	if (is_in_range(flag, bytes))
		return store_number(flag, bytes);
	return fail_usage(error, "--%s takes a size from %s %s%s, not '%s'", flag->name,
			  format_size(flag->least).text, flag->most ? "to " : "up",
			  flag->most ? format_size(flag->most).text : "", text);
}

int read_duration(const struct flag *flag, const char *text, struct pt_error *error)
{
	struct figure least = format_duration((double)flag->least);
	uint64_t nanoseconds;

	if (!parse_duration(text, flag->bare_unit, &nanoseconds))
		return fail_usage(error, "--%s must be a time such as 100ns, 8ms or 2.5s, not '%s'",
				  flag->name, text);
	if (is_in_range(flag, nanoseconds))
		return store_number(flag, nanoseconds);
	if (flag->most)
		return fail_usage(error, "--%s must be from %s to %s, not '%s'", flag->name,
				  least.text, format_duration((double)flag->most).text, text);
	if (flag->least == 1)
		return fail_usage(error, "--%s must be more than 0", flag->name);
	return fail_usage(error, "--%s must be at least %s, not '%s'", flag->name, least.text,
			  text);
}

struct suggestion suggest_choice(const char *choices, const char *typed)
{
	struct suggestion suggestion = { .typed = typed };
	char item[32];

	while (choices && text_next_item(&choices, '|', item, sizeof(item)))
		suggestion_offer(&suggestion, "", item);
	return suggestion;
}

int read_choice(const struct flag *flag, const char *text, struct pt_error *error)
{
	int choice = text_choice(flag->value, text);

	if (choice >= 0)
		return store_number(flag, (uint64_t)choice);
	return fail_usage(error, "--%s must be one of %s, not '%s'%s", flag->name, flag->value,
			  text, suggest_choice(flag->value, text).hint);
}

int flags_read_values(struct pt_error *error)
{
	for (const struct flag *flag = table; flag->name; flag++)
		if (flag->read && !flag->repeats && flag_as_typed(flag) &&
		    flag->read(flag, flag_as_typed(flag), error))
			return -EINVAL;
	return 0;
}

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
	bool policies = flag->made_of == OF_POLICIES;

	if (flag->made_of == OF_WORDS)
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

/* Gives advice if the words after a value look like more of it, as in "-a lru fifo". */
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

static int code_of(const struct flag *flag)
{
	return flag->letter ?: UNLETTERED + (int)(flag - table);
}

static const struct flag *flag_of_code(int code)
{
	for (const struct flag *flag = table; flag->name; flag++)
		if (code_of(flag) == code)
			return flag;
	return NULL;
}

static void store(const struct flag *flag, const char *value)
{
	char **text = &uses[flag - table].text;
	AUTO_FREE char *earlier = *text;

	*text = earlier && flag->list ? xasprintf("%s,%s", earlier, value) : xstrdup(value);
	if (!flag->value)
		*(bool *)flag->member = true;
	else if (!flag->read)
		*(const char **)flag->member = *text;
}

static int refuse_unknown(const char *word, struct pt_error *error)
{
	char name[64] = "";
	struct suggestion suggestion = { .typed = name };

	text_append(name, sizeof(name), "%.*s", (int)strcspn(word + 2, "="), word + 2);
	suggestion_offer(&suggestion, "--", "help");
	for (const struct flag *flag = table; flag->name; flag++)
		suggestion_offer(&suggestion, "--", flag->name);
	return fail_usage(error, "unknown option '--%s'%s", name, suggestion.hint);
}

/* Says why getopt_long() did not take a word. */
static int refuse(const char *word, struct pt_error *error)
{
	const struct flag *flag = flag_of_code(optopt);

	if (flag && flag->value)
		return fail_usage(error, "--%s needs a value: %s", flag->name, flag->value);
	if (flag)
		return fail_usage(error, "--%s takes no value", flag->name);
	if (optopt)
		return fail_usage(error, "unknown option '-%c'", optopt);
	return refuse_unknown(word, error);
}

static int check_company(const struct flag *flag, struct pt_error *error)
{
	for (const struct flag *other = table; other->name; other++) {
		bool is_given = flag_as_typed(other), needed = false, excluded = false;

		for (size_t i = 0; i < ARRAY_SIZE(flag->needs); i++)
			needed |= flag->needs[i] == other->member;
		for (size_t i = 0; i < ARRAY_SIZE(flag->excludes); i++)
			excluded |= flag->excludes[i] == other->member;
		if (needed && !is_given && flag->refusal)
			return fail_usage(error, "--%s %s", flag->name, flag->refusal);
		if (needed && !is_given)
			return fail_usage(error, "--%s needs --%s", flag->name, other->name);
		if (excluded && is_given)
			return fail_usage(error, "--%s and --%s cannot be used together%s%s",
					  flag->name, other->name, flag->reason ? ": " : "",
					  flag->reason ?: "");
	}
	return 0;
}

static int take_flags(struct command_line *line, int argc, char **argv, const char *letters,
		      const struct option *options, struct pt_error *error)
{
	opterr = 0;
	for (;;) {
		int long_index = 0, code = getopt_long(argc, argv, letters, options, &long_index);
		const struct flag *flag = flag_of_code(code);
		const char *word = argv[optind - 1];

		line->help = code == 'h';
		if (code == -1 || line->help)
			return 0;
		if (!flag)
			return refuse(word, error);
		if (flag->value && optarg == word)
			word = argv[optind - 2];
		/* getopt_long() takes a prefix too, which a later flag could make ambiguous. */
		if (long_index && strcspn(word + 2, "=") < strlen(flag->name))
			return refuse_unknown(word, error);
		store(flag, flag->value ? optarg : "");
		if (flag->repeats && flag->read(flag, optarg, error))
			return -EINVAL;
		/* getopt_long() has not yet moved the words that follow. */
		if (flag->value)
			find_slip(flag, optarg, argv + optind, &line->slip);
	}
}

int flags_parse(struct command_line *line, const struct command *command, int argc, char **argv,
		struct pt_error *error)
{
	const struct flag *flags = command->flags;
	AUTO_FREE struct option *options = NULL;
	char letters[2 * UNLETTERED] = "";
	size_t count = 0;

	while (flags[count].name)
		count++;
	table = flags;
	uses = xcalloc(count, sizeof(*uses));
	options = xcalloc(count + 2, sizeof(*options));
	options[0] = (struct option){ "help", no_argument, NULL, 'h' };
	text_append(letters, sizeof(letters), "%sh", command->runs_program ? "+" : "");
	for (const struct flag *flag = flags; flag->name; flag++) {
		options[flag - flags + 1] =
			(struct option){ flag->name, flag->value != NULL, NULL, code_of(flag) };
		if (flag->letter)
			text_append(letters, sizeof(letters), "%c%s", flag->letter,
				    flag->value ? ":" : "");
	}
	if (take_flags(line, argc, argv, letters, options, error))
		return -EINVAL;
	line->operands = argv + optind;
	if (line->help)
		return 0;
	if (!command->runs_program && argc - optind > command->max_operands)
		return fail_usage(error, "unexpected argument '%s'",
				  line->operands[command->max_operands]);
	for (const struct flag *flag = flags; flag->name; flag++)
		if (flag_as_typed(flag) && check_company(flag, error))
			return -EINVAL;
	return command->reads_values ? 0 : flags_read_values(error);
}
