// SPDX-License-Identifier: MIT
/*
 * A .pgt file is known by its first bytes. Other output, such as a list of pages, could just as
 * well have been typed by hand. So it gets an extended attribute with its size and time of
 * writing, which no longer match once somebody has edited it.
 */
#include "util/draft.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/lookup.h"

#define TRACE_MAGIC "\x89PGT\r\n\x1a\n"
#define STAMP_ATTRIBUTE "user.pagetrace"
#define STAMP_SIZE 64
#define HEAD_SIZE 1024
#define PRIVATE_MODE 0600
#define LONGEST_SUFFIX ".old.4294967295"

static void make_stamp(int fd, char stamp[STAMP_SIZE])
{
	struct stat file = { 0 };

	fstat(fd, &file);
	snprintf(stamp, STAMP_SIZE, "%jd %jd.%09ld", (intmax_t)file.st_size,
		 (intmax_t)file.st_mtim.tv_sec, file.st_mtim.tv_nsec);
}

static bool is_own_output(int fd)
{
	char head[HEAD_SIZE + 1] = "", stored[STAMP_SIZE] = "", stamp[STAMP_SIZE];

	if (pread(fd, head, HEAD_SIZE, 0) < 0)
		return false;
	if (!strncmp(head, TRACE_MAGIC, strlen(TRACE_MAGIC)))
		return true;
	if (fgetxattr(fd, STAMP_ATTRIBUTE, stored, sizeof(stored) - 1) < 0)
		return errno == ENOTSUP && strstr(head, DRAFT_MARK);
	make_stamp(fd, stamp);
	return !strcmp(stored, stamp);
}

static bool have_same_bytes(int one, int other)
{
	char first[BUFSIZ], second[BUFSIZ];

	for (off_t at = 0;; at += BUFSIZ) {
		ssize_t count = pread(one, first, BUFSIZ, at);

		if (count < 0 || pread(other, second, BUFSIZ, at) != count ||
		    memcmp(first, second, (size_t)count) != 0)
			return false;
		if (count < BUFSIZ)
			return true;
	}
}

static enum occupant occupant_of(const struct draft *draft, const char *name)
{
	struct stat file;
	bool own;
	int fd;

	if (fstatat(draft->folder, name, &file, AT_SYMLINK_NOFOLLOW))
		return errno == ENOENT ? OCCUPANT_NONE : OCCUPANT_FOREIGN;
	if (!S_ISREG(file.st_mode))
		return OCCUPANT_FOREIGN;
	if (!file.st_size)
		return OCCUPANT_NONE;
	fd = openat(draft->folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return OCCUPANT_FOREIGN;
	own = is_own_output(fd) || have_same_bytes(fd, draft->fd);
	close(fd);
	return own ? OCCUPANT_OUTPUT : OCCUPANT_FOREIGN;
}

enum occupant draft_occupant(const struct draft *draft)
{
	enum occupant occupant = occupant_of(draft, draft->name);

