// SPDX-License-Identifier: MIT
#include "record/bpf/full/hold.h"

#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "record/bpf/common/priority.h"
#include "util/clock.h"
#include "util/xalloc.h"

#define HOLDER_STACK MIB
/*
 * A thread's heap starts so large. Each step in which it grows needs the lock on our mappings, and
 * the program runs free while a holder waits for that.
 */
#define FIRST_HEAP (16 * MIB)
/* A thread that takes longer to give way is in the kernel, where it touches few pages. */
#define ARRIVAL_LIMIT (200 * NS_PER_US)
#define LOCK_WAIT (300 * NS_PER_US)
#define SLICE_FOR_LOCK (100 * NS_PER_US) /* in which the program may let go of one */
#define PAUSE_PER_GAP 3			 /* see pause_for() in bpf/pause.bpf.h */
#define LONGEST_GAP (10 * NS_PER_MS)
#define TURN_LIMIT (500 * NS_PER_MS)

struct holder {
	struct hold *hold;
	volatile struct cpu_state *state;
	pthread_t thread;
	int cpu, call_fd, pause_fd;
	_Atomic uint64_t wake_ns; /* 0 if the program is not running here */
	atomic_bool present;	  /* it has the CPU */
};

struct hold {
	volatile struct shared *shared;
	struct hold_calls calls;
	pthread_mutex_t turn; /* to use the recorder's data, and the next three */
	uint64_t slice_ns;
	uint64_t slice_end_ns;	   /* 0 until the program runs again */
	__u64 cpus[MAX_CPUS / 64]; /* where the program was running when the last slice ended */
	/* Of the thread that is between hold_begin() and hold_end(). The CPU is -1 if none is. */
	atomic_int clearing_cpu, clearing_state_fd;
	atomic_bool closing, missed;
	size_t holder_count;
	struct holder holders[];
};

static __thread int own_state_fd = -1;

static void open_own_state(void)
{
	own_state_fd = open("/proc/thread-self/stat", O_RDONLY | O_CLOEXEC);
}

/* The time that it takes proves nothing: a virtual CPU can stall for milliseconds. */
static bool is_waiting(int state_fd)
{
	char text[64] = "";
	const char *name_end =
		pread(state_fd, text, sizeof(text) - 1, 0) > 0 ? strrchr(text, ')') : NULL;

	return !name_end || name_end[2] != 'R';
}

/*
 * It spins, since the program would run if it slept. But clearing the bits may need a lock that the
 * paused program has. If that is done on this CPU, the program can run only until it lets go of the
 * lock, so it is safe to sleep. If on another, the holder gives way for a moment.
 */
static bool take_turn(struct holder *holder)
{
	struct hold *hold = holder->hold;
	uint64_t start = now_ns();

	while (pthread_mutex_trylock(&hold->turn)) {
		uint64_t waited = now_ns() - start;
		int clearing_cpu = hold->clearing_cpu;

		if (clearing_cpu == holder->cpu)
			return !pthread_mutex_lock(&hold->turn);
		if (hold->closing || waited >= TURN_LIMIT ||
		    (waited >= LOCK_WAIT && clearing_cpu >= 0 &&
		     is_waiting(hold->clearing_state_fd)))
			return false;
	}
	return true;
}

static void serve_arrivals(struct hold *hold)
{
	uint64_t start = now_ns(), end;

	hold->shared->held = true;
	hold->calls.arrivals(hold->calls.context, atomic_exchange(&hold->missed, false));
	end = now_ns();
	hold->shared->next_pause_ns = end + MIN((end - start) / PAUSE_PER_GAP, LONGEST_GAP);
}

/* With the turn. Returns when to wake next, or 0. */
static uint64_t serve(struct holder *holder, bool arrivals, bool about_to_run)
{
	struct hold *hold = holder->hold;
	uint64_t now;

	if (arrivals)
		serve_arrivals(hold);
	now = now_ns();
	/* All CPUs have the same end, so the first holder to get here ends the slice for all. */
	if (hold->slice_end_ns && now >= hold->slice_end_ns) {
		hold->slice_ns = hold->calls.end_slice(
			hold->calls.context, arrivals ? 0 : now - hold->slice_end_ns, hold->cpus);
		hold->slice_end_ns = 0;
	}
	if (!about_to_run && !has_cpu(hold->cpus, holder->cpu))
		return hold->slice_end_ns && holder->wake_ns == hold->slice_end_ns ? holder->wake_ns
										   : 0;
	if (!hold->slice_end_ns)
		hold->slice_end_ns = now_ns() + hold->slice_ns;
	return hold->slice_end_ns;
}

