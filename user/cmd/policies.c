// SPDX-License-Identifier: MIT
/* pagetrace policies: the catalogue of built-in policies, with their options and defaults. */
#include <string.h>

#include "cmd/command.h"
#include "pagetrace/replay.h"
#include "view/text/fields.h"

#define NAME_WIDTH 19
#define LINE_SIZE 512

static struct {
	bool json, names;
} options;

static const struct flag flags[] = {
	{ "format", 0, "table|json", "the form of the output (default: table)",
	  CHOICE(options.json) },
	{ "names", 0, NULL, "print only the names, one a line", SWITCH(options.names),
	  .excludes = { &options.json } },
	{ 0 },
};

static struct pt_spec named;

/* The policy that was named, or else each of them; and then NULL. */
static const struct pt_policy *listed_at(size_t index)
{
	if (!named.policy)
		return pt_policy_at(index);
	return index == 0 ? named.policy : NULL;
}

static size_t option_count(const struct pt_policy *policy)
{
	size_t count = 0;

	while (count < PT_MAX_OPTIONS && policy->options[count].key)
		count++;
	return count;
}

static bool has_range(const struct pt_option *option)
{
	return option->type == PT_OPTION_NUMBER && option->max < PT_MAX_FRAMES;
}

static void print_entry(FILE *out, enum style style, const char *term, const char *meaning)
{
	size_t width = MAX(strlen(term) + 1, NAME_WIDTH);

	print_styled(out, style, term);
	fprintf(out, "%*s", (int)(width - strlen(term)), "");
	print_wrapped(out, width, NAME_WIDTH, meaning);
}

static void print_option(FILE *out, const struct pt_option *option)
{
	char setting[LINE_SIZE] = "", help[LINE_SIZE] = "";

	text_append(setting, sizeof(setting), "  :%s=%s", option->key, option->fallback ?: "N");
	text_append(help, sizeof(help), "%s", option->help);
	if (option->choices)
		text_append(help, sizeof(help), " (%s)", option->choices);
	else if (has_range(option))
		text_append(help, sizeof(help), " (%" PRIu64 " to %" PRIu64 ")", option->min,
			    option->max);
	print_entry(out, STYLE_CYAN, setting, help);
}

static void append_aliases(char *text, size_t size, const char *aliases)
{
	char alias[PT_TEXT_SIZE];

	for (const char *lead = " (also called";
	     aliases && text_next_item(&aliases, '|', alias, sizeof(alias)); lead = ",")
		text_append(text, size, "%s %s%s", lead, alias, aliases ? "" : ")");
}

static void print_policies(FILE *out)
{
	const struct pt_policy *policy;

	for (size_t i = 0; (policy = listed_at(i)); i++) {
		char summary[LINE_SIZE] = "";

		text_append(summary, sizeof(summary), "%s", policy->summary);
		append_aliases(summary, sizeof(summary), policy->aliases);
		print_entry(out, STYLE_BOLD, policy->name, summary);
		for (size_t option = 0; option < option_count(policy); option++)
			print_option(out, &policy->options[option]);
	}
	if (named.policy)
		return;
	fputc('\n', out);
	print_paragraph(
		out,
		"Options are shown with their defaults, where \"frames\" is the number of frames.");
	print_paragraph(out, "Set them as in: -a clock:load=0:chances=2");
	print_paragraph(
		out,
		"Most policies can also prepage: -a lru:ahead=4 loads the next 4 pages at each fault.");
	print_paragraph(
		out,
		"Case, spaces and hyphens in a name do not matter: -a 'Second Chance' works too.");
}

/* A list from "a|b|c", which may be NULL. */
static void put_words(struct printer *printer, const char *key, const char *words)
{
	char word[LINE_SIZE];

	begin_list(printer, key);
	while (words && text_next_item(&words, '|', word, sizeof(word)))
		PUT_TEXT(printer, NULL, NULL, word);
	end_list(printer);
}

static void put_option(struct printer *printer, const struct pt_option *option)
{
	static const char *const types[] = {
		[PT_OPTION_NUMBER] = "number",
		[PT_OPTION_CHOICE] = "choice",
		[PT_OPTION_TICK] = "tick",
	};

	begin_object(printer, NULL);
	PUT_TEXT(printer, "key", NULL, option->key);
	PUT_TEXT(printer, "type", NULL, types[option->type]);
	PUT_TEXT(printer, "default", NULL, option->fallback);
	PUT_TEXT(printer, "help", NULL, option->help);
	PUT_COUNT(printer, "min", NULL, option->min, .absent = option->type != PT_OPTION_NUMBER);
	PUT_COUNT(printer, "max", NULL, option->max, .absent = !has_range(option));
	put_words(printer, "choices", option->choices);
	end_object(printer);
}

static void put_policies(struct printer *printer)
{
	const struct pt_policy *policy;

	begin_object(printer, NULL);
	begin_list(printer, "policies");
	for (size_t i = 0; (policy = listed_at(i)); i++) {
		begin_row(printer);
		PUT_TEXT(printer, "name", NULL, policy->name);
		put_words(printer, "aliases", policy->aliases);
		PUT_TEXT(printer, "summary", NULL, policy->summary);
		PUT_FLAG(printer, "needs_future", NULL, policy->flags & PT_NEEDS_FUTURE);
		PUT_FLAG(printer, "variable_size", NULL, policy->flags & PT_VARIABLE_SIZE);
		PUT_FLAG(printer, "teaching", NULL, policy->flags & PT_TEACHING);
		begin_list(printer, "options");
		for (size_t option = 0; option < option_count(policy); option++)
			put_option(printer, &policy->options[option]);
		end_list(printer);
		end_row(printer);
	}
	end_list(printer);
	end_object(printer);
}

static int run(char **operands, struct pt_error *error)
{
	if (operands[0] && pt_spec_parse(&named, operands[0], error))
		return -EINVAL;
	if (options.json)
		put_policies(&(struct printer){ stdout, FORMAT_JSON });
	else if (!options.names)
		print_policies(stdout);
	else
		for (size_t i = 0; listed_at(i); i++)
			puts(listed_at(i)->name);
	return 0;
}

const struct command command_policies = {
	.name = "policies",
	.summary = "list the page-replacement policies, with their options and defaults",
	.usage = "[POLICY] [--format table|json | --names]",
	.description =
		"Lists the policies that -a takes, or just the one named, each with its options.\n"
		"An option follows its policy after a colon, as in -a clock:load=0 or -a aging:bits=4:tick=20.",
	.flags = flags,
	.examples = "# all of them\n"
		    "pagetrace policies\n"
		    "# the options of one\n"
		    "pagetrace policies aging\n"
		    "# for a script\n"
		    "pagetrace policies --format json",
	.max_operands = 1,
	.run = run,
};