	return occupant != OCCUPANT_NONE && draft->name_is_input ? OCCUPANT_INPUT : occupant;
}

/* Asking the kernel finds the input under any of its names, and on standard input too. */
static bool is_open_for_reading(const struct stat *file)
{
	DIR *descriptors = opendir("/proc/self/fd");
	const struct dirent *entry;
	bool found = false;

	if (!descriptors)
		return true;
	/* cppcheck-suppress readdirCalled ; no stream is shared, and readdir_r() is deprecated */
	while (!found && (entry = readdir(descriptors))) {
		int fd = (int)strtol(entry->d_name, NULL, 10);
		struct stat other;

		found = !fstat(fd, &other) && other.st_dev == file->st_dev &&
			other.st_ino == file->st_ino && !(fcntl(fd, F_GETFL) & (O_WRONLY | O_PATH));
	}
	closedir(descriptors);
	return found;
}

/* Creates the draft under a temporary name, or gives one to a draft that is open without any. */
static bool name_temporarily(struct draft *draft, mode_t mode)
{
	char name[sizeof(draft->temporary)], self[32];

	snprintf(name, sizeof(name), ".pagetrace.%d.%" PRIx64, getpid(), now_ns());
	snprintf(self, sizeof(self), "/proc/self/fd/%d", draft->fd);
	if (draft->fd < 0)
		draft->fd =
			openat(draft->folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	else if (linkat(AT_FDCWD, self, draft->folder, name, AT_SYMLINK_FOLLOW))
		return false;
	if (draft->fd >= 0)
		memcpy(draft->temporary, name, sizeof(name));
	return draft->fd >= 0;
}

static bool create(struct draft *draft, struct lookup *found)
{
	bool recording = draft->flags & DRAFT_RECORDING, exists = S_ISREG(found->file.st_mode);

	draft->folder = found->folder;
	found->folder = -1;
	if (exists && !recording && faccessat(draft->folder, draft->name, W_OK, 0))
		return false;
	draft->name_is_input = exists && is_open_for_reading(&found->file);
	/* A file without a name leaves nothing behind if pagetrace is killed. */
	if (!recording && !access("/proc/self/fd", X_OK))
		draft->fd = openat(draft->folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, DEFFILEMODE);
	if (draft->fd < 0 && !name_temporarily(draft, recording ? PRIVATE_MODE : DEFFILEMODE))
		return false;
	/* Whoever planted a file does not get to choose who may read and write ours. */
	if (recording || (exists && !found->planted))
		fchmod(draft->fd, recording ? PRIVATE_MODE : found->file.st_mode & ACCESSPERMS);
	return true;
}

static bool find_place(struct lookup *found, const char *path, unsigned int flags)
{
	bool through_proc;

	if (flags & DRAFT_NO_LINKS)
		return lookup_path(found, path, FOLLOW_NONE);
	if (lookup_path(found, path, FOLLOW_ALL))
		return true;
	if (errno != ENOENT)
		return false;
	/* A link that leads nowhere gives up its name, but /dev/stdout must never do that. */
	through_proc = found->through_proc;
	lookup_close(found);
	if (!lookup_path(found, path, FOLLOW_FOLDERS))
		return false;
	errno = ENOENT;
	return !through_proc || !S_ISLNK(found->file.st_mode);
}

static bool open_place(struct draft *draft, struct lookup *found)
{
	mode_t mode = found->file.st_mode;

	if (mode && !S_ISREG(mode) && draft->flags & DRAFT_NO_LINKS) {
		errno = S_ISLNK(mode) ? ELOOP : EACCES;
		return false;
	}
	if (!mode || S_ISREG(mode) || S_ISLNK(mode))
		return create(draft, found);
	/* What a disk holds cannot be kept under another name. */
	errno = EMEDIUMTYPE;
	if (!S_ISBLK(mode))
		draft->fd = lookup_open(found);
	return draft->fd >= 0;
}

bool draft_open(struct draft *draft, const char *path, unsigned int flags)
{
	struct lookup found;
	bool done = find_place(&found, path, flags);
	int low;

	*draft = (struct draft){ .fd = -1, .folder = -1, .flags = flags };
	memcpy(draft->name, found.name, sizeof(draft->name));
	draft->name_is_planted = !done && found.planted;
	done = done && open_place(draft, &found);
	lookup_close(&found);
	if (!done)
		return false;
	if (draft->fd > STDERR_FILENO)
		return true;
	/* The file has taken the place of a closed standard stream, and would get our messages. */
	low = draft->fd;
	draft->fd = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	close(low);
	return draft->fd >= 0;
}

int draft_open_error(const struct draft *draft, const char *path, struct pt_error *error)
{
	if (draft->name_is_planted)
		return fail(error, EPERM,
			    "cannot write '%s': another user has put '%s' in a shared folder; "
			    "choose another name",
			    path, draft->name);
	if (errno == EMEDIUMTYPE)
		return fail(error, EPERM, "cannot write '%s': it is a disk, not a file", path);
	return fail_errno(error, "cannot write '%s'", path);
}

static bool rename_to_free_name(int folder, const char *from, const char *to)
{
	struct stat existing;

	if (!renameat2(folder, from, folder, to, RENAME_NOREPLACE))
		return true;
	if (errno != EINVAL && errno != ENOSYS)
		return false;
	/* NFS cannot look and rename in one step. */
	if (!fstatat(folder, to, &existing, AT_SYMLINK_NOFOLLOW))
		errno = EEXIST;
	return errno == ENOENT && !renameat(folder, from, folder, to);
}

/* Earlier output may be replaced in NAME.old, so an input, which may be such, starts after it. */
static bool keep_occupant(struct draft *draft)
{
	int folder = draft->folder, length = NAME_MAX - (int)strlen(LONGEST_SUFFIX);
	char *kept = draft->kept_as;
	bool moved;

	for (unsigned int number = draft->displaced == OCCUPANT_INPUT;; number++) {
		snprintf(kept, sizeof(draft->kept_as), number ? "%.*s.old.%u" : "%.*s.old", length,
			 draft->name, number);
		if (!number && draft->displaced == OCCUPANT_OUTPUT &&
		    occupant_of(draft, kept) != OCCUPANT_FOREIGN)
			moved = !renameat(folder, draft->name, folder, kept);
		else
			moved = rename_to_free_name(folder, draft->name, kept);
		if (moved)
			return true;
		*kept = '\0';
		if (errno != EEXIST)
			return errno == ENOENT;
	}
}

bool draft_commit(struct draft *draft)
{
	bool recording = draft->flags & DRAFT_RECORDING;
	char stamp[STAMP_SIZE];

	if (draft->folder < 0)
		return true;
	if (!*draft->temporary && !name_temporarily(draft, 0))
		return false;
	if (!recording) {
		make_stamp(draft->fd, stamp);
		fsetxattr(draft->fd, STAMP_ATTRIBUTE, stamp, strlen(stamp), 0);
	}
	draft->displaced = draft_occupant(draft);
	if (draft->displaced != OCCUPANT_NONE &&
	    (draft->displaced != OCCUPANT_OUTPUT || recording) && !keep_occupant(draft))
		return false;
	if (renameat(draft->folder, draft->temporary, draft->folder, draft->name))
		return false;
	*draft->temporary = '\0';
	return true;
}

void draft_describe_kept(const struct draft *draft, const char *path, char *text, size_t size)
{
	static const char *const reasons[] = {
		[OCCUPANT_NONE] = "existed",
		[OCCUPANT_OUTPUT] = "held earlier output",
		[OCCUPANT_INPUT] = "was also the input",
		[OCCUPANT_FOREIGN] = "held something else",
	};
	char folder[PATH_MAX] = "", target[PATH_MAX];
	const char *slash;
	struct stat link;

	if (!lstat(path, &link) && S_ISLNK(link.st_mode) && realpath(path, target))
		path = target;
	slash = strrchr(path, '/');
	if (slash)
		snprintf(folder, sizeof(folder), "%.*s/", (int)(slash - path), path);
	snprintf(text, size, "'%s' %s; that file is kept as '%s%s'", path,
		 reasons[draft->displaced], folder, draft->kept_as);
}

void draft_close(struct draft *draft)
{
	if (*draft->temporary)
		unlinkat(draft->folder, draft->temporary, 0);
	if (draft->fd >= 0)
		close(draft->fd);
	if (draft->folder >= 0)
		close(draft->folder);
}
