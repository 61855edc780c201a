// SPDX-License-Identifier: MIT
#include "record/bpf/tracer/tracer.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "record/bpf/tracer/checks.h"
#include "record/bpf/tracer/discards.h"
#include "record/bpf/tracer/perf.h"
#include "record/bpf/tracer/programs.h"
#include "record/bpf/tracer/self_test.h"
#include "record/process/launch.h"
#include "util/clock.h"
#include "util/number.h"
#include "util/xalloc.h"

#define AMPLE_DESCRIPTORS 16384

struct tracer {
	struct programs programs;
	struct ring_buffer *ring;
	char *positions; /* the ring's first two pages: the bytes read, and the bytes begun */
	struct discards discards; /* passes the events on */
	uint64_t failed_requests, skipped;
	unsigned sample_uses; /* the programs of a sample, now or later */
	uint64_t unseen_tmpfs;
	struct perf_alarm alarms[MAX_CPUS];
	void (*verbose)(const char *format, ...) PRINTF_LIKE(1);
};

/* Loads the least program that reads kernel memory. Returns its descriptor, or a negative errno. */
static int load_probe(void)
{
	const struct bpf_insn program[] = {
		{ BPF_ALU64 | BPF_MOV | BPF_X, BPF_REG_1, BPF_REG_10 },
		{ BPF_ALU64 | BPF_ADD, BPF_REG_1, .imm = -8 },
		{ BPF_ALU64 | BPF_MOV, BPF_REG_2, .imm = 8 },
		{ BPF_ALU64 | BPF_MOV, BPF_REG_3, .imm = 0 },
		{ BPF_JMP | BPF_CALL, .imm = BPF_FUNC_probe_read_kernel },
		{ BPF_ALU64 | BPF_MOV, BPF_REG_0, .imm = 0 },
		{ BPF_JMP | BPF_EXIT },
	};

	return bpf_prog_load(BPF_PROG_TYPE_RAW_TRACEPOINT, NULL, "Dual MIT/GPL", program,
			     ARRAY_SIZE(program), NULL);
}

int tracer_check(struct pt_error *error)
{
	int (*const checks[])(struct pt_error *) = { check_privileges, check_btf, check_lockdown };
	int fd;

	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		int status = checks[i](error);

		if (status < 0)
			return status;
	}
	fd = load_probe();
	/* Lockdown takes the helper away, and cannot be asked about without securityfs. */
	if (fd == -EINVAL)
		return fail(error, EPERM, LOCKDOWN_MESSAGE);
	if (fd < 0)
		return fail(error, EPERM,
			    "the bpf() system call is refused (%s): allow it in the seccomp or "
			    "security policy, or start the container with --privileged",
			    strerror(-fd));
	close(fd);
	return 0;
}

static int dispatch(void *context, void *event, size_t size)
{
	discards_filter(context, event);
	return 0;
}

/* False with errno set. */
static bool map_ring(struct tracer *tracer)
{
	int fd = programs_map_fd(&tracer->programs, BPF_MAP_ring);
	char *positions = mmap(NULL, 2 * (size_t)getpagesize(), PROT_READ, MAP_SHARED, fd, 0);

	if (positions == MAP_FAILED)
		return false;
	tracer->positions = positions;
	tracer->ring = ring_buffer__new(fd, dispatch, &tracer->discards, NULL);
	return tracer->ring;
}

/* A request that the kernel did not run leaves a hole in the trace, so it counts as a loss. */
static bool ask(struct tracer *tracer, enum program_id id, void *request, size_t size)
{
	int result = programs_ask(&tracer->programs, id, request, size);

	tracer->failed_requests += result < 0;
	return result > 0;
}

static void scan_for_test(void *tracer, struct scan_request request)
{
	tracer_scan(tracer, request);
}

