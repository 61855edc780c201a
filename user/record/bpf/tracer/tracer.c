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
#include "record/bpf/tracer/clear_refs.h"
#include "record/bpf/tracer/discards.h"
#include "record/bpf/tracer/perf.h"
#include "record/bpf/tracer/programs.h"
#include "record/process/launch.h"
#include "util/clock.h"
#include "util/number.h"
#include "util/xalloc.h"

#define AMPLE_DESCRIPTORS 16384

#define TEST_PAGES 4
#define WRITTEN_PAGES 0x9U /* a bit for each */
#define READ_PAGE 0x4U
#define LAST_PAGE 0x8U
#define ATTEMPTS 3 /* since reclaim may clear a bit just then */
#define MOST_ADDRESS_BITS 56
#define FEWEST_ADDRESS_BITS 32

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

/* Proving that the walk reads this machine's page tables rightly, on pages whose state is known. */
struct self_test {
	struct tracer *tracer;
	struct scan_request request;	   /* of those pages */
	unsigned present, accessed, dirty; /* a bit for each */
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
	int status = check_privileges(error), fd;

	if (status >= 0)
		status = check_btf(error);
	if (status >= 0)
		status = check_lockdown(error);
	if (status < 0)
		return status;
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
	int fd = tracer->programs.map_fds[BPF_MAP_ring];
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

/* Whether the kernel lets a program have that address. */
static bool can_map(uintptr_t address)
{
	size_t size = (size_t)getpagesize();
	int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
	// cppcheck-suppress invalidFunctionArg ; -1 is what an anonymous mapping takes
	void *page = mmap((void *)address, size, PROT_NONE, flags, -1, 0);

	if (page == MAP_FAILED)
		return errno == EEXIST;
	munmap(page, size);
	return page == (void *)address;
}

/* What the programs need to find their way in the page tables. It must not move afterwards. */
static void self_test_calibration(struct calibrate_request *request)
{
	*request = (struct calibrate_request){ .address = (uintptr_t)&request->value,
					       .value = now_ns() * UINT64_C(0x9e3779b97f4a7c15),
					       .page_shift = __builtin_ctz(getpagesize()),
					       .address_bits = MOST_ADDRESS_BITS };
	while (request->address_bits > FEWEST_ADDRESS_BITS &&
	       !can_map((uintptr_t)1 << (request->address_bits - 1)))
		request->address_bits--;
}

static void self_test_handle(void *context, const struct event *event)
{
	const struct table_event *table = (const struct table_event *)event;
	struct self_test *test = context;

	if (event->type == EVENT_ENTER) {
		test->request.key = ((const struct process_event *)event)->key;
		test->request.space = event->space;
	}
	for (unsigned i = 0; event->type == EVENT_TABLE && i < TEST_PAGES; i++) {
		uint64_t page =
			test->request.address / getpagesize() + i - table->address / getpagesize();

		if (page >= TABLE_PAGES)
			continue;
		test->present |= table_has(table->present, page) << i;
		test->accessed |= table_has(table->accessed, page) << i;
		test->dirty |= table_has(table->dirty, page) << i;
	}
}

static bool sees(struct self_test *test, unsigned accessed)
{
	test->present = test->accessed = test->dirty = 0;
	tracer_scan(test->tracer, test->request);
	/* The one that is only read may be the page of zeros, whose bit is left out. */
	return test->present == (WRITTEN_PAGES | READ_PAGE) &&
	       (test->accessed & WRITTEN_PAGES) == accessed;
}

/* Uses three of four pages, and then one of them after a clearing, and checks each view. */
static bool walk_is_right(struct self_test *test)
{
	size_t page = (size_t)getpagesize(), size = TEST_PAGES * page;
	volatile char *pages = scratch_map(TEST_PAGES);
	bool right;

	if (!pages)
		return false;
	test->request.address = (uintptr_t)pages;
	test->request.end = test->request.address + size;
	pages[0] = pages[3 * page] = pages[2 * page];
	/* Some hypervisors give even a page that is only read a dirty frame of its own. */
	right = sees(test, WRITTEN_PAGES) && (test->dirty & ~READ_PAGE) == WRITTEN_PAGES;
	if (right && clear_refs_own()) {
		(void)pages[3 * page];
		right = sees(test, LAST_PAGE);
	}
	/* A page that is closed is still resident. */
	if (right && !mprotect((void *)pages, page, PROT_NONE))
		right = sees(test, test->accessed & WRITTEN_PAGES);
	scratch_unmap(pages, TEST_PAGES);
	return right;
}

/* Follows pagetrace itself for a moment, before any tracepoint is attached. */
static int prove_walk(struct tracer *tracer, struct pt_error *error)
{
	volatile struct shared *shared = tracer->programs.shared;
	struct self_test test = { tracer };
	struct calibrate_request known;
	AUTO_CLOSE int self = -1;
	bool follows, passed = false;
	int status;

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
	follows = shared->direct_map && tracer_follow(tracer, self, false, error) >= 0;
	tracer_drain(tracer);
	for (int attempt = 0; follows && !passed && attempt < ATTEMPTS; attempt++)
		passed = walk_is_right(&test);
	tracer->discards.context = NULL;
	if (!passed)
		return fail(error, ENOTSUP,
			    "the self-test failed: eBPF misreads this machine's page tables, as it "
			    "does under memory encryption or Xen");
	bpf_map_delete_elem(tracer->programs.map_fds[BPF_MAP_processes], &test.request.key);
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

	close_variable(&copy);
}

/* A sample needs the system calls only for the page cache, and a newer kernel has a cheaper way. */
static unsigned uses_for_sample(const struct tracer_options *options)
{
	if (!options->sample && !options->sample_later)
		return 0;
	if (options->calls_are_cheap || !programs_can_watch_cache())
		return USE_LOOKS | USE_RETURNS;
	return USE_LOOKS | USE_CACHE | (options->places ? USE_MAPPINGS : 0);
}

static int start(struct tracer *tracer, const struct tracer_options *options,
		 struct pt_error *error)
{
	struct programs *programs = &tracer->programs;
	bool arrivals = options->parting_tables && !options->rounds && !options->sample;
	unsigned uses = (options->reclaim ? USE_RECLAIM : 0) | (options->rounds ? USE_ROUNDS : 0) |
			(options->pauses ? USE_PAUSES : 0) | (options->cgroup ? USE_CGROUP : 0) |
			(options->transfers ? USE_TRANSFERS : 0) |
			(options->charges ? USE_CHARGES : 0) | (options->places ? USE_BLOCKS : 0) |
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
	programs->shared->places = options->places;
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
	programs_skipped(&tracer->programs, tracer->verbose);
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
	free(tracer->discards.calls);
	free(tracer);
}

volatile struct shared *tracer_shared(const struct tracer *tracer)
{
	return tracer->programs.shared;
}

int tracer_follow(struct tracer *tracer, int pidfd, bool from_exec, struct pt_error *error)
{
	struct follow_request request = { .pidfd = (uint32_t)pidfd, .from_exec = from_exec };
	int status;

	/* So that every run has a round at its first fault. */
	tracer->programs.shared->steps_owed = 0;
	status = programs_ask(&tracer->programs, PROGRAM_follow, &request, sizeof(request));
	if (status < 0)
		return fail(error, -status, "cannot follow the process: %s", strerror(-status));
	return request.key ? 0 : fail(error, ESRCH, "the process has ended, or is a kernel thread");
}

int tracer_follow_cgroup(struct tracer *tracer, const char *folder, struct pt_error *error)
{
	AUTO_CLOSE int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct statfs system;
	int slot = 0;

	if (fd < 0)
		return fail_errno(error, "cannot open '%s'", folder);
	if (!fstatfs(fd, &system) && system.f_type == CGROUP2_SUPER_MAGIC &&
	    bpf_map_update_elem(tracer->programs.map_fds[BPF_MAP_cgroup], &slot, &fd, BPF_ANY))
		return fail_errno(error, "cannot follow '%s'", folder);
	return 0;
}

bool tracer_pause_command(struct tracer *tracer, pid_t pid)
{
	tracer->programs.shared->pauses = programs_attach_pauses(&tracer->programs, pid);
	return tracer->programs.shared->pauses;
}

int tracer_pause_fd(struct tracer *tracer, int cpu)
{
	struct perf_alarm *alarm = &tracer->alarms[cpu];

	if (!perf_alarm_open(alarm, cpu) ||
	    bpf_map_update_elem(tracer->programs.map_fds[BPF_MAP_pause_events], &cpu, &alarm->fd,
				BPF_ANY))
		return -1;
	return alarm->fd;
}

int tracer_break_at(struct tracer *tracer, pid_t pid, uint64_t address)
{
	return programs_attach_breakpoint(&tracer->programs, pid, address);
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

uint64_t tracer_lost(struct tracer *tracer, bool thorough)
{
	if (thorough)
		tracer->skipped = programs_skipped(&tracer->programs, NULL);
	return tracer->programs.shared->lost + tracer->failed_requests + tracer->skipped;
}

struct unseen_cache tracer_unseen(const struct tracer *tracer)
{
	volatile const struct shared *shared = tracer->programs.shared;
	const char *io = shared->used_aio ? "aio" : NULL;

	if (shared->used_io_uring)
		io = io ? "io_uring and aio" : "io_uring";
	return (struct unseen_cache){ io, tracer->unseen_tmpfs,
				      programs_skipped_reads(&tracer->programs) };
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
						   .places = true,
						   .verbose = say },
			  error);
}