/* Returns whether the tracer woke it. */
static bool wait_for_work(struct holder *holder)
{
	struct pollfd sources[] = { { holder->call_fd, POLLIN }, { holder->pause_fd, POLLIN } };
	uint64_t wake = holder->wake_ns, left = ns_until(wake);
	struct timespec timeout = { (time_t)(left / NS_PER_S), (long)(left % NS_PER_S) };
	eventfd_t calls;

	holder->state->timed = wake != 0;
	holder->present = false;
	ppoll(sources, ARRAY_SIZE(sources), wake ? &timeout : NULL, NULL);
	holder->present = true;
	if (sources[0].revents)
		eventfd_read(holder->call_fd, &calls);
	if (sources[1].revents & ~POLLIN)
		holder->pause_fd = -1;
	return sources[1].revents & POLLIN;
}

static void *run_holder(void *context)
{
	struct holder *holder = context;
	struct hold *hold = holder->hold;

	open_own_state();
	while (!hold->closing) {
		bool about_to_run = wait_for_work(holder), arrivals = holder->state->arrivals;
		bool has_turn;

		holder->state->arrivals = false;
		has_turn = take_turn(holder);
		if (has_turn && !hold->closing) {
			holder->wake_ns = serve(holder, arrivals, about_to_run);
		} else {
			hold->missed |= arrivals;
			holder->wake_ns = now_ns() + SLICE_FOR_LOCK;
		}
		hold->shared->held = false;
		if (has_turn)
			pthread_mutex_unlock(&hold->turn);
	}
	close(own_state_fd);
	return NULL;
}

/* False with errno set. */
static bool start_holder(struct hold *hold, struct tracer *tracer, int cpu)
{
	struct holder *holder = &hold->holders[hold->holder_count];
	pthread_attr_t attributes;
	sigset_t all_signals;
	cpu_set_t cpus;
	int number;

	*holder = (struct holder){ hold, &hold->shared->cpus[cpu], .cpu = cpu,
				   .pause_fd = tracer_pause_fd(tracer, cpu) };
	holder->call_fd = holder->pause_fd < 0 ? -1 : eventfd(0, EFD_CLOEXEC);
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
	number = pthread_create(&holder->thread, &attributes, run_holder, holder);
	pthread_attr_destroy(&attributes);
	if (number)
		close(holder->call_fd);
	else
		hold->holder_count++;
	errno = number;
	return !number;
}

struct hold *hold_new(struct tracer *tracer, struct hold_calls calls)
{
	int cpus = (int)MIN(sysconf(_SC_NPROCESSORS_CONF), MAX_CPUS);
	struct hold *hold = xcalloc(1, sizeof(*hold) + (size_t)cpus * sizeof(*hold->holders));
	cpu_set_t allowed;

	hold->shared = tracer_shared(tracer);
	hold->calls = calls;
	hold->clearing_cpu = -1;
	mallopt(M_TOP_PAD, FIRST_HEAP);
	open_own_state();
	pthread_mutex_init(&hold->turn, NULL);
	pthread_mutex_lock(&hold->turn);
	sched_getaffinity(0, sizeof(allowed), &allowed);
	/* The program may choose other CPUs than ours, unless they are off line or forbidden. */
	for (int cpu = 0; cpu < cpus; cpu++) {
		if (!start_holder(hold, tracer, cpu) && CPU_ISSET(cpu, &allowed)) {
			int number = errno;

			hold_free(hold);
			errno = number;
			return NULL;
		}
	}
	return hold;
}

void hold_free(struct hold *hold)
{
	if (!hold)
		return;
	hold->closing = true;
	pthread_mutex_unlock(&hold->turn);
	for (struct holder *holder = hold->holders; holder < hold->holders + hold->holder_count;
	     holder++) {
		eventfd_write(holder->call_fd, 1);
		pthread_join(holder->thread, NULL);
		close(holder->call_fd);
	}
	close(own_state_fd);
	free(hold);
}

void hold_sleep(struct hold *hold)
{
	if (hold)
		pthread_mutex_unlock(&hold->turn);
}

void hold_wake(struct hold *hold)
{
	if (hold)
		pthread_mutex_lock(&hold->turn);
}

/* Whether the program may be running on the holder's CPU. */
static bool is_awaited(const struct holder *holder)
{
	return holder->wake_ns && !holder->present && holder->cpu != holder->hold->clearing_cpu;
}

void hold_begin(struct hold *hold)
{
	uint64_t now = now_ns();

	if (!hold)
		return;
	hold->clearing_state_fd = own_state_fd;
	hold->clearing_cpu = sched_getcpu();
	hold->shared->held = true;
	/* At the end of a slice they come by themselves. */
	for (size_t i = 0; i < hold->holder_count; i++)
		if (is_awaited(&hold->holders[i]) && hold->holders[i].wake_ns > now)
			eventfd_write(hold->holders[i].call_fd, 1);
	for (size_t i = 0; i < hold->holder_count; i++)
		while (is_awaited(&hold->holders[i]) && now_ns() < now + ARRIVAL_LIMIT)
			continue;
}

void hold_end(struct hold *hold)
{
	if (hold)
		hold->clearing_cpu = -1;
}
