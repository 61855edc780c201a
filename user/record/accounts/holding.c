// SPDX-License-Identifier: MIT
/*
 * Only smaps tells how much of a page is a process's own, what was freed lazily, and which mappings
 * are Valgrind's. It walks every page table, at about 10 µs for each MiB.
 */
#include "record/accounts/holding.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "pagetrace/trace.h"
#include "record/accounts/files.h"
#include "record/process/relatives.h"
#include "util/file.h"
#include "util/xalloc.h"

/* What a cgroup is charged for besides page tables, stacks and descriptors. */
#define PROCESS_BYTES (24 * KIB) /* its top page table, signal handlers and the like */
#define MAPPING_BYTES 384
#define VALGRIND_TABLES (96 * KIB) /* the least page tables of Valgrind's own memory */
#define LEAST_STACK (16 * KIB)
#define SHARED_INDEX_SHARE 448 /* the kernel's index of shared memory is a part in so many */

/* An entry of smaps. */
struct mapping {
	struct mapped_part part;
	char rights[8];
	bool is_ring; /* of pagetrace's Valgrind tool */
	uint64_t rss, pss, pss_dirty, anonymous, lazy, huge, swap, swap_pss, private_hugetlb,
		shared_hugetlb;
};

static const struct {
	const char *label;
	size_t offset;
} fields[] = {
	{ "Rss:", offsetof(struct mapping, rss) },
	{ "Pss:", offsetof(struct mapping, pss) },
	{ "Pss_Dirty:", offsetof(struct mapping, pss_dirty) },
	{ "Anonymous:", offsetof(struct mapping, anonymous) },
	{ "LazyFree:", offsetof(struct mapping, lazy) },
	{ "AnonHugePages:", offsetof(struct mapping, huge) },
	{ "Swap:", offsetof(struct mapping, swap) },
	{ "SwapPss:", offsetof(struct mapping, swap_pss) },
	{ "Private_Hugetlb:", offsetof(struct mapping, private_hugetlb) },
	{ "Shared_Hugetlb:", offsetof(struct mapping, shared_hugetlb) },
};

/* What is one process's alone to tell. */
struct process_reading {
	struct holding own;  /* its share of the anonymous memory */
	uint64_t whole;	     /* all the anonymous memory that it maps */
	uint64_t whole_lazy; /* the part of that which was freed lazily */
	uint64_t shared_hugetlb;
	int maps_fd; /* reads as empty once the address space has ended */
};

uint64_t kernel_stack_bytes(void)
{
	return MAX(LEAST_STACK, (uint64_t)getpagesize());
}

/* Valgrind maps all that it allocates with every right. */
static bool is_valgrinds(const struct holder_process *process, const struct mapping *mapping)
{
	const struct mapped_part *part = &mapping->part;

	if (part->start >= process->tool_image.start && part->end <= process->tool_image.end)
		return true;
	return part->start >= process->tool_area.start && part->end <= process->tool_area.end &&
	       (mapping->is_ring || !strcmp(mapping->rights, "rwxp"));
}

static void take_mapping(struct process_reading *reading, struct held_files *files, pid_t thread,
			 struct mapping *mapping)
{
	struct holding *own = &reading->own;
	struct mapped_part *part = &mapping->part;
	/* In a private mapping of a file, the anonymous pages are those that were written. */
	uint64_t share = MIN(mapping->anonymous,
			     part->inode && mapping->pss_dirty ? mapping->pss_dirty : mapping->pss);
	double shared_out = ratio(share, mapping->anonymous);

	reading->whole += mapping->anonymous + (part->is_written ? 0 : mapping->swap);
	reading->whole_lazy += MIN(mapping->lazy, mapping->anonymous);
	reading->shared_hugetlb += mapping->shared_hugetlb;
	own->anonymous += share + mapping->swap_pss;
	own->swapped += mapping->swap_pss;
	own->lazy += MIN((uint64_t)((double)mapping->lazy * shared_out), share);
	own->huge += (uint64_t)((double)mapping->huge * shared_out);
	own->locked += part->is_locked ? share : 0;
	own->hugetlb += mapping->private_hugetlb;
	own->kernel += MAPPING_BYTES;
	part->resident = mapping->rss - MIN(mapping->rss, mapping->anonymous);
	part->share = mapping->pss - share;
	if (major(part->device) || minor(part->device))
		files_add_mapping(files, thread, part);
}

static void begin_mapping(struct mapping *mapping, const char *line)
{
	unsigned int high = 0, low = 0;

	*mapping = (struct mapping){ .is_ring = strstr(line, " /memfd:pagetrace ") };
	// NOLINTNEXTLINE(cert-err34-c): the kernel wrote these numbers
	sscanf(line, "%" SCNx64 "-%" SCNx64 " %7s %" SCNx64 " %x:%x %" SCNu64, &mapping->part.start,
	       &mapping->part.end, mapping->rights, &mapping->part.offset, &high, &low,
	       &mapping->part.inode);
	mapping->part.device = makedev(high, low);
}

