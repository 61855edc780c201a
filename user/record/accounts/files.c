// SPDX-License-Identifier: MIT
/*
 * A file in memory is charged to whoever filled it, mapped or not. So one that the program has made
 * counts whole, by its blocks. Of any other file only the mapped pages count.
 */
#include "record/accounts/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/sock_diag.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "pagetrace/trace.h"
#include "util/file.h"
#include "util/xalloc.h"

#define DESCRIPTOR_BYTES 384 /* an open file */
#define ITEM_BYTES 224	     /* an entry in an epoll set */
#define ENDPOINT_BYTES 2048  /* the inode and other parts of a pipe or a socket */
#define USUAL_ENDPOINTS 8    /* the standard streams and Valgrind's own hold very little */
#define SEGMENT_FORMAT \
	"%*d %" SCNu64 " %o %*u %d %*d %*u %*u %*u %*u %*u %*u %*u %*u %" SCNu64 " %" SCNu64

struct held_file {
	pid_t pid;		   /* the last to map it */
	uint64_t by_one, resident; /* what that process maps, and the most that any does */
	uint64_t locked_by_one, locked;
	uint64_t shares, allocated;
	uint64_t reach; /* how far into it any mapping goes */
	bool is_shared_memory;
};

/* Memory that is in no folder, such as a memfd, is on a mount that no list shows. */
static dev_t unlisted_device(void)
{
	AUTO_CLOSE int fd = memfd_create("device", MFD_CLOEXEC);
	struct stat file = { 0 };

	fstat(fd, &file);
	return file.st_dev;
}

/* statfs() would ask a FUSE server, which may be the very program that is held still. */
static bool is_tmpfs(pid_t pid, dev_t device)
{
	AUTO_FREE char *path = xasprintf("/proc/%d/mountinfo", pid);
	AUTO_FREE char *number = xasprintf(" %u:%u /", major(device), minor(device));
	AUTO_FREE char *line = NULL;
	FILE *mounts = fopen(path, "re");
	bool found = false;
	size_t size = 0;

	if (!mounts)
		return false;
	while (!found && getline(&line, &size, mounts) > 0)
		found = strstr(line, number) && strstr(line, " - tmpfs ");
	fclose(mounts);
	return found;
}

static bool is_in_memory(struct held_files *files, pid_t pid, dev_t device)
{
	if (major(device))
		return false;
	if (map_get(&files->in_memory, 0, device) == MAP_MISSING)
		xmap_put(&files->in_memory, 0, device,
			 device == unlisted_device() || is_tmpfs(pid, device));
	return map_get(&files->in_memory, 0, device);
}

static struct held_file *find_file(struct held_files *files, dev_t device, uint64_t inode)
{
	uint32_t index = map_get(&files->by_inode, (uint32_t)device, inode);

	if (index != MAP_MISSING)
		return &files->items[index];
	xmap_put(&files->by_inode, (uint32_t)device, inode, (uint32_t)files->count);
	return XAPPEND(files->items, files->count, files->capacity);
}

static bool examine(int folder, const char *name, struct statx *file)
{
	return !statx(folder, name, AT_STATX_DONT_SYNC, STATX_BASIC_STATS, file);
}

/* A command may only be adding to a file that has a name; the ledger finds what it has added. */
static void take_written(const struct held_files *files, struct held_file *held,
			 const struct statx *file)
{
	if (!files->options.was_running && file->stx_nlink)
		return;
	held->is_shared_memory = true;
	held->allocated = file->stx_blocks * DEV_BSIZE;
}

void files_add_mapping(struct held_files *files, pid_t pid, const struct mapped_part *part)
{
	struct held_file *held = find_file(files, part->device, part->inode);
	AUTO_FREE char *path = NULL;
	struct statx file;

	if (held->pid != pid)
		held->by_one = held->locked_by_one = 0;
	held->pid = pid;
	held->by_one += part->resident;
	held->locked_by_one += part->is_locked ? part->resident : 0;
	held->resident = MAX(held->resident, held->by_one);
	held->locked = MAX(held->locked, held->locked_by_one);
	held->shares += part->share;
	held->reach = MAX(held->reach, part->offset + part->end - part->start);
	if (!part->is_written || !is_in_memory(files, pid, part->device))
		return;
	held->is_shared_memory = true;
	/* Only root may follow these links. */
	path = xasprintf("/proc/%d/map_files/%" PRIx64 "-%" PRIx64, pid, part->start, part->end);
	if (examine(AT_FDCWD, path, &file))
		take_written(files, held, &file);
}

