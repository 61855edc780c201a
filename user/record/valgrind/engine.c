// SPDX-License-Identifier: MIT
/*
 * The Valgrind engine. It runs the command under the tool in tool/, which sees every access and
 * needs no privileges. The kernel's counts for such a run are mostly Valgrind's own, so the trace
 * gets no run of the kernel.
 */
#include "record/engine.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "record/valgrind/decoder.h"
#include "record/valgrind/program.h"
#include "record/valgrind/protocol.h"
#include "record/valgrind/receiver.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/xalloc.h"

#define LARGEST_STACK GIB
#define OPTION_SIZE 48

static char *find_file(const char *name)
{
	AUTO_FREE char *built = xasprintf("valgrind/%s", name);
	AUTO_FREE char *installed = xasprintf("libexec/pagetrace/%s", name);

	return find_part(built, installed);
}

static int check_part(const char *name, struct pt_error *error)
{
	AUTO_FREE char *path = find_file(name);

	if (!path)
		return fail(
			error, ENOENT,
			"pagetrace's Valgrind tool is missing; on x86-64 or arm64, install the package "
			"valgrind (or valgrind-tools-devel), then build and install pagetrace again");
	return access(path, X_OK) ? fail_errno(error, "cannot run '%s'", path) : 0;
}

static int check(struct pt_error *error)
{
	int status = check_part(TOOL_FILE, error);

	return status < 0 ? status : check_part(LAUNCHER_FILE, error);
}

static enum sanitizer find_sanitizer(int fd, size_t size)
{
	char *image = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
	enum sanitizer sanitizer;

	if (image == MAP_FAILED)
		return SANITIZER_NONE;
	sanitizer = program_sanitizer(image, size);
	munmap(image, size);
	return sanitizer;
}

/* Valgrind loads the program itself, and would complain in its own words. */
static int check_program(struct recording *recording, struct pt_error *error)
{
	const char *name = recording->launch.argv[0], *obstacle;
	Elf64_Ehdr header = { 0 };
	char path[PATH_MAX];
	struct stat file;
	int number = find_program(name, path, &file);
	AUTO_CLOSE int fd = -1;
	enum sanitizer sanitizer;
	bool readable;

	if (number) {
		recording->run.exit_status = number == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
		return fail(error, number, "cannot run '%s': %s", name,
			    number == ENOENT && !strchr(name, '/') ? "command not found"
								   : strerror(number));
	}
	fd = open(path, O_RDONLY | O_CLOEXEC);
	readable = fd >= 0 && read(fd, &header, sizeof(header)) >= 0;
	sanitizer = readable ? find_sanitizer(fd, (size_t)file.st_size) : SANITIZER_NONE;
	obstacle =
		program_obstacle(file.st_mode, getxattr(path, CAPABILITY_ATTRIBUTE, NULL, 0) >= 0,
				 readable ? &header : NULL);
	if (obstacle)
		return fail(error, ENOEXEC,
			    "Valgrind cannot run '%s': %s; record it as root with --engine bpf",
			    name, obstacle);
	if (sanitizer == SANITIZER_ADDRESS)
		return fail(error, ENOEXEC, "cannot record '%s': " ADDRESS_SANITIZER_ADVICE, name);
	explain_sanitizer(recording, name, sanitizer);
	return 0;
}

/* Valgrind would otherwise stop the main stack at 16 MiB, whatever "ulimit -s" says. */
static uint64_t stack_size(void)
{
	struct rlimit limit = { 0 };

	getrlimit(RLIMIT_STACK, &limit);
	return MIN(MAX(limit.rlim_cur, MIB), LARGEST_STACK);
}

static int start_tool(const struct recording *recording, struct launch *launch, int channel,
		      struct pt_error *error)
{
	const struct resolution *resolution = &recording->resolution;
	char log[OPTION_SIZE], engine[OPTION_SIZE], tick[OPTION_SIZE], stack[OPTION_SIZE],
		threads[OPTION_SIZE];
	AUTO_FREE char *launcher = xcheck(find_file(LAUNCHER_FILE)); /* check() has seen it */
	const char *wrapper[] = {
		launcher,
		("--tool=" TOOL_NAME),
		"--command-line-only=yes",
		"--quiet",
		"--sigill-diagnostics=yes",
		"--vgdb=no",
		"--trace-children=yes",
		threads,
		/* Threads take turns, as they would with a processor each. */
		"--fair-sched=try",
		/* Otherwise a load whose value is never used is dropped before the tool sees it. */
		"--vex-iropt-register-updates=allregs-at-each-insn",
		/* Translating is most of a short run, and more optimisation does not pay for
		   itself. */
		"--vex-iropt-level=1",
		/* Otherwise the tool is shown instructions that a branch skips, and misses calls.
		 */
		"--vex-guest-chase=no",
		/* On arm64 the tool's own work would make every exclusive store fail, for ever. */
		"--sim-hints=fallback-llsc",
		recording->causes ? "--causes=yes" : "--causes=no",
		log,
		engine,
		tick,
		stack,
		"--",
		NULL,
	};
	struct launch_options options = recording->launch;
	int status;

	snprintf(threads, sizeof(threads), "--max-threads=%d", MOST_THREADS);
	snprintf(log, sizeof(log), "--log-fd=%d", channel);
	snprintf(engine, sizeof(engine), "--channel=%d", channel);
	snprintf(stack, sizeof(stack), "--main-stacksize=%" PRIu64, stack_size());
	if (resolution->is_default)
		snprintf(tick, sizeof(tick), "--tick-up-to=%" PRIu32, resolution->pages);
	else if (!resolution->pages && !resolution->off)
		snprintf(tick, sizeof(tick), "--tick-millionths=%.0f",
			 MAX(resolution->percent * 1e4, 1));
	else
		snprintf(tick, sizeof(tick), "--tick-pages=%" PRIu32, resolution->pages);
	options.wrapper = (char *const *)wrapper;
	options.inherited_fd = channel;
	options.keep_huge_pages = true; /* they change no reference that Valgrind sees */
	status = launch_start(launch, &options, error);
	return status < 0 ? status : launch_release(launch, error);
}

static int record(struct recording *recording, struct pt_error *error)
{
	struct launch launch;
	uint64_t start_ns;
	int channel[2], status;

	recording->run.flags &= ~(uint32_t)PT_RUN_REFERENCE;
	status = check_program(recording, error);
	if (status < 0)
		return status;
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, channel))
		return fail_errno(error, "cannot make a socket for the Valgrind tool");
	start_ns = now_ns();
	status = start_tool(recording, &launch, channel[1], error);
	close(channel[1]);
	/* The channel is closed first, or the program could wait for room while it is waited for.
	 */
	if (status >= 0)
		status = receiver_run(recording, &launch, channel[0], start_ns, error);
	else
		close(channel[0]);
	recording_end_launch(recording, &launch);
	recording->run.minor_faults = recording->run.major_faults = 0;
	return status;
}

const struct engine engine_valgrind = {
	.name = "valgrind",
	.default_resolution = { .pages = 64 },
	.check = check,
	.record = record,
};
