/* SPDX-License-Identifier: MIT */
/*
 * Policies that come from a file: "./mine.so", or "./mine.c", which is compiled first. Either may
 * be followed by ":key=value". A plug-in runs as the user, and stays loaded until the program ends.
 */
#ifndef LAB_PLUGIN_H
#define LAB_PLUGIN_H

#include <limits.h>

#include "pagetrace/replay.h"

/* The text of pagetrace/policy.h, and of a policy to start from. */
extern const char policy_header[], policy_template[];

/* Whether a policy as typed means a file. So does a bare "mine.c", which then gets a hint. */
bool plugin_is_path(const char *text);

/* Builds, opens and guards a plug-in. The compiler's messages go to standard error. */
int plugin_load(struct pt_spec *spec, const char *text, struct pt_error *error);

/* The two halves of plugin_load(), for a caller that runs the plug-in's code in another process. */
struct plugin {
	const char *text;	/* as typed */
	char file[PATH_MAX];	/* the text without its settings */
	char library[PATH_MAX]; /* what to give dlopen() */
};

/* Runs $CC or cc, but none of the plug-in's code. Gives -ENOEXEC if the source is refused. */
int plugin_build(struct plugin *plugin, const char *text, int messages_fd, struct pt_error *error);
int plugin_open(const struct plugin *plugin, struct pt_spec *spec, struct pt_error *error);

#endif
