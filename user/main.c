// SPDX-License-Identifier: MIT
/* Finds the command, runs it, and turns its outcome into a message and an exit status. */
#include <locale.h>
#include <string.h>

#include "cmd/command.h"
#include "util/file.h"
#include "util/text.h"
#include "view/text/terminal.h"

#define HELP_COLUMN 28
#define NARROW_HELP_COLUMN 8
#define NARROW_TERMINAL 60

static void print_heading(const char *heading)
{
	putchar('\n');
	print_styled(stdout, STYLE_BOLD, heading);
	putchar('\n');
}

static void print_flag(const struct flag *flag)
{
	size_t indent = prose_width(stdout) < NARROW_TERMINAL ? NARROW_HELP_COLUMN : HELP_COLUMN;
	int column = flag->letter ? printf("  -%c, ", flag->letter) : printf("      ");

	column += printf("--%s%s%s", flag->name, flag->value ? " " : "",
			 flag->value ? flag->value : "");
	if ((size_t)column + 2 > indent) {
		putchar('\n');
		column = 0;
	}
	print_wrapped(stdout, (size_t)column, indent, flag->help);
}

static void print_command_help(const struct command *command)
{
	static const struct flag help = { "help", 'h', NULL, "show this help" };
	const char *lead = "usage:", *rest;
	char line[2048];

	for (rest = command->usage; rest && text_next_item(&rest, '\n', line, sizeof(line));) {
		size_t column = (size_t)printf("%6s pagetrace %s", lead, command->name);

		print_wrapped(stdout, column, column + (*line != '\0'), line);
		lead = "or:";
	}
	for (rest = command->description;
	     rest && text_next_item(&rest, '\n', line, sizeof(line));) {
		putchar('\n');
		print_wrapped(stdout, 0, 0, line);
	}
	print_heading("Options:");
	for (const struct flag *flag = command->flags; flag->name; flag++)
		print_flag(flag);
	print_flag(&help);
	print_heading("Examples:");
	for (rest = command->examples; rest && text_next_item(&rest, '\n', line, sizeof(line));) {
		fputs("  ", stdout);
		print_styled(stdout, *line == '#' ? STYLE_DIM : STYLE_PLAIN, line);
		putchar('\n');
	}
}

/* clang-format off */
#define EACH_COMMAND(row) \
	row(record) \
	row(size) \
	row(replay) \
	row(diff) \
	row(info) \
	row(report) \
	row(top) \
	row(convert) \
	row(gen) \
	row(jobs) \
	row(step) \
	row(translate) \
	row(quiz) \
	row(check) \
	row(policies) \
	row(doctor)
/* clang-format on */

#define DECLARE(name) extern const struct command command_##name;
#define ROW(name) &command_##name,

EACH_COMMAND(DECLARE)

static const struct command *const commands[] = { EACH_COMMAND(ROW) };

static void print_overview(FILE *out)
{
	fputs("usage: pagetrace COMMAND [OPTION...]\n\n", out);
	print_paragraph(
		out,
		"Records a program's page references, replays them through "
		"page-replacement policies, and compares the results with what the kernel did.");
	fputs("\nCommands:\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		print_wrapped(out, (size_t)fprintf(out, "  %s", commands[i]->name), 12,
			      commands[i]->summary);
	fputs("\nExamples:\n"
	      "  pagetrace record -- sort big.txt -o sorted.txt\n"
	      "  pagetrace size\n"
	      "  pagetrace replay -a clock\n"
	      "  pagetrace replay -r '7 0 1 2 0 3 0 4' -a lru -f 3 --steps\n\n",
	      out);
	print_paragraph(out, "'pagetrace COMMAND --help' describes a command, and "
			     "'pagetrace --version' gives the version.");
}

static int find_command(const char *name, const struct command **command, struct pt_error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(name, commands[i]->name)) {
			*command = commands[i];
			return 0;
		}
		suggestion_offer(&suggestion, "", commands[i]->name);
	}
	suggestion_offer(&suggestion, "", "--help");
	suggestion_offer(&suggestion, "", "--version");
	return fail_usage(error, "unknown %s '%s'%s", *name == '-' ? "option" : "command", name,
			  *suggestion.hint ? suggestion.hint : "; 'pagetrace --help' lists them");
}

static int dispatch(int argc, char **argv, struct pt_error *error)
{
	bool help = text_choice("help|--help|-h", argv[0]) >= 0;
	struct command_line line = { 0 };
	const struct command *command;
	int status;

	if (text_choice("version|--version|-V", argv[0]) >= 0) {
		puts("pagetrace " PAGETRACE_VERSION);
		return 0;
	}
	if (help && argc == 1) {
		print_overview(stdout);
		return 0;
	}
	status = find_command(argv[help], &command, error);
	if (status)
		return status;
	if (!help)
		status = flags_parse(&line, command, argc, argv, error);
	if (help || line.help)
		print_command_help(command);
	else if (!status)
		status = command->run(line.operands, error);
	if (status < 0 && *line.slip.message)
		*error = line.slip;
	return status;
}

int main(int argc, char **argv)
{
	struct pt_error error = { 0 };
	int status;

	/* Only the character set follows the locale: numbers look the same everywhere. */
	setlocale(LC_CTYPE, "");
	setvbuf(stderr, NULL, _IOLBF, 0);
	output_notify(notice);
	if (argc < 2) {
		print_overview(stderr);
		return EXIT_USAGE;
	}
	status = dispatch(argc - 1, argv + 1, &error);
	if (status >= 0 && (fflush(stdout) || ferror(stdout)))
		status = fail_errno(&error, "cannot write to standard output");
	if (status >= 0)
		return status;
	/* A reader that has seen enough is nothing to complain of. */
	if (status != -EPIPE)
		notice("%s", error.message);
	return error.usage ? EXIT_USAGE : EXIT_FAILED;
}
