// SPDX-License-Identifier: MIT
#include "record/process/invoker.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/openat2.h>
#include <pthread.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/number.h"
#include "util/xalloc.h"

static struct invoker found;
static const char *unknown_name;
static gid_t own_gid, own_groups[MAX_GROUPS];
static int own_group_count;
static _Thread_local bool borrowed;

static bool id_from(const char *variable, uint32_t *id)
{
	const char *text = getenv(variable);
	uint64_t number;

	if (!text || !parse_number(text, &number) || number >= UINT32_MAX)
		return false;
	*id = (uint32_t)number;
	return true;
}

/* sudo and pkexec give the user's number, and doas gives the name. */
static void find_invoker(void)
{
	const char *name = getenv("DOAS_USER");
	struct passwd entry, *account = NULL;
	char strings[16384];
	bool by_sudo;

	if (geteuid())
		return;
	by_sudo = id_from("SUDO_UID", &found.uid) && found.uid;
	if (by_sudo || (id_from("PKEXEC_UID", &found.uid) && found.uid)) {
		if (getpwuid_r(found.uid, &entry, strings, sizeof(strings), &account))
			account = NULL;
	} else if (name && *name) {
		if (!getpwnam_r(name, &entry, strings, sizeof(strings), &account) && account)
			found.uid = account->pw_uid;
		else
			unknown_name = name;
	}
	if (!found.uid)
		return;
	own_gid = getegid();
	own_group_count = getgroups(MAX_GROUPS, own_groups);
	if (!by_sudo || !id_from("SUDO_GID", &found.gid))
		found.gid = account ? account->pw_gid : found.uid;
	if (!account)
		return;
	found.group_count = MAX_GROUPS;
	getgrouplist(account->pw_name, found.gid, found.groups, &found.group_count);
	found.group_count = MIN(found.group_count, MAX_GROUPS);
	snprintf(found.variables[0], PATH_MAX, "HOME=%s", account->pw_dir);
	snprintf(found.variables[1], PATH_MAX, "USER=%s", account->pw_name);
	snprintf(found.variables[2], PATH_MAX, "LOGNAME=%s", account->pw_name);
}

const struct invoker *invoker_get(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, find_invoker);
	return found.uid ? &found : NULL;
}

int invoker_check(struct pt_error *error)
{
	if (invoker_get() || !unknown_name)
		return 0;
	return fail(error, EINVAL,
		    "cannot give up root: DOAS_USER is '%s', and there is no such user; "
		    "--keep-root runs the command as root",
		    unknown_name);
}

bool invoker_become(const struct invoker *invoker)
{
	return !setgroups((size_t)invoker->group_count, invoker->groups) && !setgid(invoker->gid) &&
	       !setuid(invoker->uid);
}

/*
 * The C library's forms of these calls would change every thread. Changing the effective user also
 * drops every capability; setfsuid() would leave the one that opens other processes' files.
 */
bool invoker_borrow(void)
{
	const struct invoker *invoker = invoker_get();

	if (!invoker)
		return true;
	borrowed = true;
	if (!syscall(SYS_setgroups, invoker->group_count, invoker->groups) &&
	    !syscall(SYS_setresgid, -1, invoker->gid, -1) &&
	    !syscall(SYS_setresuid, -1, invoker->uid, -1))
		return true;
	invoker_return();
	return false;
}

void invoker_return(void)
{
	int number = errno;

	if (!borrowed)
		return;
	borrowed = false;
	syscall(SYS_setresuid, -1, 0, -1);
	syscall(SYS_setresgid, -1, own_gid, -1);
	syscall(SYS_setgroups, MAX(own_group_count, 0), own_groups);
	errno = number;
}

/* O_PATH has no effect on a device or a FIFO. What it found is then opened, whatever its name. */
static int open_regular(int root, const char *path, int flags, struct stat *file)
{
	struct open_how how = { O_PATH | O_NOFOLLOW | O_CLOEXEC, 0, RESOLVE_IN_ROOT };
	int handle = root == AT_FDCWD ? open(path, (int)how.flags)
				      : (int)syscall(__NR_openat2, root, path, &how, sizeof(how));
	char self[32];
	int fd = -1;

	if (handle >= 0 && !fstat(handle, file) && S_ISREG(file->st_mode)) {
		if (flags == O_PATH)
			return handle;
		snprintf(self, sizeof(self), "/proc/self/fd/%d", handle);
		fd = open(self, flags | O_NONBLOCK | O_CLOEXEC);
	}
	close_variable(&handle);
	return fd;
}

int invoker_open(const char *path, pid_t pid, int flags, struct stat *file)
{
	AUTO_CLOSE int root = AT_FDCWD;
	int fd = -1;
	char folder[32];

	if (*path != '/')
		return -1;
	if (pid) {
		snprintf(folder, sizeof(folder), "/proc/%d/root", pid);
		root = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
		if (root < 0)
			return -1;
	}
	if (invoker_borrow())
		fd = open_regular(root, path, flags, file);
	invoker_return();
	return fd;
}
