// SPDX-License-Identifier: MIT
#include "record/process/signals.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "util/base.h"

static volatile sig_atomic_t recipient, caught;

static void forward(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;
	/* A terminal signals the whole job, but hangs up on the session's leader alone. */
	bool delivered = info->si_code == SI_KERNEL && (number != SIGHUP || getsid(0) != getpid());

	if (recipient && !delivered && info->si_pid != recipient)
		kill(recipient, number);
	errno = saved_errno;
}

static void note_and_forward(int number, siginfo_t *info, void *context)
{
	caught = number;
	forward(number, info, context);
}

static struct {
	int number;
	struct sigaction ours, theirs;
} actions[] = {
	{ SIGINT, { .sa_sigaction = note_and_forward, .sa_flags = SA_SIGINFO | SA_RESTART } },
	{ SIGQUIT, { .sa_sigaction = note_and_forward, .sa_flags = SA_SIGINFO | SA_RESTART } },
	{ SIGTERM, { .sa_sigaction = note_and_forward, .sa_flags = SA_SIGINFO | SA_RESTART } },
	{ SIGHUP, { .sa_sigaction = note_and_forward, .sa_flags = SA_SIGINFO | SA_RESTART } },
	{ SIGUSR1, { .sa_sigaction = forward, .sa_flags = SA_SIGINFO | SA_RESTART } },
	{ SIGUSR2, { .sa_sigaction = forward, .sa_flags = SA_SIGINFO | SA_RESTART } },
	{ SIGPIPE, { .sa_handler = SIG_IGN } },
	{ SIGXFSZ, { .sa_handler = SIG_IGN } },
	/* While this is ignored, the kernel throws a child's exit status away. */
	{ SIGCHLD, { .sa_handler = SIG_DFL } },
};
static unsigned depth;

void signals_catch(void)
{
	if (depth++)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		sigaction(actions[i].number, NULL, &actions[i].theirs);
		if (actions[i].theirs.sa_handler != SIG_IGN || actions[i].number == SIGCHLD)
			sigaction(actions[i].number, &actions[i].ours, NULL);
	}
}

static void restore(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++)
		sigaction(actions[i].number, &actions[i].theirs, NULL);
}

void signals_release(void)
{
	if (!--depth)
		restore();
}

/* A signal that reached the child while it still had our handlers would be lost. */
pid_t signals_fork(void)
{
	sigset_t all, before;
	pid_t pid;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	pid = fork();
	if (!pid)
		restore();
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return pid;
}

int signals_start_thread(pthread_t *thread, void *(*run)(void *context), void *context)
{
	sigset_t all, before;
	int number;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	number = pthread_create(thread, NULL, run, context);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return number;
}

void signals_forward(pid_t pid)
{
	recipient = pid;
}

int signals_caught(void)
{
	return caught;
}
