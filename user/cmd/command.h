/* SPDX-License-Identifier: MIT */
/* What a command is. */
#ifndef CMD_COMMAND_H
#define CMD_COMMAND_H

#include "cmd/flags.h"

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

#endif
