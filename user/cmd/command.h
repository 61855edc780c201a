/* SPDX-License-Identifier: MIT */
/*
 * A command, and its flags. It keeps its options in a static struct, whose initial values are the
 * defaults. Its table has a row for each flag, which names a member, and drives parsing, --help
 * and suggestions alike:
 *
 *	{ "top", 'n', "N", "the pages to list", COUNT(options.top, 1, 100),
 *	  .needs = { &options.list } },
 */
#ifndef CMD_COMMAND_H
#define CMD_COMMAND_H

#include "util/error.h"
#include "util/text.h"

struct flag {
	const char *name;  /* without the dashes */
	char letter;	   /* or 0 */
	const char *value; /* such as "FILE" or "table|csv"; NULL for a switch */
	const char *help;

	/* The macros below fill these in. */
	void *member;
	size_t size;
	int (*read)(const struct flag *flag, const char *text, struct pt_error *error);
	uint64_t least, most, bare_unit;
	double lowest, highest;

	bool list;    /* given twice, its values are joined with a comma rather than replaced */
	bool repeats; /* each value is read as it comes, and not only the last */
	/* What its value is made of, for advice when that was typed as several words. */
	enum {
		OF_AMOUNTS,
		OF_POLICIES,
		OF_WORDS
	} made_of;

	/* Other flags' members. It is refused unless it has all it needs and none it excludes. */
	const void *needs[2], *excludes[20];
	const char *refusal; /* follows its name, in place of "needs --other" */
	const char *reason;  /* follows "cannot be used together" */
};

/* clang-format off */
/* A member of another type gives void, which does not compile. cppcheck cannot read _Generic. */
#define HAS_TYPE(m, type) __builtin_types_compatible_p(__typeof__(m), type)
#define MEMBER_IF(fits, m) .member = __builtin_choose_expr(fits, &(m), (void)0), .size = sizeof(m)
#define MEMBER(type, m) MEMBER_IF(HAS_TYPE(m, type), m)
#define MEMBER_OF_EITHER(type, other, m) MEMBER_IF(HAS_TYPE(m, type) || HAS_TYPE(m, other), m)

#define SWITCH(m) MEMBER(bool, m)
#define TEXT(m) MEMBER(const char *, m)
#define LIST(m) TEXT(m), .list = true
#define COUNT(m, from, to) \
	MEMBER_OF_EITHER(uint32_t, uint64_t, m), .read = read_count, .least = (from), .most = (to)
/* A % sign may follow. */
#define REAL(m, from, to) MEMBER(double, m), .read = read_real, .lowest = (from), .highest = (to)
/* The row of a size or a duration may set .least and .most. A bare duration counts in units. */
#define SIZE(m) MEMBER(uint64_t, m), .read = read_size
#define DURATION(m, unit) MEMBER(uint64_t, m), .read = read_duration, .bare_unit = (unit)
/* The place among the row's "table|csv", in an enum; or, in a bool, whether it is the second. */
#define CHOICE(m) MEMBER_OF_EITHER(unsigned int, bool, m), .read = read_choice
/* clang-format on */

int read_count(const struct flag *flag, const char *text, struct pt_error *error);
int read_real(const struct flag *flag, const char *text, struct pt_error *error);
int read_size(const struct flag *flag, const char *text, struct pt_error *error);
int read_duration(const struct flag *flag, const char *text, struct pt_error *error);
int read_choice(const struct flag *flag, const char *text, struct pt_error *error);

enum {
	EXIT_FAILED = 1,
	EXIT_USAGE = 2
};

struct command {
	const char *name;
	const char *summary;
	const char *usage;	  /* what follows the name; a line for each form */
	const char *description;  /* a line for each paragraph */
	const struct flag *flags; /* ends with { 0 }; --help is implied */
	const char *examples;	  /* a line each; one that starts with # is a comment */
	int max_operands;
	bool runs_program; /* the first operand ends the flags, and any number may follow */
	bool reads_values; /* run() calls flags_read_values() itself, if it gets that far */
	/* Returns the exit status, or a negative errno with the error filled in. */
	int (*run)(char **operands, struct pt_error *error);
};

struct command_line {
	char **operands;      /* ends with NULL */
	bool help;	      /* it was asked for, and the rest of the line was not read */
	struct pt_error slip; /* what to say instead if the command fails; may be empty */
};

/* Once in a process: sets the members, and checks the rules. argv[0] is the command's name. */
int flags_parse(struct command_line *line, const struct command *command, int argc, char **argv,
		struct pt_error *error);
/* Sets the members that are neither switches nor texts. */
int flags_read_values(struct pt_error *error);

/* Each of these takes a member, or a struct that holds several. */
/* The row of a flag that was given, or NULL. */
#define given(m) flag_given(&(m), sizeof(m))
/* Its value as it was typed, or NULL. */
#define as_typed(m) flag_as_typed(given(m))
/* For a default that depends on the input or on other flags. */
#define default_to(m, value) ((m) = given(m) ? (m) : (value))
/* If it was given in vain, says once: "--title has no effect without --plot". */
#define no_effect_if(condition, m, when) flag_no_effect_if(condition, &(m), sizeof(m), when)

const struct flag *flag_given(const void *members, size_t size);
const char *flag_as_typed(const struct flag *flag);
void flag_no_effect_if(bool condition, const void *members, size_t size, const char *when);

/* Offers each of "a|b|c" for a mistyped word. */
struct suggestion suggest_choice(const char *choices, const char *typed);

#endif
