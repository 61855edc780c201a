// SPDX-License-Identifier: MIT
/*
 * The child and pagetrace talk through the gate, a socket pair. The child waits there for one byte
 * and answers only if it fails; a successful exec closes its end. If pagetrace dies first, the
 * child reads the end of the file and leaves.
 */
#include "record/process/launch.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "record/process/signals.h"
#include "record/process/terminate.h"
#include "util/clock.h"
#include "util/text.h"
#include "util/xalloc.h"

#define DAEMON_POLL_MS 100

#define DEFAULT_PATH "/bin:/usr/bin"

/* Made before the fork, since a child of a threaded process must not allocate. */
struct exec_plan {
	char **argv, **environment;
	const struct invoker *invoker; /* to become, or NULL */
};

struct exec_failure {
	const char *step; /* NULL for the exec itself */
	int number;
};

static struct rlimit users_file_limit; /* zero while it is in force */

void raise_file_limit(void)
{
	if (!users_file_limit.rlim_max && !getrlimit(RLIMIT_NOFILE, &users_file_limit))
		setrlimit(RLIMIT_NOFILE,
			  &(struct rlimit){ users_file_limit.rlim_max, users_file_limit.rlim_max });
}

static size_t length_of(char *const *list)
{
	size_t length = 0;

	while (list && list[length])
		length++;
	return length;
}

/* Returns both lists as one, with room for more. */
static char **join(char *const *first, char *const *second, size_t room)
{
	char **list = xcalloc(length_of(first) + length_of(second) + room + 1, sizeof(*list));
	size_t count = 0;

	while (first && *first)
		list[count++] = *first++;
	while (second && *second)
		list[count++] = *second++;
	return list;
}

static void set_variable(char **environment, char *assignment)
{
	size_t name_length = strcspn(assignment, "=") + 1;

	while (*environment && strncmp(*environment, assignment, name_length) != 0)
		environment++;
	*environment = assignment;
}

static void make_plan(struct exec_plan *plan, const struct launch_options *options)
{
	plan->invoker = options->keep_root ? NULL : invoker_get();
	plan->argv = join(options->wrapper, options->argv, 0);
	plan->environment = join(environ, NULL, ARRAY_SIZE(plan->invoker->variables));
	for (size_t i = 0; plan->invoker && i < ARRAY_SIZE(plan->invoker->variables); i++)
		if (*plan->invoker->variables[i])
			set_variable(plan->environment, (char *)plan->invoker->variables[i]);
}

/* Returns the step that failed, or NULL. */
static const char *set_up_child(const struct exec_plan *plan, const struct launch_options *options)
{
	const int streams[] = { options->stdin_fd, options->stdout_fd, options->stderr_fd };

	for (int fd = 0; fd < (int)ARRAY_SIZE(streams); fd++)
		if (streams[fd] > 0 && dup2(streams[fd], fd) < 0)
			return "redirect";
	if (options->inherited_fd > 0 && fcntl(options->inherited_fd, F_SETFD, 0))
		return "pass a descriptor to";
	if (options->fixed_addresses && personality(personality(~0U) | ADDR_NO_RANDOMIZE) < 0)
		return "turn off address randomisation for";
	if (users_file_limit.rlim_max && setrlimit(RLIMIT_NOFILE, &users_file_limit))
		return "restore the limit on open files for";
	if (plan->invoker && !invoker_become(plan->invoker))
		return "give up root for";
	/* Where this is refused, huge pages are recorded as they are. */
	if (!options->keep_huge_pages)
		prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
	return NULL;
}

/* Gives 0 for a file that exec would accept, and otherwise its errno. */
static int examine(const char *path, struct stat *file)
{
	if (stat(path, file) || access(path, X_OK))
		return errno;
	return S_ISREG(file->st_mode) ? 0 : EACCES;
}

