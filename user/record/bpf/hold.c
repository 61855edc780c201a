// SPDX-License-Identifier: MIT
#include "record/bpf/hold.h"

#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "util/clock.h"

/* The lowest real-time priorities, with the thread that does the work above those that wait. */
#define SITTER_PRIORITY 1
#define OWN_PRIORITY 2
#define BEST_NICE (-20)
#define SITTER_STACK (256 * KIB)
/* A thread that takes longer to give way is in the kernel, where it touches few pages. */
#define ARRIVAL_LIMIT (200 * NS_PER_US)

/* A thread that sits on one CPU when it is called. */
struct sitter {
	struct hold *hold;
	pthread_t thread;
	sem_t call;
	bool tried, exists;
};

struct hold {
	_Atomic uint64_t until_ns;
	atomic_uint seated;
	atomic_bool closing;
	bool real_time;
	int old_policy, old_nice;
	struct sched_param old_parameters;
	cpu_set_t allowed;
	struct sitter sitters[MAX_CPUS];
};

static void *sit(void *context)
{
	struct sitter *sitter = context;
	struct hold *hold = sitter->hold;

	while (!hold->closing) {
		if (sem_wait(&sitter->call))
			continue;
		hold->seated++;
		while (now_ns() < hold->until_ns)
			continue;
		hold->seated--;
	}
	return NULL;
}

static bool start_sitter(struct hold *hold, int cpu)
{
	struct sitter *sitter = &hold->sitters[cpu];
	pthread_attr_t attributes;
	sigset_t all_signals;
	cpu_set_t cpus;

	if (sitter->tried)
		return sitter->exists;
	*sitter = (struct sitter){ .hold = hold, .tried = true };
	sem_init(&sitter->call, 0, 0);
	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	sigfillset(&all_signals);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, SITTER_STACK);
	pthread_attr_setsigmask_np(&attributes, &all_signals);
	pthread_attr_setaffinity_np(&attributes, sizeof(cpus), &cpus);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
	pthread_attr_setschedparam(&attributes, &(struct sched_param){ SITTER_PRIORITY });
	sitter->exists = !pthread_create(&sitter->thread, &attributes, sit, sitter);
	pthread_attr_destroy(&attributes);
	return sitter->exists;
}

struct hold *hold_new(bool real_time)
{
	struct hold *hold = calloc(1, sizeof(*hold));

	if (!hold)
		return NULL;
	hold->old_policy = sched_getscheduler(0);
	hold->old_nice = getpriority(PRIO_PROCESS, 0);
	sched_getaffinity(0, sizeof(hold->allowed), &hold->allowed);
	sched_getparam(0, &hold->old_parameters);
	hold->real_time = real_time &&
			  !sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ OWN_PRIORITY });
	if (!hold->real_time)
		setpriority(PRIO_PROCESS, 0, BEST_NICE);
	return hold;
}

void hold_free(struct hold *hold)
{
	if (!hold)
		return;
	hold->closing = true;
	for (int cpu = 0; cpu < MAX_CPUS; cpu++) {
		struct sitter *sitter = &hold->sitters[cpu];

		if (sitter->exists) {
			sem_post(&sitter->call);
			pthread_join(sitter->thread, NULL);
		}
	}
	sched_setscheduler(0, hold->old_policy, &hold->old_parameters);
	setpriority(PRIO_PROCESS, 0, hold->old_nice);
	free(hold);
}

bool hold_works(const struct hold *hold)
{
	return hold->real_time;
}

static bool has_cpu(const __u64 cpus[MAX_CPUS / 64], int cpu)
{
	return cpu >= 0 && cpu < MAX_CPUS && cpus[cpu / 64] >> cpu % 64 & 1;
}

void hold_move(const struct hold *hold, const __u64 cpus[MAX_CPUS / 64], bool onto)
{
	cpu_set_t wanted = hold->allowed;

	if (!hold->real_time || has_cpu(cpus, sched_getcpu()) == onto)
		return;
	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		if (has_cpu(cpus, cpu) != onto)
			CPU_CLR(cpu, &wanted);
	/* A real-time thread stays where it has been put. */
	if (CPU_COUNT(&wanted) && !sched_setaffinity(0, sizeof(wanted), &wanted))
		sched_setaffinity(0, sizeof(hold->allowed), &hold->allowed);
}

void hold_begin(struct hold *hold, const __u64 cpus[MAX_CPUS / 64], uint64_t limit_ns)
{
	int own_cpu = sched_getcpu();
	unsigned called = 0;
	uint64_t deadline;

	if (!hold->real_time)
		return;
	hold->until_ns = now_ns() + limit_ns;
	for (int word = 0; word < MAX_CPUS / 64; word++) {
		for (uint64_t bits = cpus[word]; bits; bits &= bits - 1) {
			int cpu = word * 64 + __builtin_ctzll(bits);

			if (cpu != own_cpu && start_sitter(hold, cpu))
				called += !sem_post(&hold->sitters[cpu].call);
		}
	}
	deadline = now_ns() + ARRIVAL_LIMIT;
	while (hold->seated < called && now_ns() < deadline)
		continue;
}

void hold_end(struct hold *hold)
{
	hold->until_ns = 0;
}