static void take_field(struct mapping *mapping, const char *line)
{
	size_t length = strcspn(line, " ");

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		if (!strncmp(line, fields[i].label, length)) {
			uint64_t bytes = strtoull(line + length, NULL, 10) * KIB;

			memcpy((char *)mapping + fields[i].offset, &bytes, sizeof(bytes));
		}
	}
}

/* False with errno set. */
static bool read_mappings(struct process_reading *reading, struct held_files *files,
			  struct holder_process *process, pid_t thread)
{
	AUTO_FREE char *path = xasprintf("/proc/%d/smaps", thread), *line = NULL;
	FILE *smaps = fopen(path, "re");
	struct mapping mapping = { 0 };
	size_t size = 0;

	if (!smaps)
		return false;
	/* An entry starts with its address in lower case, and ends with its flags. */
	while (getline(&line, &size, smaps) > 0) {
		if (line[0] < 'A' || line[0] > 'Z') {
			begin_mapping(&mapping, line);
		} else if (line[0] != 'V') {
			take_field(&mapping, line);
		} else if (!is_valgrinds(process, &mapping)) {
			mapping.part.is_written = strstr(line, " sh ");
			mapping.part.is_locked = strstr(line, " lo ");
			process->found += mapping.rss + mapping.swap;
			take_mapping(reading, files, thread, &mapping);
		}
	}
	fclose(smaps);
	return true;
}

static void read_status(struct holding *own, struct holder_process *process, pid_t thread)
{
	char text[8192];
	uint64_t tables;

	if (!read_small_file(text, sizeof(text), "/proc/%d/status", thread))
		return;
	process->resident = labelled_number(text, "\nVmRSS:") * KIB;
	process->high_water = labelled_number(text, "\nVmHWM:") * KIB;
	own->locked = labelled_number(text, "\nVmPin:") * KIB;
	own->threads = labelled_number(text, "\nThreads:");
	tables = labelled_number(text, "\nVmPTE:") * KIB;
	if (process->tool_image.end)
		tables -= MIN(tables, VALGRIND_TABLES);
	own->kernel +=
		tables + PROCESS_BYTES + own->threads * (THREAD_BYTES + kernel_stack_bytes());
}

static void read_process(struct process_reading *reading, struct held_files *files,
			 struct holder_process *process)
{
	pid_t thread = process->thread ?: process->pid;
	AUTO_FREE char *path = xasprintf("/proc/%d/maps", thread);

	reading->maps_fd = open(path, O_RDONLY | O_CLOEXEC);
	/* First, so that growth during the long reading of the mappings still shows as new. */
	read_status(&reading->own, process, thread);
	if (reading->maps_fd < 0 || !read_mappings(reading, files, process, thread)) {
		/* One that is just ending belongs to root, and so refuses everybody else. */
		bool has_ended = errno == ENOENT || errno == ESRCH || !resident_pages_of(thread);

		reading->own.flags = has_ended ? 0 : PT_ACCOUNTS_PARTIAL;
		return;
	}
	files_add_descriptors(files, process);
}

static void add_process(struct holding *holding, const struct holding *own)
{
	holding->anonymous += own->anonymous;
	holding->lazy += own->lazy;
	holding->huge += own->huge;
	holding->swapped += own->swapped;
	holding->locked += own->locked;
	holding->hugetlb += own->hugetlb;
	holding->kernel += own->kernel;
	holding->threads += own->threads;
}

struct holding holding_read(struct holder_process *processes, size_t count,
			    struct holding_options options)
{
	AUTO_FREE struct process_reading *readings = xcalloc(count, sizeof(*readings));
	struct held_files files = { options };
	uint64_t largest = 0, needed = 0, shared_hugetlb = 0;
	struct holding holding = { 0 };

	for (size_t i = 0; i < count; i++)
		read_process(&readings[i], &files, &processes[i]);
	for (size_t i = 0; i < count; i++) {
		char first;

		/* If it has ended since, its share may be in the shares of the others too. */
		if (read(readings[i].maps_fd, &first, 1) == 1)
			add_process(&holding, &readings[i].own);
		close_variable(&readings[i].maps_fd);
		holding.flags |= readings[i].own.flags;
		largest = MAX(largest, readings[i].whole);
		needed = MAX(needed, readings[i].whole - readings[i].whole_lazy);
		shared_hugetlb = MAX(shared_hugetlb, readings[i].shared_hugetlb);
	}
	/* It would need all its pages if the relatives that are not among these were gone. */
	needed = MAX(needed, holding.anonymous - holding.lazy);
	holding.anonymous = MAX(holding.anonymous, largest);
	holding.lazy = holding.anonymous - needed;
	holding.hugetlb += shared_hugetlb;
	files_add_segments(&files, processes, count);
	files_finish(&files, &holding);
	holding.kernel += holding.shared / SHARED_INDEX_SHARE;
	return holding;
}
