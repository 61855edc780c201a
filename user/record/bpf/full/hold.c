// SPDX-License-Identifier: MIT
#include "record/bpf/full/hold.h"

#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/clock.h"

/* The lowest real-time priorities, with the main thread above those that hold a CPU. */
#define HOLDER_PRIORITY 1
#define OWN_PRIORITY 2
#define BEST_NICE (-20)
#define HOLDER_STACK MIB
/* A thread that takes longer to give way is in the kernel, where it touches few pages. */
#define ARRIVAL_LIMIT (200 * NS_PER_US)
#define LEAST_WAIT (2 * NS_PER_MS)
#define PAUSE_PER_GAP 3 /* see pause_for() in bpf/pause.bpf.h */
#define LONGEST_GAP (10 * NS_PER_MS)
#define SHORTEST_TURN (100 * NS_PER_US)
#define TURN_LIMIT (500 * NS_PER_MS)

/* A thread that occupies one CPU when it is called, or when the tracer asks for a pause there. */
struct holder {
	struct hold *hold;
	pthread_t thread;
	int call_fd, pause_fd;
	bool tried, exists;
};

struct hold {
	_Atomic uint64_t until_ns;
	atomic_int clearing_cpu;
	atomic_uint arrived;
	atomic_bool closing, missed;
	pthread_mutex_t turn; /* to use the recorder's data */
	void (*paused)(void *context, bool late);
	void *context;
	struct tracer *tracer;
	bool real_time, bound;
	int old_policy, old_nice;
	struct sched_param old_parameters;
	struct rlimit old_files;
	cpu_set_t allowed;
	struct holder holders[MAX_CPUS];
};

/*
 * It spins, since the program would run if it slept. But clearing the bits may need a lock that the
 * paused program has. If that is done on this CPU, the program can run only until it lets go of the
 * lock, so it is safe to sleep. If on another, the pause is given up.
 */
static bool take_turn(struct hold *hold, uint64_t start)
{
	while (pthread_mutex_trylock(&hold->turn)) {
		uint64_t now = now_ns(), until = hold->until_ns;

		if (until && hold->clearing_cpu == sched_getcpu())
			return !pthread_mutex_lock(&hold->turn);
		if (hold->closing ||
		    now >= (until ? MAX(until, start + LEAST_WAIT) : start + TURN_LIMIT))
			return false;
	}
	return true;
}

static void serve_pause(struct hold *hold)
{
	uint64_t start = now_ns(), end;
	bool has_turn;

	hold->arrived++;
	has_turn = take_turn(hold, start);
	hold->arrived--;
	if (has_turn && !hold->closing)
		hold->paused(hold->context, atomic_exchange(&hold->missed, false));
	else
		hold->missed = true;
	end = now_ns();
	tracer_delay_pause(hold->tracer, end + MIN((end - start) / PAUSE_PER_GAP, LONGEST_GAP));
	tracer_keep_paused(hold->tracer, 0);
	if (has_turn)
		pthread_mutex_unlock(&hold->turn);
}

static void occupy(struct hold *hold)
{
	hold->arrived++;
	while (now_ns() < hold->until_ns)
		continue;
	hold->arrived--;
}

static void *run_holder(void *context)
{
	struct holder *holder = context;
	struct pollfd sources[] = { { holder->call_fd, POLLIN }, { holder->pause_fd, POLLIN } };
	eventfd_t calls;

	while (!holder->hold->closing) {
		if (poll(sources, ARRAY_SIZE(sources), -1) < 0)
			continue;
		if (sources[0].revents && !eventfd_read(holder->call_fd, &calls))
			occupy(holder->hold);
		if (sources[1].revents & POLLIN)
			serve_pause(holder->hold);
		else if (sources[1].revents)
			sources[1].fd = -1;
	}
	return NULL;
}

static bool start_holder(struct hold *hold, int cpu, int pause_fd)
{
	struct holder *holder = &hold->holders[cpu];
	pthread_attr_t attributes;
	sigset_t all_signals;
	cpu_set_t cpus;

	if (holder->tried)
		return holder->exists;
	*holder = (struct holder){ .hold = hold,
				   .call_fd = eventfd(0, EFD_CLOEXEC),
				   .pause_fd = pause_fd,
				   .tried = true };
	if (holder->call_fd < 0)
		return false;
	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	sigfillset(&all_signals);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, HOLDER_STACK);
	pthread_attr_setsigmask_np(&attributes, &all_signals);
	pthread_attr_setaffinity_np(&attributes, sizeof(cpus), &cpus);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
	pthread_attr_setschedparam(&attributes, &(struct sched_param){ HOLDER_PRIORITY });
	errno = pthread_create(&holder->thread, &attributes, run_holder, holder);
	holder->exists = !errno;
	pthread_attr_destroy(&attributes);
	if (!holder->exists)
		close(holder->call_fd);
	return holder->exists;
}

