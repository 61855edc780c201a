// SPDX-License-Identifier: MIT
/* Holding back a launch, naming its trace, and opening the paths that a traced program supplies. */
#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record/output/destination.h"
#include "record/process/invoker.h"
#include "record/process/launch.h"
#include "record/process/terminate.h"
#include "unit.h"
#include "util/file.h"

START_TEST(a_signal_while_the_child_is_held_stops_the_launch)
{
	char *argv[] = { (char *)"true", NULL };
	struct launch_options options = { .argv = argv };
	struct pt_error error;
	struct launch launch;

	signal(SIGHUP, SIG_DFL);
	assert_ok(launch_start(&launch, &options, &error));
	raise(SIGHUP);
	ck_assert_int_eq(launch_release(&launch, &error), -EINTR);
	launch_end(&launch);
	ck_assert_uint_eq(launch.start_ns, 0);
}
END_TEST

/* A sibling stands for the stranger that has been given a reaped child's number. */
START_TEST(only_a_child_is_signalled)
{
	pid_t child = fork(), sibling;
	int status;

	if (!child) {
		sleep(20);
		_exit(0);
	}
	ck_assert_int_gt(child, 0);
	sibling = fork();
	if (!sibling)
		_exit(signal_tree(child, SIGUSR1));
	ck_assert(waitpid(sibling, &status, 0) == sibling && !status);
	ck_assert(signal_tree(child, SIGKILL));
	ck_assert(waitpid(child, &status, 0) == child && WTERMSIG(status) == SIGKILL);
	ck_assert(!signal_tree(child, SIGKILL));
}
END_TEST

START_TEST(only_a_regular_file_is_opened)
{
	char *program = realpath("/proc/self/exe", NULL), fifo[PATH_MAX];
	pid_t within = _i ? getpid() : 0;
	struct stat file;
	int fd;

	unsetenv("SUDO_UID");
	snprintf(fifo, sizeof(fifo), "%s/pagetrace-fifo.%d", scratch_directory(), getpid());
	ck_assert(!mkfifo(fifo, 0600));
	fd = invoker_open(fifo, within, O_RDONLY, &file);
	unlink(fifo);
	ck_assert_int_eq(fd, -1);
	ck_assert_int_eq(invoker_open("/dev/null", within, O_RDONLY, &file), -1);
	ck_assert_int_eq(invoker_open("/proc/self/exe", within, O_RDONLY, &file), -1);
	fd = invoker_open(program, within, O_RDONLY, &file);
	ck_assert_int_ge(fd, 0);
	close(fd);
	free(program);
}
END_TEST

START_TEST(the_trace_is_named_only_once_it_is_committed)
{
	char folder[] = "/tmp/pagetrace-test-XXXXXX";
	struct destination destination;
	struct pt_error error;
	bool commits = _i;

	ck_assert(mkdtemp(folder) && !chdir(folder));
	unsetenv("SUDO_UID");
	assert_ok(destination_open(&destination, "trace.pgt", NULL, &error));
	ck_assert(destination.has_renamer);
	if (commits)
		destination_commit(&destination);
	destination_close(&destination);
	ck_assert_int_eq(!unlink("trace.pgt"), commits);
	ck_assert(!rmdir(folder));
}
END_TEST

START_TEST(without_memory_only_the_draft_of_a_whole_run_stays)
{
	char folder[] = "/tmp/pagetrace-test-XXXXXX";
	struct destination destination;
	struct pt_error error;
	glob_t drafts;
	bool is_whole = _i;

	ck_assert(mkdtemp(folder) && !chdir(folder));
	unsetenv("SUDO_UID");
	if (!fork()) {
		close(STDERR_FILENO);
		open("/dev/null", O_WRONLY);
		destination_open(&destination, "trace.pgt", NULL, &error);
		destination.has_whole_run = is_whole;
		out_of_memory();
	}
	wait(NULL);
	ck_assert_int_eq(!glob(".pagetrace*", 0, NULL, &drafts), is_whole);
	if (is_whole)
		unlink(drafts.gl_pathv[0]);
	globfree(&drafts);
	ck_assert(!rmdir(folder));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, without_memory_only_the_draft_of_a_whole_run_stays, 0, 2);
	tcase_add_loop_test(tests, the_trace_is_named_only_once_it_is_committed, 0, 2);
	tcase_add_test(tests, a_signal_while_the_child_is_held_stops_the_launch);
	tcase_add_test(tests, only_a_child_is_signalled);
	tcase_add_loop_test(tests, only_a_regular_file_is_opened, 0, 2);
}
