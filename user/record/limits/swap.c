// SPDX-License-Identifier: MIT
/*
 * A swap file cannot be deleted while it is on, so it needs a name. Its maker holds a lock on it,
 * and one that can be locked was left by a pagetrace that died. The folder is always the same, so
 * that the next run knows where to look, and is not /tmp, which is often in memory itself.
 */
#include "record/limits/swap.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <linux/fs.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/swap.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "util/file.h"
#include "util/number.h"
#include "util/xalloc.h"

#define FOLDER "/var/tmp"
#define PREFIX FOLDER "/pagetrace-swap-"
#define ATTEMPTS 10
#define HEADER_OFFSET 1024
#define SIGNATURE "SWAPSPACE2" /* ends the first page */

struct swap_file {
	char path[sizeof(PREFIX "XXXXXX")];
	int fd;
	struct undo undo;
};

uint64_t swap_free_bytes(void)
{
	struct sysinfo system;

	return sysinfo(&system) ? 0 : (uint64_t)system.freeswap * system.mem_unit;
}

/* A line is "path type size used priority", and the kernel fills the highest priority first. */
struct swap_order swap_order(void)
{
	struct swap_order order = { INT_MIN, INT_MIN };
	FILE *areas = fopen("/proc/swaps", "re");
	char line[PATH_MAX];
	int lowest = INT_MAX;

	if (!areas)
		return order;
	while (fgets(line, sizeof(line), areas)) {
		const char *name = strrchr(line, '/'), *last_field = strrchr(line, '\t');
		int *best, priority;

		if (!name || !last_field)
			continue;
		priority = (int)strtol(last_field, NULL, 10);
		best = fnmatch("/zram[0-9]*", name, 0) ? &order.disk : &order.zram;
		*best = MAX(*best, priority);
		if (priority <= lowest)
			order.last_is_tied = priority == lowest;
		lowest = MIN(lowest, priority);
	}
	fclose(areas);
	return order;
}

bool zswap_is_on(void)
{
	char text[8];

	return read_small_file(text, sizeof(text), "/sys/module/zswap/parameters/enabled") &&
	       *text == 'Y';
}

/*
 * The file should come last, so that other programs hardly use it, but zram would leave it unused.
 * No priority that can be asked for is as low as the default. Older kernels lower that for each new
 * area; recent ones give all the same, and use such areas in turn.
 */
static int swapon_flags(void)
{
	struct swap_order order = swap_order();

	if (order.zram == INT_MIN || order.zram < order.disk)
		return 0;
	return SWAP_FLAG_PREFER | MIN(MAX(order.zram + 1, 0), SWAP_FLAG_PRIO_MASK);
}

/* What mkswap does. */
static bool format(int fd, uint64_t bytes)
{
	off_t page_size = sysconf(_SC_PAGESIZE), length = sizeof(SIGNATURE) - 1;
	const struct {
		uint32_t version, last_page;
	} header = { 1, (uint32_t)MIN(bytes / (uint64_t)page_size - 1, UINT32_MAX) };
	int flags = FS_NOCOW_FL;

	/* Btrfs swaps only to a file without copy-on-write. The others refuse the flag. */
	ioctl(fd, FS_IOC_SETFLAGS, &flags);
	errno = posix_fallocate(fd, 0, (off_t)bytes);
	return !errno && pwrite(fd, &header, sizeof(header), HEADER_OFFSET) == sizeof(header) &&
	       pwrite(fd, SIGNATURE, (size_t)length, page_size - length) == length && !fsync(fd);
}

static int switch_on(const struct swap_file *swap, uint64_t bytes, struct pt_error *error)
{
	struct statvfs disk;

	/* Finding out by trying would fill the disk for everyone, if only for a moment. */
	if (!fstatvfs(swap->fd, &disk) && bytes / disk.f_frsize >= disk.f_bavail)
		return fail(error, ENOSPC, "no room for %s of swap: '" FOLDER "' has %s free",
			    format_size(bytes).text,
			    format_size(disk.f_bavail * disk.f_frsize).text);
	if (!format(swap->fd, bytes))
		return fail_errno(error, "cannot write swap file '%s'", swap->path);
	if (!swapon(swap->path, swapon_flags()))
		return 0;
	if (errno == EINVAL)
		return fail(
			error, EINVAL,
			"the file system of '" FOLDER
			"' cannot hold a swap file: add swap elsewhere with swapon, and leave --swap out");
	return fail_errno(error, "cannot switch swap file '%s' on", swap->path);
}

/* Deleting fails while the file is on, so that is the test of both steps. */
static bool discard(const char *path)
{
	while (swapoff(path) && errno == EINTR)
		;
	return !unlink(path);
}

/* Until it is locked, another run's sweep may take the new file for a dead one's. */
static bool create_locked(struct swap_file *swap)
{
	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		struct stat file;

		*swap = (struct swap_file){ .path = PREFIX "XXXXXX" };
		swap->fd = mkostemp(swap->path, O_CLOEXEC);
		if (swap->fd < 0)
			return false;
		if (!flock(swap->fd, LOCK_EX | LOCK_NB) && !fstat(swap->fd, &file) && file.st_nlink)
			return true;
		unlink(swap->path);
		close(swap->fd);
	}
	errno = EBUSY;
	return false;
}

static void undo_swap(void *path)
{
	discard(path);
}

int swap_file_new(struct swap_file **result, uint64_t bytes, struct pt_error *error)
{
	struct swap_file *swap = xmalloc(sizeof(*swap));
	struct pt_error ignored;
	int status;

	if (!create_locked(swap)) {
		status = fail_errno(error, "cannot make a swap file in '" FOLDER "'");
		free(swap);
		return status;
	}
	undo_remember(&swap->undo, undo_swap, swap->path);
	status = switch_on(swap, bytes, error);
	if (status < 0)
		swap_file_remove(swap, &ignored);
	else
		*result = swap;
	return status;
}

int swap_file_remove(struct swap_file *swap, struct pt_error *error)
{
	int status = 0;

	if (!swap)
		return 0;
	undo_forget(&swap->undo);
	if (!discard(swap->path))
		status = fail_errno(error, "cannot switch off and remove swap file '%s'",
				    swap->path);
	close(swap->fd);
	free(swap);
	return status;
}

static bool is_own_file(const struct stat *file)
{
	return S_ISREG(file->st_mode) && file->st_nlink == 1 && file->st_uid == geteuid();
}

/* Anyone can write to the folder, so the name alone proves nothing. */
static bool remove_if_abandoned(const char *path)
{
	struct stat file;
	AUTO_CLOSE int fd = -1;

	if (lstat(path, &file) || !is_own_file(&file))
		return false;
	fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	return fd >= 0 && !fstat(fd, &file) && is_own_file(&file) &&
	       !flock(fd, LOCK_EX | LOCK_NB) && discard(path);
}

unsigned int swap_sweep(void)
{
	unsigned int removed = 0;
	glob_t found;

	if (glob(PREFIX "??????", GLOB_NOSORT, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++)
		removed += remove_if_abandoned(found.gl_pathv[i]);
	globfree(&found);
	return removed;
}
