// SPDX-License-Identifier: MIT
/*
 * Since Linux 7.0 a program on a raw tracepoint can be preempted. Until it goes on, the kernel
 * skips that program for every other task on the CPU, which would lose their events. A program on
 * a tracepoint's perf event is never preempted, so on such a kernel it is attached in that way.
 * Raw tracepoints serve elsewhere, since they need no tracefs and are quicker to detach.
 */
#include "record/bpf/tracer/programs.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "record/bpf/tracer/perf.h"
#include "util/array.h"
#include "util/number.h"
#include "util/xalloc.h"

#define FIRST_PREEMPTING_LINUX 7
#define LARGE_RING_BYTES (4 * RING_BYTES)
#define WAKES_PER_RING 8
#define MEMORY_HOLES (4 * GIB) /* physical addresses with no memory behind them */

extern const char tracer_object[], tracer_object_end[];

#define PROGRAM_ROW(name, use, tracepoint) { #name, use, tracepoint },

static const struct program_row {
	const char *name;
	enum program_use use;
	const char *tracepoint;
} rows[] = { FOR_EACH_PROGRAM(PROGRAM_ROW) };

#define MAP_NAME(name) #name,

static const char *const map_names[] = { FOR_EACH_MAP(MAP_NAME) };

static int print_libbpf(enum libbpf_print_level level, const char *format, va_list arguments)
{
	return level == LIBBPF_DEBUG ? 0 : vfprintf(stderr, format, arguments);
}

/* Distributions add features to old kernels, so it goes by the kernel's types, not its number. */
static bool kernel_lacks(const char *name, uint32_t kind)
{
	struct btf *types = btf__load_vmlinux_btf();
	bool lacks = types && btf__find_by_name_kind(types, name, kind) < 0;

	btf__free(types);
	return lacks;
}

bool programs_can_watch_cache(void)
{
	return !kernel_lacks("btf_trace_mm_filemap_get_pages", BTF_KIND_TYPEDEF);
}

static int fail_load(struct pt_error *error)
{
	int number = errno;

	if (kernel_lacks("maple_tree", BTF_KIND_STRUCT))
		return fail(
			error, ENOSYS,
			"the eBPF engine needs a kernel that keeps mappings in a maple tree, as "
			"Linux 6.1 and later do");
	return fail(error, ENOEXEC,
		    "the kernel refused the eBPF programs (%s; PAGETRACE_DEBUG=1 shows why)",
		    strerror(number));
}

static bool uses_perf(const struct programs *programs, enum program_id id)
{
	/* Only the record that perf makes has the number of a physical page, and one call has no
	 * raw tracepoint. */
	return rows[id].use & (USE_CHARGES | USE_MAPPINGS) ||
	       (programs->through_perf && rows[id].tracepoint);
}

static bool is_on_perf_event(const struct bpf_program *program)
{
	return program && bpf_program__type(program) == BPF_PROG_TYPE_PERF_EVENT;
}

/* A bit for each physical page. Any beyond share bits with others, which does little harm. */
static uint32_t words_for_memory(void)
{
	return (uint32_t)((sysconf(_SC_PHYS_PAGES) + MEMORY_HOLES / getpagesize()) / 64);
}

