/* SPDX-License-Identifier: MIT */
/* The signals that ask a program to stop, caught so that a recording can end in good order. */
#ifndef RECORD_PROCESS_SIGNALS_H
#define RECORD_PROCESS_SIGNALS_H

#include <pthread.h>
#include <sys/types.h>

/*
 * Catches SIGINT, SIGQUIT, SIGTERM and SIGHUP, unless they are ignored, and ignores SIGPIPE and
 * SIGXFSZ so that writes fail instead. SIGUSR1 and SIGUSR2 are only passed on. Calls nest. A
 * caught signal interrupts poll() with EINTR.
 */
void signals_catch(void);
void signals_release(void);
/* Forks a child that has the handlers from before the outermost signals_catch(). */
pid_t signals_fork(void);
/* Starts a thread that no signal reaches. Gives 0 or an errno. */
int signals_start_thread(pthread_t *thread, void *(*run)(void *context), void *context);

/* Passes on to pid, from now on, what the terminal has not sent to it as well; 0 for nobody. */
void signals_forward(pid_t pid);
/* The last signal caught, or 0. It is never forgotten. */
int signals_caught(void);

#endif
