// SPDX-License-Identifier: MIT
/*
 * Starts the tool, which lies beside this program. Valgrind needs a launcher to come back to at
 * each exec. The stock one would do, but distributions wrap it in scripts that change the
 * program's environment, and with this one the tool runs where Valgrind is not installed.
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "record/valgrind/protocol.h"

#define EXIT_CANNOT_RUN 126

int main(int argc, char **argv)
{
	char self[PATH_MAX], tool[PATH_MAX + sizeof(TOOL_FILE)];

	if (!realpath("/proc/self/exe", self) || setenv("VALGRIND_LAUNCHER", self, 1)) {
		perror("pagetrace: cannot find the Valgrind tool");
		return EXIT_CANNOT_RUN;
	}
	*strrchr(self, '/') = '\0';
	snprintf(tool, sizeof(tool), "%s/%s", self, TOOL_FILE);
	execv(tool, argv);
	fprintf(stderr, "pagetrace: cannot run '%s': %m\n", tool);
	return EXIT_CANNOT_RUN;
}
