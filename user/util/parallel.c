// SPDX-License-Identifier: MIT
#include "util/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

struct work {
	piece_function *piece;
	void *context;
	size_t count;
	atomic_size_t next;
	atomic_int status;
	struct pt_error *error; /* written by whoever sets the status */
};

unsigned int processor_count(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) ? 1
							       : (unsigned int)CPU_COUNT(&allowed);
}

static void *take_pieces(void *argument)
{
	struct work *work = argument;
	struct pt_error error;
	size_t index;

	while (!work->status && (index = work->next++) < work->count) {
		int status = work->piece(work->context, index, &error), none = 0;

		if (status < 0 && atomic_compare_exchange_strong(&work->status, &none, status))
			*work->error = error;
	}
	return NULL;
}

int parallel_for(size_t count, unsigned int threads, piece_function *piece, void *context,
		 struct pt_error *error)
{
	struct work work = { .piece = piece, .context = context, .count = count, .error = error };
	size_t wanted = MIN(count, MIN(threads, MAX_THREADS)), started = 0;
	pthread_t others[MAX_THREADS];

	/* A thread that cannot be had only makes the work slower. */
	while (started + 1 < wanted && !pthread_create(&others[started], NULL, take_pieces, &work))
		started++;
	take_pieces(&work);
	while (started)
		pthread_join(others[--started], NULL);
	return work.status;
}
