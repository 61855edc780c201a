// SPDX-License-Identifier: MIT
#include "record/output/kernel_settings.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/cgroup_place.h"
#include "util/file.h"
#include "util/text.h"
#include "util/xalloc.h"

#define TEXT_SIZE 32
#define HUGE_FOLDER "/sys/kernel/mm/transparent_hugepage"

static uint64_t number_in(const char *path, uint64_t fallback)
{
	char text[TEXT_SIZE];

	return read_small_file(text, sizeof(text), "%s", path) ? strtoull(text, NULL, 0) : fallback;
}

/* With cgroup v1, each cgroup has its own. */
static uint32_t swappiness(uint32_t fallback)
{
	struct cgroup_place place;
	uint64_t own = NO_LIMIT;

	if (cgroup_locate(&place, "/proc/self") && place.version == 1)
		own = cgroup_number(place.own, "memory.swappiness");
	return (uint32_t)(own != NO_LIMIT ? own : number_in("/proc/sys/vm/swappiness", fallback));
}

/* Btrfs may span several disks, so it has a setting of its own, filed under its UUID. */
static bool read_btrfs_setting(char text[TEXT_SIZE])
{
	AUTO_CLOSE int folder = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct btrfs_ioctl_fs_info_args info = { 0 };
	struct statfs system;
	char uuid[40] = "";

	if (folder < 0 || fstatfs(folder, &system) || system.f_type != BTRFS_SUPER_MAGIC ||
	    ioctl(folder, BTRFS_IOC_FS_INFO, &info))
		return false;
	for (int i = 0; i < BTRFS_FSID_SIZE; i++)
		text_append(uuid, sizeof(uuid), "%s%02x",
			    i == 4 || i == 6 || i == 8 || i == 10 ? "-" : "", info.fsid[i]);
	return read_small_file(text, TEXT_SIZE, "/sys/fs/btrfs/%s/bdi/read_ahead_kb", uuid);
}

/* A partition has the setting of the disk above it. */
static uint64_t read_ahead_bytes(uint64_t fallback)
{
	char text[TEXT_SIZE];
	struct stat folder;
	unsigned int high, low;

	if (stat(".", &folder))
		return fallback;
	high = major(folder.st_dev);
	low = minor(folder.st_dev);
	if (read_small_file(text, sizeof(text), "/sys/class/bdi/%u:%u/read_ahead_kb", high, low) ||
	    read_small_file(text, sizeof(text), "/sys/dev/block/%u:%u/../queue/read_ahead_kb", high,
			    low) ||
	    read_btrfs_setting(text))
		return strtoull(text, NULL, 10) * KIB;
	return fallback;
}

struct pt_kernel_settings kernel_settings(void)
{
	const struct pt_kernel_settings usual = PT_USUAL_SETTINGS;

	return (struct pt_kernel_settings){
		/* Bit 0 is the switch of the whole; the others are of its optimisations. */
		.mglru = number_in("/sys/kernel/mm/lru_gen/enabled", 0) & 1,
		.swappiness = swappiness(usual.swappiness),
		.page_cluster =
			(uint32_t)number_in("/proc/sys/vm/page-cluster", usual.page_cluster),
		.fault_around_bytes =
			number_in("/sys/kernel/debug/fault_around_bytes", usual.fault_around_bytes),
		.read_ahead_bytes = read_ahead_bytes(usual.read_ahead_bytes),
	};
}

/* Since Linux 6.8 each size has a setting of its own, which may defer to the general one. */
enum huge_mode machine_huge_mode(void)
{
	char text[2 * TEXT_SIZE];

	if ((!read_small_file(text, sizeof(text), HUGE_FOLDER "/hugepages-%" PRIu64 "kB/enabled",
			      number_in(HUGE_FOLDER "/hpage_pmd_size", 0) / KIB) ||
	     strstr(text, "[inherit]")) &&
	    !read_small_file(text, sizeof(text), HUGE_FOLDER "/enabled"))
		return HUGE_NEVER;
	if (strstr(text, "[always]"))
		return HUGE_UNLESS_REFUSED;
	return strstr(text, "[madvise]") ? HUGE_IF_ASKED : HUGE_NEVER;
}
