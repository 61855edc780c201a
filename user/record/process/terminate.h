/* SPDX-License-Identifier: MIT */
#ifndef RECORD_PROCESS_TERMINATE_H
#define RECORD_PROCESS_TERMINATE_H

#include <stdbool.h>
#include <sys/types.h>

/*
 * Ends a child that has not been reaped, and its descendants: with SIGTERM, and after two seconds
 * with SIGKILL. A daemon that has left its parent is no descendant any more.
 */
void terminate_tree(pid_t child);
/*
 * Sends one signal to a child and its descendants, and does not wait. False if the child has ended.
 * Another thread may reap it at any time.
 */
bool signal_tree(pid_t child, int number);

#endif
