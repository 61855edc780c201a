// SPDX-License-Identifier: MIT
#include "util/lookup.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#define MOST_LINKS 40 /* as in the kernel */

static bool walk(struct lookup *at, const char *path, bool follow_last);

static bool refuse(int number)
{
	errno = number;
	return false;
}

static bool replace(int *held, int fd)
{
	if (fd < 0)
		return false;
	if (*held >= 0)
		close(*held);
	*held = fd;
	return true;
}

static bool is_in_proc(const struct lookup *at)
{
	struct statfs system;

	return !fstatfs(at->folder, &system) && system.f_type == PROC_SUPER_MAGIC;
}

static bool is_planted(const struct lookup *at, const struct stat *folder)
{
	mode_t writers = folder->st_mode & S_ISVTX ? S_IWOTH | S_IWGRP : S_IWOTH;
	uid_t owner = at->file.st_uid;

	if (!owner || owner == geteuid())
		return false;
	return at->in_planted_folder || (folder->st_mode & writers && owner != folder->st_uid);
}

static bool hold_name(struct lookup *at, int flags)
{
	/* Only with O_DIRECTORY does the kernel mount a folder that is mounted on demand. */
	int fd = openat(at->folder, at->name, O_PATH | O_CLOEXEC | O_DIRECTORY | flags);

	if (fd < 0 && errno == ENOTDIR)
		fd = openat(at->folder, at->name, O_PATH | O_CLOEXEC | flags);
	return replace(&at->handle, fd) && !fstat(fd, &at->file);
}

static bool check_owner(struct lookup *at)
{
	struct stat folder;

	if (fstat(at->folder, &folder))
		return false;
	if (S_ISDIR(at->file.st_mode)) {
		at->in_planted_folder |= is_planted(at, &folder);
		return true;
	}
	at->planted = is_planted(at, &folder);
	return !at->planted || S_ISREG(at->file.st_mode) || refuse(EPERM);
}

static bool follow_link(struct lookup *at)
{
	char target[PATH_MAX] = "";

	if (at->follow == FOLLOW_NONE || ++at->links > MOST_LINKS)
		return refuse(ELOOP);
	if (readlinkat(at->handle, "", target, sizeof(target) - 1) < 0)
		return false;
	/* A link of /proc may lead to what has no path, such as a pipe. */
	if (is_in_proc(at)) {
		at->through_proc = true;
		if (!hold_name(at, 0))
			return false;
		if (!S_ISREG(at->file.st_mode))
			return true;
	}
	return walk(at, target, true);
}

static bool walk(struct lookup *at, const char *path, bool follow_last)
{
	if (*path == '/' && !replace(&at->folder, open("/", O_PATH | O_CLOEXEC)))
		return false;
	for (;;) {
		int length = (int)strcspn(path, "/");
		bool last = !path[length];

		if (length > NAME_MAX)
			return refuse(ENAMETOOLONG);
		snprintf(at->name, sizeof(at->name), "%.*s", MAX(length, 1), length ? path : ".");
		at->file = (struct stat){ 0 };
		at->planted = false;
		if (!hold_name(at, O_NOFOLLOW))
			return errno == ENOENT && last && !follow_last;
		if (!check_owner(at))
			return false;
		if (S_ISLNK(at->file.st_mode) && (!last || follow_last) && !follow_link(at))
			return false;
		if (last)
			return true;
		replace(&at->folder, at->handle);
		at->handle = -1;
		path += length + 1;
	}
}

bool lookup_path(struct lookup *found, const char *path, enum follow follow)
{
	*found = (struct lookup){ .folder = -1, .handle = -1, .follow = follow };
	if (!*path)
		return refuse(ENOENT);
	if (*path != '/' && !replace(&found->folder, open(".", O_PATH | O_CLOEXEC)))
		return false;
	return walk(found, path, follow == FOLLOW_ALL);
}

int lookup_open(const struct lookup *found)
{
	int flags = O_WRONLY | O_CLOEXEC | O_NOCTTY | (is_in_proc(found) ? 0 : O_NOFOLLOW);
	int fd = openat(found->folder, found->name, flags);
	struct stat file;

	if (fd < 0 || (!fstat(fd, &file) && file.st_dev == found->file.st_dev &&
		       file.st_ino == found->file.st_ino))
		return fd;
	close(fd);
	errno = ESTALE;
	return -1;
}

void lookup_close(struct lookup *found)
{
	int number = errno;

	if (found->folder >= 0)
		close(found->folder);
	if (found->handle >= 0)
		close(found->handle);
	errno = number;
}
