/* SPDX-License-Identifier: MIT */
/* What a command is. Its table of flags drives parsing, --help and suggestions alike. */
#ifndef CMD_COMMAND_H
#define CMD_COMMAND_H

#include "util/error.h"

#define MAX_FLAGS 48

enum {
	EXIT_FAILED = 1,
	EXIT_USAGE = 2
};

struct flag {
	const char *name;  /* without the dashes */
	char letter;	   /* or 0 */
	const char *value; /* such as "FILE" or "table|csv"; NULL for a switch */
	const char *help;
	bool list; /* given twice, its values are joined with a comma rather than replaced */
};

struct arguments {
	const struct command *command;
	char *values[MAX_FLAGS];
	char **operands; /* ends with NULL */
	int operand_count;
	bool help;	      /* it was asked for, and the rest of the line was not read */
	struct pt_error slip; /* what to say instead if the command fails; see slips.h */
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
	/* Returns the exit status, or a negative errno with the error filled in. */
	int (*run)(const struct arguments *arguments, struct pt_error *error);
};

/* argv[0] is the command's name. Free the arguments always. */
int arguments_parse(struct arguments *arguments, const struct command *command, int argc,
		    char **argv, struct pt_error *error);
void arguments_free(struct arguments *arguments);

/* The value given, "" for a switch that is on, or NULL; NULL too if the command lacks the flag. */
const char *flag_text(const struct arguments *arguments, const char *name);

/* Each leaves its result alone if the flag was not given, so set the default first. */
int flag_count(const struct arguments *arguments, const char *name, uint64_t min, uint64_t max,
	       uint64_t *count, struct pt_error *error);
int flag_real(const struct arguments *arguments, const char *name, double min, double max,
	      double *real, struct pt_error *error); /* a % sign may follow */
int flag_size(const struct arguments *arguments, const char *name, uint64_t *bytes,
	      struct pt_error *error);
/* A bare number counts in bare_unit nanoseconds. */
int flag_duration(const struct arguments *arguments, const char *name, uint64_t bare_unit,
		  uint64_t *nanoseconds, struct pt_error *error);
/* The index among the choices in the flag's own value, such as "table|csv". */
int flag_choice(const struct arguments *arguments, const char *name, int *choice,
		struct pt_error *error);
/* Refuses two flags that exclude each other. */
int flags_exclude(const struct arguments *arguments, const char *name, const char *other,
		  struct pt_error *error);

#endif