int find_program(const char *name, char path[PATH_MAX], struct stat *file)
{
	const char *folders = getenv("PATH") ?: DEFAULT_PATH;
	int failure = ENOENT;

	snprintf(path, PATH_MAX, "%s", name);
	if (strchr(name, '/'))
		return examine(path, file);
	while (*name && folders && text_next_item(&folders, ':', path, PATH_MAX)) {
		int number;

		text_append(path, PATH_MAX, "%s%s", *path ? "/" : "", name);
		number = examine(path, file);
		if (!number)
			return 0;
		if (number == EACCES && !access(path, F_OK))
			failure = number;
	}
	return failure;
}

static _Noreturn void run_child(int gate, const struct exec_plan *plan,
				const struct launch_options *options)
{
	struct exec_failure failure = { 0 };
	char go, path[PATH_MAX];
	struct stat file;

	if (TEMP_FAILURE_RETRY(read(gate, &go, 1)) != 1)
		_exit(EXIT_FAILURE);
	failure.step = set_up_child(plan, options);
	if (!failure.step)
		execvpe(plan->argv[0], plan->argv, plan->environment);
	failure.number = errno;
	if (!failure.step && errno == EACCES && find_program(plan->argv[0], path, &file) == ENOENT)
		failure.number = ENOENT;
	send(gate, &failure, sizeof(failure), MSG_NOSIGNAL);
	if (failure.step)
		_exit(EXIT_FAILURE);
	_exit(failure.number == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

static int fork_held(struct launch *launch, const struct exec_plan *plan,
		     const struct launch_options *options, struct pt_error *error)
{
	int gate[2], status = 0;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, gate))
		return fail_errno(error, "cannot start '%s'", launch->name);
	launch->gate = gate[0];
	launch->pid = signals_fork();
	if (!launch->pid) {
		close(gate[0]);
		run_child(gate[1], plan, options);
	}
	if (launch->pid > 0)
		launch->pidfd = (int)syscall(SYS_pidfd_open, launch->pid, 0);
	if (launch->pidfd < 0)
		status = fail_errno(error, "cannot start '%s'", launch->name);
	close(gate[1]);
	return status;
}

/* Makes pagetrace the parent of every descendant whose own parent ends. */
static int adopt_orphans(struct launch *launch, struct pt_error *error)
{
	if (!proc_is_ours())
		return fail(error, ENOTSUP,
			    "cannot follow daemons: /proc belongs to another PID namespace");
	if (prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0))
		return fail_errno(error, "cannot follow daemons");
	launch->follow_daemons = true;
	return list_children(&launch->strangers, getpid(), error);
}

int launch_start(struct launch *launch, const struct launch_options *options,
		 struct pt_error *error)
{
	struct exec_plan plan;
	int status;

	*launch = (struct launch){ .pidfd = -1, .gate = -1, .limit_ns = options->limit_ns };
	launch->name = options->wrapper ? options->wrapper[0] : options->argv[0];
	signals_catch();
	status = options->keep_root ? 0 : invoker_check(error);
	if (status >= 0 && options->follow_daemons)
		status = adopt_orphans(launch, error);
	if (status < 0)
		return status;
	make_plan(&plan, options);
	status = fork_held(launch, &plan, options, error);
	free(plan.argv);
	free(plan.environment);
	if (status < 0)
		return status;
	signals_forward(launch->pid);
	return options->prepare ? options->prepare(launch->pid, options->context, error) : 0;
}

/* Puts a process that the command left behind in its place. False if there is none. */
static bool pass_to_daemon(struct launch *launch)
{
	struct pid_list children = { 0 };
	struct pt_error ignored;
	pid_t pid = 0;
	int pidfd;

	list_children(&children, getpid(), &ignored);
	for (size_t i = 0; !pid && i < children.count; i++)
		if (!pid_list_has(&launch->strangers, children.pids[i]))
			pid = children.pids[i];
	free(children.pids);
	pidfd = pid ? (int)syscall(SYS_pidfd_open, pid, 0) : -1;
	if (pidfd < 0)
		return false;
	/* The engines know the descriptor by its number. */
	dup3(pidfd, launch->pidfd, O_CLOEXEC);
	close(pidfd);
	launch->pid = pid;
	launch->is_daemon = true;
	launch->told_to_end = false;
	signals_forward(pid);
	return true;
}