/* Follows pagetrace itself for a moment, before any tracepoint is attached. */
static int prove_walk(struct tracer *tracer, struct pt_error *error)
{
	volatile struct shared *shared = tracer->programs.shared;
	struct self_test test = { scan_for_test, tracer };
	struct calibrate_request known;
	int self, status;
	bool passed;

	self_test_calibration(&known);
	status = programs_ask(&tracer->programs, PROGRAM_calibrate, &known, sizeof(known));
	if (status < 0)
		return fail(error, ENOTSUP,
			    "the self-test failed: the kernel would not run it (%s)",
			    strerror(-status));
	self = (int)syscall(SYS_pidfd_open, getpid(), 0);
	if (self < 0)
		return fail_errno(error, "cannot open a pidfd");
	tracer->discards = (struct discards){ self_test_handle, &test };
	passed = shared->direct_map && tracer_follow(tracer, self, false, error) >= 0;
	tracer_drain(tracer);
	passed = passed && self_test_passes(&test);
	close(self);
	tracer->discards.context = NULL;
	if (!passed)
		return fail(error, ENOTSUP,
			    "the self-test failed: eBPF misreads this machine's page tables, as it "
			    "does under memory encryption or Xen");
	bpf_map_delete_elem(programs_map_fd(&tracer->programs, BPF_MAP_processes),
			    &test.request.key);
	shared->last_space = 0;
	shared->epoch++;
	return 0;
}

/*
 * The kernel enlarges a process's table of descriptors as it fills, and makes the thread that opens
 * a file sleep for some 10 ms each time. A program that the thread was holding would run free.
 */
static void enlarge_descriptor_table(int any_fd)
{
	int last = (int)MIN(sysconf(_SC_OPEN_MAX), AMPLE_DESCRIPTORS) - 1;
	int copy = fcntl(any_fd, F_DUPFD_CLOEXEC, last);

	if (copy >= 0)
		close(copy);
}

/* A sample needs the system calls only for the page cache, and a newer kernel has a cheaper way. */
static unsigned uses_for_sample(const struct tracer_options *options)
{
	if (!options->sample && !options->sample_later)
		return 0;
	return USE_LOOKS |
	       (!options->calls_are_cheap && programs_can_watch_cache() ? USE_CACHE : USE_RETURNS);
}

static int start(struct tracer *tracer, const struct tracer_options *options,
		 struct pt_error *error)
{
	struct programs *programs = &tracer->programs;
	bool arrivals = options->parting_tables && !options->rounds && !options->sample;
	unsigned uses = (options->reclaim ? USE_RECLAIM : 0) | (options->rounds ? USE_ROUNDS : 0) |
			(options->pauses ? USE_PAUSES : 0) | (options->cgroup ? USE_CGROUP : 0) |
			(options->transfers ? USE_TRANSFERS : 0) |
			(options->sample ? tracer->sample_uses : USE_CALLS | USE_RETURNS) |
			(options->parting_tables ? USE_CALLS : 0) | (arrivals ? USE_ARRIVALS : 0);
	int status = programs_load(programs, uses | tracer->sample_uses, error);

	if (status < 0)
		return status;
	programs->detaches_later = options->detaches_later;
	if (!map_ring(tracer))
		return fail_errno(error, "cannot map the eBPF ring buffer");
	enlarge_descriptor_table(ring_buffer__epoll_fd(tracer->ring));
	status = prove_walk(tracer, error);
	if (status < 0)
		return status;
	tracer->discards = (struct discards){ options->handle, options->context };
	programs->shared->parting_tables = options->parting_tables;
	programs->shared->identities = options->identities;
	programs->shared->marks = options->marks;
	programs->shared->transfers = options->transfers;
	programs->shared->tables_at_faults = arrivals;
	tracer->verbose = options->verbose;
	if (options->verbose)
		programs_describe(programs, options->verbose);
	return programs_attach(programs, uses, error);
}

int tracer_new(struct tracer **result, const struct tracer_options *options, struct pt_error *error)
{
	struct tracer *tracer;
	int status = tracer_check(error);

	*result = NULL;
	if (status < 0)
		return status;
	tracer = xcalloc(1, sizeof(*tracer));
	raise_file_limit(); /* each CPU takes up to seven descriptors, and each process two */
	tracer->sample_uses = uses_for_sample(options);
	status = start(tracer, options, error);
	if (status < 0)
		tracer_free(tracer);
	else
		*result = tracer;
	return status;
}