static void add_buffer(struct held_files *files, int pidfd, int number, bool is_pipe)
{
	AUTO_CLOSE int fd = pidfd < 0 ? -1 : (int)syscall(__NR_pidfd_getfd, pidfd, number, 0);
	uint32_t memory[SK_MEMINFO_VARS] = { 0 };
	socklen_t size = sizeof(memory);
	int waiting = 0;

	files->buffers += ENDPOINT_BYTES;
	if (fd < 0)
		files->unread += pidfd < 0 || (errno != EBADF && errno != ESRCH);
	else if (is_pipe && !ioctl(fd, FIONREAD, &waiting))
		files->buffers += roundup((uint64_t)waiting, (uint64_t)getpagesize());
	else if (!getsockopt(fd, SOL_SOCKET, SO_MEMINFO, memory, &size))
		files->buffers +=
			(uint64_t)memory[SK_MEMINFO_RMEM_ALLOC] + memory[SK_MEMINFO_FWD_ALLOC] +
			MAX(memory[SK_MEMINFO_WMEM_ALLOC], memory[SK_MEMINFO_WMEM_QUEUED]);
}

/* An epoll set has a line for each thing that it watches, and an io_uring for each buffer. */
static void add_items(struct held_files *files, pid_t thread, const char *descriptor)
{
	AUTO_FREE char *path = xasprintf("/proc/%d/fdinfo/%s", thread, descriptor), *line = NULL;
	FILE *info = fopen(path, "re");
	size_t size = 0;

	if (!info)
		return;
	while (getline(&line, &size, info) > 0) {
		if (strstr(line, " sdev:"))
			files->descriptors += ITEM_BYTES;
		else if (strstr(line, ": 0x"))
			files->pinned += labelled_number(line, "/");
	}
	fclose(info);
}

/* The link's own mode says how the file was opened. */
static bool is_open_for_writing(int folder, const char *name)
{
	struct stat link;

	return !fstatat(folder, name, &link, AT_SYMLINK_NOFOLLOW) && link.st_mode & S_IWUSR;
}

void files_add_descriptors(struct held_files *files, const struct holder_process *process)
{
	pid_t thread = process->thread ?: process->pid;
	AUTO_FREE char *path = xasprintf("/proc/%d/fd", thread);
	AUTO_CLOSE int pidfd =
		files->options.reads_buffers ? (int)syscall(SYS_pidfd_open, process->pid, 0) : -1;
	DIR *folder = opendir(path);
	struct statx file;

	if (!folder)
		return;
	/* cppcheck-suppress readdirCalled ; no stream is shared */
	for (const struct dirent *entry; (entry = readdir(folder));) {
		size_t known = files->count;
		dev_t device;

		if (entry->d_name[0] == '.' || !examine(dirfd(folder), entry->d_name, &file))
			continue;
		files->descriptors += DESCRIPTOR_BYTES;
		device = makedev(file.stx_dev_major, file.stx_dev_minor);
		if (S_ISFIFO(file.stx_mode) || S_ISSOCK(file.stx_mode)) {
			find_file(files, device, file.stx_ino);
			if (files->count > known)
				add_buffer(files, pidfd, (int)strtol(entry->d_name, NULL, 10),
					   S_ISFIFO(file.stx_mode));
		} else if (!(file.stx_mode & S_IFMT)) {
			add_items(files, thread, entry->d_name);
		} else if (S_ISREG(file.stx_mode) && is_in_memory(files, thread, device) &&
			   is_open_for_writing(dirfd(folder), entry->d_name)) {
			take_written(files, find_file(files, device, file.stx_ino), &file);
		}
	}
	closedir(folder);
}

static bool has_process(const struct holder_process *processes, size_t count, pid_t pid)
{
	for (size_t i = 0; i < count; i++)
		if (processes[i].pid == pid)
			return true;
	return false;
}

void files_add_segments(struct held_files *files, const struct holder_process *processes,
			size_t count)
{
	FILE *segments = fopen("/proc/sysvipc/shm", "re");
	char line[512];

	if (!segments)
		return;
	while (fgets(line, sizeof(line), segments)) {
		uint64_t id, resident, swapped;
		struct held_file *held;
		unsigned int mode;
		pid_t maker;

		// NOLINTNEXTLINE(cert-err34-c): the kernel wrote these numbers
		if (sscanf(line, SEGMENT_FORMAT, &id, &mode, &maker, &resident, &swapped) != 5 ||
		    !has_process(processes, count, maker))
			continue;
		held = find_file(files, unlisted_device(), id);
		held->is_shared_memory = true;
		held->allocated = resident + swapped;
		if (mode & SHM_LOCKED)
			held->locked = resident;
	}
	fclose(segments);
}

void files_finish(struct held_files *files, struct holding *holding)
{
	for (const struct held_file *held = files->items; held < files->items + files->count;
	     held++) {
		/*
		 * The shares are too small if others map the file, as they do a library. They are
		 * too large if its users were joining while they were read.
		 */
		uint64_t mapped = MAX(MIN(held->shares, held->reach), held->resident);

		holding->locked += held->locked;
		if (held->is_shared_memory) {
			holding->shared += held->allocated ?: mapped;
		} else {
			holding->files += mapped;
			holding->locked_files += held->locked;
		}
	}
	holding->locked = MIN(holding->locked + files->pinned, holding_floor(holding));
	holding->kernel += files->descriptors + files->buffers;
	holding->flags |= files->unread > USUAL_ENDPOINTS ? PT_ACCOUNTS_NO_BUFFERS : 0;
	free(files->items);
	map_clear(&files->by_inode);
	map_clear(&files->in_memory);
}