static int load(struct programs *programs, unsigned uses, bool through_perf, struct pt_error *error)
{
	static const struct bpf_object_open_opts options = { .sz = sizeof(options),
							     .object_name = "tracer" };
	uint32_t charge_words = uses & USE_CHARGES ? words_for_memory() : 0;
	/*
	 * Rounds should seldom wake their reader. A full recording's reader can be held up for most
	 * of a second, while hundreds of processes run on.
	 */
	bool large_ring = uses & (USE_ROUNDS | USE_ARRIVALS);
	void *shared;

	*programs = (struct programs){ .through_perf = through_perf };
	uses |= USE_ALWAYS | USE_REQUEST;
	programs->object = bpf_object__open_mem(
		tracer_object, (uintptr_t)tracer_object_end - (uintptr_t)tracer_object, &options);
	if (!programs->object)
		return fail_errno(error, "cannot open the eBPF programs");
	programs->faults_through_perf = is_on_perf_event(bpf_object__find_program_by_name(
		programs->object, rows[PROGRAM_on_user_fault].name));
	if (!programs->faults_through_perf)
		uses &= ~USE_ARRIVALS;
	for (enum program_id id = 0; id < PROGRAM_COUNT; id++) {
		struct bpf_program *program =
			bpf_object__find_program_by_name(programs->object, rows[id].name);

		bpf_program__set_autoload(program, rows[id].use & uses);
		programs->programs[id] = rows[id].use & uses ? program : NULL;
		if (uses_perf(programs, id))
			bpf_program__set_type(program, BPF_PROG_TYPE_TRACEPOINT);
	}
	if (large_ring)
		bpf_map__set_max_entries(
			bpf_object__find_map_by_name(programs->object, map_names[BPF_MAP_ring]),
			LARGE_RING_BYTES);
	if (charge_words)
		bpf_map__set_max_entries(
			bpf_object__find_map_by_name(programs->object, map_names[BPF_MAP_charged]),
			charge_words);
	if (bpf_object__load(programs->object))
		return fail_load(error);
	for (enum map_id id = 0; id < BPF_MAP_COUNT; id++)
		programs->map_fds[id] =
			bpf_object__find_map_fd_by_name(programs->object, map_names[id]);
	/* A later fault here could wait for another thread, and a held program would run free. */
	shared =
		mmap(NULL, sizeof(struct shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE,
		     bpf_object__find_map_fd_by_name(programs->object, SHARED_SECTION), 0);
	if (shared == MAP_FAILED)
		return fail_errno(error, "cannot map the eBPF programs' variables");
	programs->shared = shared;
	programs->shared->preemptible = programs->through_perf;
	programs->shared->charge_words = charge_words;
	programs->shared->wake_bytes =
		(uses & USE_ROUNDS ? LARGE_RING_BYTES : RING_BYTES) / WAKES_PER_RING;
	return 0;
}

static bool is_preemptible(const struct programs *programs)
{
	struct bpf_link *link;

	programs->shared->preemptible = false;
	link = bpf_program__attach(programs->programs[PROGRAM_probe_preemption]);
	/* Detaching is a system call, which runs the probe. */
	bpf_link__destroy(link);
	return programs->shared->preemptible;
}

/* Only a first guess, since distributions add features to old kernels. */
static bool seems_preemptible(void)
{
	struct utsname system;

	return !uname(&system) && strtoul(system.release, NULL, 10) >= FIRST_PREEMPTING_LINUX;
}

/* The probe is one of the programs, so after a wrong guess they are loaded a second time. */
int programs_load(struct programs *programs, unsigned uses, struct pt_error *error)
{
	bool guess = seems_preemptible();
	int status;

	libbpf_set_print(getenv("PAGETRACE_DEBUG") ? print_libbpf : NULL);
	status = load(programs, uses, guess, error);
	if (status < 0 || is_preemptible(programs) == guess)
		return status;
	programs_unload(programs);
	return load(programs, uses, !guess, error);
}

/* Closes every descriptor but those, which ascend. */
static void close_others(const uint32_t *kept, size_t count)
{
	uint32_t first = 0;

	for (size_t i = 0; i < count; i++) {
		if (kept[i] > first)
			syscall(SYS_close_range, first, kept[i] - 1, 0);
		first = kept[i] + 1;
	}
	syscall(SYS_close_range, first, ~0U, 0);
}

/*
 * The kernel takes a tenth of a second to detach a program from a tracepoint's perf event, when the
 * last descriptor of its link is closed. So that the user need not wait, a child keeps the links
 * until the descriptor that this returns is closed, and then ends. Gives -1 if there is no child.
 */
static int pass_links_to_child(const struct programs *programs)
{
	uint32_t kept[PROGRAM_COUNT + 1];
	size_t count = 0;
	int ends[2];
	char byte;

	for (enum program_id id = 0; id < PROGRAM_COUNT; id++)
		if (programs->links[id] && uses_perf(programs, id))
			kept[count++] = (uint32_t)bpf_link__fd(programs->links[id]);
	if (!count || pipe2(ends, O_CLOEXEC))
		return -1;
	kept[count++] = (uint32_t)ends[0];
	qsort(kept, count, sizeof(*kept), compare_u32);
	if (!fork()) {
		close_others(kept, count);
		if (chdir("/")) /* or the user could not unmount the current folder meanwhile */
			_exit(EXIT_FAILURE);
		TEMP_FAILURE_RETRY(read(ends[0], &byte, 1));
		close_others(NULL, 0); /* once it is exiting, it cannot be moved out of a cgroup */
		_exit(EXIT_SUCCESS);
	}
	close(ends[0]);
	return ends[1];
}

void programs_unload(struct programs *programs)
{
	int child = programs->detaches_later ? pass_links_to_child(programs) : -1;

	for (size_t i = 0; i < ARRAY_SIZE(programs->fault_links); i++)
		bpf_link__destroy(programs->fault_links[i]);
	for (enum program_id id = 0; id < PROGRAM_COUNT; id++)
		bpf_link__destroy(programs->links[id]);
	close_variable(&child);
	for (size_t i = 0; i < programs->cpu_event_count; i++)
		close(programs->cpu_events[i]);
	free(programs->cpu_events);
	if (programs->shared)
		munmap((void *)programs->shared, sizeof(struct shared));
	bpf_object__close(programs->object);
}

/* The link owns the descriptor. NULL with errno set. */
static struct bpf_link *attach_to_perf(const struct bpf_program *program, int fd)
{
	struct bpf_link *link = fd < 0 ? NULL : bpf_program__attach_perf_event(program, fd);

	if (!link)
		close_variable(&fd);
	return link;
}

/* Without links, which would double the descriptors. False with errno set. */
static bool attach_to_cpus(struct programs *programs, enum program_id id, enum fault_moment moment)
{
	int cpus = libbpf_num_possible_cpus();

	if (cpus < 0)
		return false;
	for (int cpu = 0; cpu < cpus; cpu++) {
		int fd = perf_open_faults(moment, -1, cpu);

		if (fd < 0 && errno == ENODEV) /* the CPU is off line */
			continue;
		if (fd < 0)
			return false;
		*XAPPEND(programs->cpu_events, programs->cpu_event_count,
			 programs->cpu_event_capacity) = fd;
		if (ioctl(fd, PERF_EVENT_IOC_SET_BPF, bpf_program__fd(programs->programs[id])))
			return false;
	}
	return true;
}

static bool attach_to_faults(struct programs *programs, enum program_id id)
{
	if (id == PROGRAM_on_kernel_fault)
		return attach_to_cpus(programs, id, BEFORE_KERNEL_FAULT);
	if (id != PROGRAM_after_fault)
		return attach_to_cpus(programs, id, BEFORE_USER_FAULT);
	programs->shared->tables_after_faults = true;
	return attach_to_cpus(programs, id, AFTER_MINOR_FAULT) &&
	       attach_to_cpus(programs, id, AFTER_MAJOR_FAULT);
}

static int attach_links(struct programs *programs, unsigned uses, struct pt_error *error)
{
	for (enum program_id id = 0; id < PROGRAM_COUNT; id++) {
		const struct bpf_program *program = programs->programs[id];
		const char *tracepoint = rows[id].tracepoint;

		if (!program || programs->links[id] ||
		    !(rows[id].use & uses & ~(USE_REQUEST | USE_LOOKS)) ||
		    is_on_perf_event(program) ||
		    (id == PROGRAM_on_switch && programs->links[PROGRAM_after_switch]))
			continue;
		programs->links[id] =
			uses_perf(programs, id)
				? attach_to_perf(program, perf_open_tracepoint(tracepoint))
				: bpf_program__attach(program);
		programs->was_attached[id] = programs->links[id];
		if (programs->links[id] || id == PROGRAM_after_switch) /* on_switch can stand in */
			continue;
		if (rows[id].use & USE_MAPPINGS)
			continue;
		if (rows[id].use & USE_CHARGES) {
			programs->shared->charge_words = 0;
			continue;
		}
		if (uses_perf(programs, id))
			return fail(error, ENOEXEC,
				    "on this kernel eBPF needs tracefs and perf events, but '%s' "
				    "cannot be opened (%s)",
				    tracepoint, strerror(errno));
		return fail(error, ENOEXEC, "cannot attach to '%s' (%s)",
			    bpf_program__section_name(program), strerror(errno));
	}
	return 0;
}

int programs_attach(struct programs *programs, unsigned uses, struct pt_error *error)
{
	int status = attach_links(programs, uses | USE_ALWAYS, error);

	if (status < 0 || !programs->faults_through_perf)
		return status;
	/* Backwards, since of several perf events the newest comes first. */
	for (int id = PROGRAM_COUNT - 1; id >= 0; id--)
		if (is_on_perf_event(programs->programs[id]) && id != PROGRAM_on_block &&
		    !attach_to_faults(programs, id))
			return fail(error, ENOEXEC,
				    "on this processor eBPF needs perf events to see page faults, "
				    "but they cannot be opened (%s)",
				    strerror(errno));
	return 0;
}

int programs_exchange(struct programs *programs, unsigned old_uses, unsigned new_uses,
		      struct pt_error *error)
{
	int status = attach_links(programs, new_uses, error);

	if (status < 0)
		return status;
	for (enum program_id id = 0; id < PROGRAM_COUNT; id++) {
		if (!(rows[id].use & old_uses))
			continue;
		bpf_link__destroy(programs->links[id]);
		programs->links[id] = NULL;
	}
	for (size_t i = 0; old_uses & USE_PAUSES && i < ARRAY_SIZE(programs->fault_links); i++) {
		bpf_link__destroy(programs->fault_links[i]);
		programs->fault_links[i] = NULL;
	}
	return 0;
}

bool programs_attach_pauses(struct programs *programs, pid_t pid)
{
	if (programs->faults_through_perf) /* it runs for every process already */
		return true;
	for (size_t major = 0; major < ARRAY_SIZE(programs->fault_links); major++) {
		programs->fault_links[major] = attach_to_perf(
			programs->programs[PROGRAM_after_fault],
			perf_open_faults(major ? AFTER_MAJOR_FAULT : AFTER_MINOR_FAULT, pid, -1));
		if (!programs->fault_links[major])
			return false;
	}
	return true;
}

int programs_attach_breakpoint(const struct programs *programs, pid_t pid, uint64_t address)
{
	int fd = perf_open_breakpoint(pid, address);

	if (fd < 0 || !ioctl(fd, PERF_EVENT_IOC_SET_BPF,
			     bpf_program__fd(programs->programs[PROGRAM_on_block])))
		return fd;
	close_variable(&fd);
	return -1;
}

int programs_ask(const struct programs *programs, enum program_id id, void *request, size_t size)
{
	struct bpf_test_run_opts options;
	int status;

	/* libbpf wants the padding zero too. */
	memset(&options, 0, sizeof(options));
	options.sz = sizeof(options);
	options.ctx_in = request;
	options.ctx_size_in = (uint32_t)size;
	status = bpf_prog_test_run_opts(bpf_program__fd(programs->programs[id]), &options);
	return status < 0 ? status : (int)options.retval;
}

/* All zero for a program that is left out. */
static struct bpf_prog_info program_info(const struct programs *programs, enum program_id id)
{
	struct bpf_prog_info info;
	uint32_t size = sizeof(info);

	memset(&info, 0, size);
	if (programs->programs[id])
		bpf_obj_get_info_by_fd(bpf_program__fd(programs->programs[id]), &info, &size);
	return info;
}

uint64_t programs_skipped(const struct programs *programs,
			  void (*say)(const char *format, ...) PRINTF_LIKE(1))
{
	uint64_t skipped = 0;

	for (enum program_id id = 0; id < PROGRAM_COUNT; id++) {
		uint64_t lost;

		/* What interrupts on_kernel_fault or a charge is not the program's doing. */
		if (!programs->was_attached[id] || id == PROGRAM_on_kernel_fault ||
		    id == PROGRAM_on_cache_read || rows[id].use & USE_CHARGES)
			continue;
		lost = program_info(programs, id).recursion_misses;
		if (lost && say)
			say("%s lost: the kernel did not run the eBPF program %s",
			    format_amount(lost, "event").text, rows[id].name);
		skipped += lost;
	}
	return skipped;
}

uint64_t programs_skipped_reads(const struct programs *programs)
{
	return program_info(programs, PROGRAM_on_cache_read).recursion_misses;
}

void programs_describe(const struct programs *programs,
		       void (*say)(const char *format, ...) PRINTF_LIKE(1))
{
	for (enum program_id id = 0; id < PROGRAM_COUNT; id++)
		if (programs->programs[id])
			say("eBPF program %s: the verifier checked %u instructions%s",
			    rows[id].name, program_info(programs, id).verified_insns,
			    uses_perf(programs, id) ? "; attached through perf" : "");
}