static void describe_losses(const struct tracer *tracer)
{
	uint64_t without_room = tracer->programs.shared->lost;

	if (without_room)
		tracer->verbose("%s lost: the ring buffer or the table of processes was full",
				format_amount(without_room, "event").text);
	if (tracer->failed_requests)
		tracer->verbose("%s lost: the kernel refused a request",
				format_amount(tracer->failed_requests, "event").text);
	programs_describe_skips(&tracer->programs, tracer->verbose);
}

void tracer_free(struct tracer *tracer)
{
	if (!tracer)
		return;
	if (tracer->verbose)
		describe_losses(tracer);
	ring_buffer__free(tracer->ring);
	if (tracer->positions)
		munmap(tracer->positions, 2 * (size_t)getpagesize());
	programs_unload(&tracer->programs);
	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		perf_alarm_close(&tracer->alarms[cpu]);
	discards_clear(&tracer->discards);
	free(tracer);
}

int tracer_follow(struct tracer *tracer, int pidfd, bool from_exec, struct pt_error *error)
{
	struct follow_request request = { .pidfd = (uint32_t)pidfd, .from_exec = from_exec };
	int status;

	tracer->programs.shared->steps_owed =
		0; /* so that every run has a round at its first fault */
	status = programs_ask(&tracer->programs, PROGRAM_follow, &request, sizeof(request));
	if (status < 0)
		return fail(error, -status, "cannot follow the process: %s", strerror(-status));
	return request.key ? 0 : fail(error, ESRCH, "the process has ended, or is a kernel thread");
}

int tracer_follow_cgroup(struct tracer *tracer, const char *folder, struct pt_error *error)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC), slot = 0, status = 0;
	struct statfs system;

	if (fd < 0)
		return fail_errno(error, "cannot open '%s'", folder);
	if (!fstatfs(fd, &system) && system.f_type == CGROUP2_SUPER_MAGIC &&
	    bpf_map_update_elem(programs_map_fd(&tracer->programs, BPF_MAP_cgroup), &slot, &fd,
				BPF_ANY))
		status = fail_errno(error, "cannot follow '%s'", folder);
	close(fd);
	return status;
}

bool tracer_pause_command(struct tracer *tracer, pid_t pid)
{
	tracer->programs.shared->pauses = programs_attach_pauses(&tracer->programs, pid);
	return tracer->programs.shared->pauses;
}

void tracer_set_held(struct tracer *tracer, bool held)
{
	tracer->programs.shared->held = held;
}

volatile struct cpu_state *tracer_cpu(struct tracer *tracer, int cpu)
{
	return &tracer->programs.shared->cpus[cpu];
}

void tracer_delay_pause(struct tracer *tracer, uint64_t until_ns)
{
	tracer->programs.shared->next_pause_ns = until_ns;
}

int tracer_pause_fd(struct tracer *tracer, int cpu)
{
	struct perf_alarm *alarm = &tracer->alarms[cpu];

	if (!perf_alarm_open(alarm, cpu) ||
	    bpf_map_update_elem(programs_map_fd(&tracer->programs, BPF_MAP_pause_events), &cpu,
				&alarm->fd, BPF_ANY))
		return -1;
	return alarm->fd;
}

uint32_t tracer_identify(struct tracer *tracer, int pidfd)
{
	struct follow_request request = { .pidfd = (uint32_t)pidfd, .only_identify = true };

	ask(tracer, PROGRAM_follow, &request, sizeof(request));
	return request.key;
}

void tracer_survey(struct tracer *tracer, struct survey_request *request)
{
	request->space = 0;
	ask(tracer, PROGRAM_survey, request, sizeof(*request));
}

bool tracer_wait(struct tracer *tracer, int fd, uint64_t timeout_ns)
{
	/* Through epoll, which stays quiet until it is woken although the ring holds events. */
	struct pollfd sources[] = { { ring_buffer__epoll_fd(tracer->ring), POLLIN },
				    { fd, POLLIN } };
	struct timespec timeout = { (time_t)(timeout_ns / NS_PER_S),
				    (long)(timeout_ns % NS_PER_S) };

	return ppoll(sources, ARRAY_SIZE(sources), &timeout, NULL) > 0 && sources[1].revents;
}

void tracer_drain(struct tracer *tracer)
{
	ring_buffer__consume(tracer->ring);
}