struct hold *hold_new(enum hold_priority priority)
{
	struct hold *hold = calloc(1, sizeof(*hold));

	if (!hold)
		return NULL;
	pthread_mutex_init(&hold->turn, NULL);
	pthread_mutex_lock(&hold->turn);
	/* Each CPU takes two descriptors, and each process one. */
	getrlimit(RLIMIT_NOFILE, &hold->old_files);
	setrlimit(RLIMIT_NOFILE,
		  &(struct rlimit){ hold->old_files.rlim_max, hold->old_files.rlim_max });
	hold->old_policy = sched_getscheduler(0);
	hold->old_nice = getpriority(PRIO_PROCESS, 0);
	sched_getaffinity(0, sizeof(hold->allowed), &hold->allowed);
	sched_getparam(0, &hold->old_parameters);
	hold->real_time = priority == PRIORITY_REAL_TIME &&
			  !sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ OWN_PRIORITY });
	if (!hold->real_time && priority != PRIORITY_AS_IT_IS)
		setpriority(PRIO_PROCESS, 0, BEST_NICE);
	return hold;
}

static void ask_for_turns(uint64_t length_ns)
{
	/* The kernel's struct sched_attr, which the C library may lack. Linux 6.12 heeds the
	 * length. */
	struct {
		uint32_t size, policy;
		uint64_t flags;
		int32_t nice;
		uint32_t priority;
		uint64_t runtime, deadline, period;
	} attributes = { sizeof(attributes), SCHED_OTHER, .nice = getpriority(PRIO_PROCESS, 0),
			 .runtime = length_ns };

	syscall(SYS_sched_setattr, 0, &attributes, 0);
}

void hold_free(struct hold *hold)
{
	if (!hold)
		return;
	hold->closing = true;
	pthread_mutex_unlock(&hold->turn);
	for (int cpu = 0; cpu < MAX_CPUS; cpu++) {
		struct holder *holder = &hold->holders[cpu];

		if (holder->exists) {
			eventfd_write(holder->call_fd, 1);
			pthread_join(holder->thread, NULL);
			close(holder->call_fd);
		}
	}
	setrlimit(RLIMIT_NOFILE, &hold->old_files);
	if (hold->bound) {
		sched_setaffinity(0, sizeof(hold->allowed), &hold->allowed);
		ask_for_turns(0);
	}
	sched_setscheduler(0, hold->old_policy, &hold->old_parameters);
	setpriority(PRIO_PROCESS, 0, hold->old_nice);
	free(hold);
}

bool hold_works(const struct hold *hold)
{
	return hold->real_time;
}

bool hold_serve_pauses(struct hold *hold, struct tracer *tracer,
		       void (*paused)(void *context, bool late), void *context)
{
	hold->tracer = tracer;
	hold->paused = paused;
	hold->context = context;
	for (int cpu = 0; cpu < MAX_CPUS; cpu++) {
		int fd;

		if (!CPU_ISSET(cpu, &hold->allowed))
			continue;
		fd = tracer_pause_fd(tracer, cpu);
		if (fd < 0 || !start_holder(hold, cpu, fd))
			return false;
	}
	return true;
}

void hold_sleep(struct hold *hold)
{
	pthread_mutex_unlock(&hold->turn);
}

void hold_wake(struct hold *hold)
{
	pthread_mutex_lock(&hold->turn);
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

void hold_stay_with(struct hold *hold, const __u64 cpus[MAX_CPUS / 64])
{
	int own = sched_getcpu(), cpu = has_cpu(cpus, own) ? own : 0;
	cpu_set_t one;

	while (cpu < MAX_CPUS && !(has_cpu(cpus, cpu) && CPU_ISSET(cpu, &hold->allowed)))
		cpu++;
	if (cpu == MAX_CPUS || (hold->bound && cpu == own))
		return;
	if (!hold->bound)
		ask_for_turns(SHORTEST_TURN);
	hold->bound = true;
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	sched_setaffinity(0, sizeof(one), &one);
}

void hold_begin(struct hold *hold, const __u64 cpus[MAX_CPUS / 64], uint64_t limit_ns)
{
	int own_cpu = sched_getcpu();
	unsigned called = 0;
	uint64_t deadline;

	if (!hold->real_time)
		return;
	hold->clearing_cpu = own_cpu;
	hold->until_ns = now_ns() + limit_ns;
	for (int word = 0; word < MAX_CPUS / 64; word++) {
		for (uint64_t bits = cpus[word]; bits; bits &= bits - 1) {
			int cpu = word * 64 + __builtin_ctzll(bits);

			if (cpu != own_cpu && start_holder(hold, cpu, -1))
				called += !eventfd_write(hold->holders[cpu].call_fd, 1);
		}
	}
	deadline = now_ns() + ARRIVAL_LIMIT;
	while (hold->arrived < called && now_ns() < deadline)
		continue;
}

void hold_end(struct hold *hold)
{
	hold->until_ns = 0;
}
