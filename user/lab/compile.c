// SPDX-License-Identifier: MIT
/*
 * The compiler works in a private folder that holds the header. The library is then moved into
 * memory, so that it loads even where /tmp is mounted noexec, and the folder is removed before any
 * of the plug-in's code can run, or crash.
 */
#include "lab/compile.h"

#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/error.h"
#include "util/file.h"
#include "util/xalloc.h"

#define COMPILER_SECONDS 60
#define COMPILER_BYTES (4 * GIB)
#define SHELL_CANNOT_RUN 126
#define SHELL_NOT_FOUND 127

#define EMBED(name, path)                                                                  \
	__asm__(".pushsection .rodata\n.global " #name "\n.hidden " #name "\n" #name ":\n" \
		".incbin \"" path "\"\n.byte 0\n.popsection")

EMBED(policy_header, "include/pagetrace/policy.h");
EMBED(policy_template, "user/lab/template/policy.c");

/* Through the shell, because $CC may hold arguments. $1 is the folder and $2 the source. */
static const char script[] = "TMPDIR=$1 exec ${CC:-cc} -std=gnu11 -O2 -g -Wall -ffp-contract=off "
			     "-fPIC -shared -I\"$1\" -o \"$1/policy.so\" \"$2\" -lm";

static int write_header(const char *folder, struct pt_error *error)
{
	AUTO_FREE char *parent = xasprintf("%s/pagetrace", folder);
	AUTO_FREE char *path = xasprintf("%s/policy.h", parent);
	AUTO_CLOSE int fd = -1;

	if (mkdir(parent, S_IRWXU))
		return fail_errno(error, "cannot create '%s'", parent);
	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR);
	if (fd < 0 || !write_all(fd, policy_header, strlen(policy_header)))
		return fail_errno(error, "cannot write '%s'", path);
	return 0;
}

static _Noreturn void become_compiler(const char *folder, const char *source, int messages_fd,
				      const sigset_t *mask)
{
	sigprocmask(SIG_SETMASK, mask, NULL);
	/* Standard input may be the trace, and standard output is for results. */
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dup2(messages_fd, STDOUT_FILENO);
	dup2(messages_fd, STDERR_FILENO);
	setrlimit(RLIMIT_CPU, &(struct rlimit){ COMPILER_SECONDS, COMPILER_SECONDS });
	setrlimit(RLIMIT_AS, &(struct rlimit){ COMPILER_BYTES, COMPILER_BYTES });
	execl("/bin/sh", "sh", "-c", script, "sh", folder, source, NULL);
	_exit(SHELL_NOT_FOUND);
}

static int run_compiler(const char *folder, const char *source, int messages_fd,
			const sigset_t *mask, struct pt_error *error)
{
	const char *compiler = getenv("CC");
	pid_t child = fork();
	int ending;

	if (!child)
		become_compiler(folder, source, messages_fd, mask);
	if (child < 0 || waitpid(child, &ending, 0) < 0)
		return fail_errno(error, "cannot run the compiler");
	if (WEXITSTATUS(ending) == SHELL_NOT_FOUND || WEXITSTATUS(ending) == SHELL_CANNOT_RUN)
		return fail(
			error, ENOENT,
			"cannot run '%s' to compile '%s'; install a C compiler, or name one in CC",
			compiler && *compiler ? compiler : "cc", source);
	return ending ? fail(error, ENOEXEC, "plug-in '%s' does not compile", source) : 0;
}

static int move_to_memory(const char *folder, struct pt_error *error)
{
	AUTO_FREE char *path = xasprintf("%s/policy.so", folder);
	AUTO_CLOSE int library = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t sent = -1;
	int copy;

	if (library < 0)
		return fail_errno(error, "the compiler made no library");
	copy = memfd_create("policy.so", MFD_CLOEXEC);
	while (copy >= 0 && (sent = sendfile(copy, library, NULL, GIB)) > 0)
		continue;
	if (sent == 0)
		return copy;
	close_variable(&copy);
	return fail_errno(error, "cannot keep the compiled plug-in");
}

static int remove_entry(const char *path, const struct stat *file, int type, struct FTW *place)
{
	remove(path);
	return 0;
}

static int compile_in_folder(const char *source, int messages_fd, const sigset_t *mask,
			     struct pt_error *error)
{
	AUTO_FREE char *folder = xasprintf("%s/pagetrace.XXXXXX", scratch_directory());
	int status;

	if (!mkdtemp(folder))
		return fail_errno(error, "cannot create a temporary folder in '%s' (see TMPDIR)",
				  scratch_directory());
	status = write_header(folder, error);
	if (!status)
		status = run_compiler(folder, source, messages_fd, mask, error);
	if (!status)
		status = move_to_memory(folder, error);
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	return status;
}

int compile_policy(const char *source, int messages_fd, struct pt_error *error)
{
	sigset_t fatal, before;
	int status;

	/* Ctrl-C stops the compiler at once, and this process when the folder is gone. */
	sigemptyset(&fatal);
	sigaddset(&fatal, SIGINT);
	sigaddset(&fatal, SIGTERM);
	sigaddset(&fatal, SIGHUP);
	sigprocmask(SIG_BLOCK, &fatal, &before);
	status = compile_in_folder(source, messages_fd, &before, error);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return status;
}