/*
 * False if an event that is half written holds up those behind it. Waiting will not do, since its
 * writer may need this CPU.
 */
static bool catch_up(struct tracer *tracer)
{
	uint64_t begun = *(volatile uint64_t *)(tracer->positions + getpagesize());

	tracer_drain(tracer);
	return *(volatile uint64_t *)tracer->positions >= begun;
}

bool tracer_scan_part(struct tracer *tracer, struct scan_request *request)
{
	bool alive = ask(tracer, PROGRAM_scan, request, sizeof(*request));

	tracer_drain(tracer);
	return alive;
}

bool tracer_scan(struct tracer *tracer, struct scan_request request)
{
	bool alive = true;

	while (alive && request.address < request.end)
		alive = tracer_scan_part(tracer, &request);
	return alive && catch_up(tracer);
}

int tracer_keep_to_sample(struct tracer *tracer, struct pt_error *error)
{
	volatile struct shared *shared = tracer->programs.shared;
	unsigned added = tracer->sample_uses;

	shared->pauses = shared->tables_at_faults = false;
	shared->identities = shared->marks = false;
	return programs_exchange(&tracer->programs,
				 (USE_RETURNS | USE_PAUSES | USE_ARRIVALS) & ~added, added, error);
}

void tracer_name_files_again(struct tracer *tracer)
{
	tracer->programs.shared->epoch++;
}

void tracer_set_sample_rate(struct tracer *tracer, uint32_t rate)
{
	tracer->programs.shared->sample_rate = rate;
}

void tracer_take_skipped_faults(struct tracer *tracer, struct pt_run *run)
{
	volatile struct shared *shared = tracer->programs.shared;
	uint64_t loads = __atomic_exchange_n(&shared->skipped_loads, 0, __ATOMIC_RELAXED);

	run->faults += loads;
	run->minor_faults +=
		loads + __atomic_exchange_n(&shared->skipped_copies, 0, __ATOMIC_RELAXED);
}

bool tracer_look(struct tracer *tracer, struct look_request request, __u64 *addresses)
{
	struct shared *shared = (struct shared *)tracer->programs.shared;
	bool alive;

	shared->unmappings++;
	memcpy(shared->looked, addresses, request.count * sizeof(*addresses));
	alive = ask(tracer, PROGRAM_look, &request, sizeof(request));
	memcpy(addresses, shared->looked, request.count * sizeof(*addresses));
	return alive;
}

void tracer_find_mappings(struct tracer *tracer, struct mapping_request *request)
{
	ask(tracer, PROGRAM_find_mappings, request, sizeof(*request));
	if (tracer->sample_uses & USE_CACHE)
		tracer->unseen_tmpfs = MAX(tracer->unseen_tmpfs, request->tmpfs_pages);
}

uint64_t tracer_unseen_tmpfs(const struct tracer *tracer)
{
	return tracer->unseen_tmpfs;
}

uint64_t tracer_missed_reads(const struct tracer *tracer)
{
	return programs_skipped_reads(&tracer->programs);
}

uint64_t tracer_lost(struct tracer *tracer, bool thorough)
{
	if (thorough)
		tracer->skipped = programs_skipped(&tracer->programs);
	return tracer->programs.shared->lost + tracer->failed_requests + tracer->skipped;
}

const char *tracer_unseen_io(const struct tracer *tracer)
{
	volatile const struct shared *shared = tracer->programs.shared;

	if (shared->used_io_uring)
		return shared->used_aio ? "io_uring and aio" : "io_uring";
	return shared->used_aio ? "aio" : NULL;
}

static int try_tracer(struct tracer_options options, struct pt_error *error)
{
	struct tracer *tracer;
	int status = tracer_new(&tracer, &options, error);

	tracer_free(tracer);
	return status;
}

int check_bpf_built(struct pt_error *error)
{
	return 0;
}

int check_page_walk(struct pt_error *error)
{
	return try_tracer((struct tracer_options){ 0 }, error);
}

int check_all_programs(void (*say)(const char *format, ...), struct pt_error *error)
{
	return try_tracer((struct tracer_options){ .reclaim = true,
						   .rounds = true,
						   .pauses = true,
						   .cgroup = true,
						   .transfers = true,
						   .verbose = say },
			  error);
}