static void reap(struct launch *launch, int flags)
{
	struct rusage usage;
	int status;

	if (launch->ended || launch->pid <= 0 ||
	    TEMP_FAILURE_RETRY(wait4(launch->pid, &status, flags, &usage)) <= 0)
		return;
	signals_forward(0);
	if (launch->is_daemon) {
		getrusage(RUSAGE_CHILDREN, &launch->usage);
	} else {
		launch->usage = usage;
		launch->signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
		launch->exit_status =
			launch->signal ? EXIT_SIGNALLED + launch->signal : WEXITSTATUS(status);
	}
	launch->ended = !launch->follow_daemons || !pass_to_daemon(launch);
	launch->duration_ns = launch->start_ns ? now_ns() - launch->start_ns : 0;
}

int launch_release(struct launch *launch, struct pt_error *error)
{
	struct exec_failure failure;
	ssize_t got = -1;

	/* A later signal is passed on to the child. */
	if (signals_caught())
		return fail(error, EINTR, "interrupted, so the command was not started");
	launch->start_ns = now_ns();
	if (send(launch->gate, "", 1, MSG_NOSIGNAL) == 1)
		got = TEMP_FAILURE_RETRY(read(launch->gate, &failure, sizeof(failure)));
	if (!got)
		return 0;
	reap(launch, 0);
	if (got != sizeof(failure))
		return fail(error, EINTR, "interrupted before '%s' could start", launch->name);
	if (!failure.step && failure.number == ENOENT && !strchr(launch->name, '/'))
		return fail(error, ENOENT, "cannot run '%s': command not found", launch->name);
	errno = failure.number;
	return fail_errno(error, "cannot %s '%s'", failure.step ? failure.step : "run",
			  launch->name);
}

static void tend_daemons(struct launch *launch)
{
	siginfo_t child;

	/* A script that stops a daemon waits until its number has gone. */
	while (!waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT) && child.si_pid &&
	       child.si_pid != launch->pid)
		waitpid(child.si_pid, NULL, 0);
	/* Ctrl-C does not reach a process that has left the terminal. */
	if (launch->is_daemon && signals_caught() && !launch->told_to_end)
		launch->told_to_end = !kill(launch->pid, SIGTERM);
}

bool launch_poll(struct launch *launch)
{
	if (launch->follow_daemons && !launch->ended)
		tend_daemons(launch);
	reap(launch, WNOHANG);
	return launch->ended;
}

static void enforce_limit(struct launch *launch)
{
	struct pollfd ended = { launch->pidfd, POLLIN };
	uint64_t elapsed;

	while ((elapsed = now_ns() - launch->start_ns) < launch->limit_ns)
		if (poll(&ended, 1,
			 (int)MIN((launch->limit_ns - elapsed) / NS_PER_MS + 1, INT_MAX)) > 0 &&
		    launch_poll(launch))
			return;
	if (launch_poll(launch))
		return;
	while (!launch_poll(launch)) {
		terminate_tree(launch->pid);
		reap(launch, 0);
	}
	launch->duration_ns = elapsed;
}

void launch_end(struct launch *launch)
{
	if (launch->pid > 0 && !launch->start_ns && !launch->ended)
		kill(launch->pid, SIGKILL);
	if (launch->start_ns && launch->limit_ns && !launch->ended)
		enforce_limit(launch);
	while (launch->follow_daemons && launch->pidfd >= 0 && !launch_poll(launch))
		poll(&(struct pollfd){ launch->pidfd, POLLIN }, 1, DAEMON_POLL_MS);
	reap(launch, 0);
	if (launch->follow_daemons)
		prctl(PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0);
	free(launch->strangers.pids);
	close_variable(&launch->gate);
	close_variable(&launch->pidfd);
	launch->gate = launch->pidfd = -1;
	signals_release();
}
