// SPDX-License-Identifier: MIT
#include "record/bpf/tracer/checks.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "record/bpf/tracer/clear_refs.h"
#include "util/file.h"
#include "util/xalloc.h"

#define BTF_PATH "/sys/kernel/btf/vmlinux"
#define INITIAL_USER_NAMESPACE 0xeffffffdU /* its inode number, the same on every system */
#define PAGEMAP_SOFT_DIRTY (UINT64_C(1) << 55)

static bool capable(unsigned capability)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };

	return !syscall(SYS_capget, &header, sets) &&
	       sets[CAP_TO_INDEX(capability)].effective & CAP_TO_MASK(capability);
}

int check_privileges(struct pt_error *error)
{
	struct stat namespace;

	if (!capable(CAP_SYS_ADMIN) && !(capable(CAP_BPF) && capable(CAP_PERFMON)))
		return fail(error, EPERM, "%s",
			    geteuid()
				    ? "eBPF needs root: run pagetrace with sudo"
				    : "eBPF needs CAP_BPF and CAP_PERFMON, which root lacks here: "
				      "start the container with --privileged");
	if (!stat("/proc/self/ns/user", &namespace) && namespace.st_ino != INITIAL_USER_NAMESPACE)
		return fail(error, EPERM,
			    "eBPF needs the machine's own root, not a user namespace's: run "
			    "pagetrace with sudo outside it");
	return 0;
}

int check_btf(struct pt_error *error)
{
	if (access(BTF_PATH, R_OK))
		return fail(
			error, ENOENT,
			"the kernel's BTF is missing ('" BTF_PATH "'): mount /sys, or boot a "
			"kernel built with CONFIG_DEBUG_INFO_BTF, as distributions' kernels are");
	return 0;
}

int check_lockdown(struct pt_error *error)
{
	char modes[128];

	if (read_small_file(modes, sizeof(modes), "/sys/kernel/security/lockdown") &&
	    strstr(modes, "[confidentiality]"))
		return fail(error, EPERM, LOCKDOWN_MESSAGE);
	return 0;
}

/* Where the kernel keeps the bit at all, a page that was just written has it. */
int check_soft_dirty(struct pt_error *error)
{
	volatile char *page = scratch_map(1);
	AUTO_CLOSE int fd = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
	uint64_t entry = 0;

	if (page) {
		off_t place = (off_t)((uintptr_t)page / (size_t)getpagesize() * sizeof(entry));

		*page = 1;
		if (fd >= 0 && pread(fd, &entry, sizeof(entry), place) != sizeof(entry))
			entry = 0;
		scratch_unmap(page, 1);
	}
	if (entry & PAGEMAP_SOFT_DIRTY)
		return 0;
	return fail(
		error, ENOSYS,
		"the kernel lacks CONFIG_MEM_SOFT_DIRTY, so eBPF sees only a page's first write: "
		"for exact write-backs, record with --engine valgrind");
}
