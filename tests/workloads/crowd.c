// SPDX-License-Identifier: MIT
/* crowd THREADS exit|kill: starts so many threads, and ends while they all wait. */
#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static pthread_barrier_t all_started;

static void *wait_for_good(void *unused)
{
	pthread_barrier_wait(&all_started);
	pause();
	return NULL;
}

int main(int argc, char **argv)
{
	unsigned count = argc == 3 ? (unsigned)strtoul(argv[1], NULL, 10) : 0;
	pthread_t thread;

	if (!count)
		errx(2, "usage: crowd THREADS exit|kill");
	pthread_barrier_init(&all_started, NULL, count + 1);
	for (unsigned i = 0; i < count; i++)
		if (pthread_create(&thread, NULL, wait_for_good, NULL))
			errx(1, "cannot start thread %u", i);
	pthread_barrier_wait(&all_started);
	if (!strcmp(argv[2], "kill"))
		kill(getpid(), SIGKILL);
	return 0;
}
