// SPDX-License-Identifier: MIT
#include "record/bpf/common/priority.h"

#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define BEST_NICE (-20)
#define SHORTEST_TURN (100 * NS_PER_US)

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

void priority_raise(struct priority *priority, enum priority_level level)
{
	*priority = (struct priority){ .raised = true,
				       .old_policy = sched_getscheduler(0),
				       .old_nice = getpriority(PRIO_PROCESS, 0) };
	sched_getaffinity(0, sizeof(priority->allowed), &priority->allowed);
	sched_getparam(0, &priority->old_parameters);
	priority->real_time =
		level == PRIORITY_REAL_TIME &&
		!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ RECORDER_PRIORITY });
	if (!priority->real_time && level != PRIORITY_AS_IT_IS)
		setpriority(PRIO_PROCESS, 0, BEST_NICE);
}

void priority_restore(struct priority *priority)
{
	if (!priority->raised)
		return;
	if (priority->bound) {
		sched_setaffinity(0, sizeof(priority->allowed), &priority->allowed);
		ask_for_turns(0);
	}
	sched_setscheduler(0, priority->old_policy, &priority->old_parameters);
	setpriority(PRIO_PROCESS, 0, priority->old_nice);
	*priority = (struct priority){ 0 };
}

void priority_keep_off(const struct priority *priority, const __u64 cpus[MAX_CPUS / 64])
{
	cpu_set_t wanted = priority->allowed;

	if (!priority->real_time || !has_cpu(cpus, sched_getcpu()))
		return;
	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		if (has_cpu(cpus, cpu))
			CPU_CLR(cpu, &wanted);
	/* A real-time thread stays where it has been put. */
	if (CPU_COUNT(&wanted) && !sched_setaffinity(0, sizeof(wanted), &wanted))
		sched_setaffinity(0, sizeof(priority->allowed), &priority->allowed);
}

void priority_stay_with(struct priority *priority, const __u64 cpus[MAX_CPUS / 64])
{
	int own = sched_getcpu(), cpu = has_cpu(cpus, own) ? own : 0;
	cpu_set_t one;

	while (cpu < MAX_CPUS && !(has_cpu(cpus, cpu) && CPU_ISSET(cpu, &priority->allowed)))
		cpu++;
	if (cpu == MAX_CPUS || (priority->bound && cpu == own))
		return;
	if (!priority->bound)
		ask_for_turns(SHORTEST_TURN);
	priority->bound = true;
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	sched_setaffinity(0, sizeof(one), &one);
}
