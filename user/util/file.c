// SPDX-License-Identifier: MIT
#include "util/file.h"

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/error.h"

bool write_all(int fd, const void *data, size_t size)
{
	const char *rest = data;

	while (size) {
		ssize_t written = write(fd, rest, size);

		if (written < 0 && errno == EINTR)
			continue;
		if (written < 0)
			return false;
		rest += written;
		size -= (size_t)written;
	}
	return true;
}

static int __attribute__((format(printf, 2, 0)))
open_formatted(int flags, const char *format, va_list arguments)
{
	char path[PATH_MAX];

	if (vsnprintf(path, sizeof(path), format, arguments) >= (int)sizeof(path)) {
		errno = ENAMETOOLONG;
		return -1;
	}
	return open(path, flags | O_CLOEXEC);
}

static bool close_keeping_errno(int fd, bool succeeded)
{
	int number = errno;

	close(fd);
	errno = number;
	return succeeded;
}

bool read_small_file(char *text, size_t size, const char *path, ...)
{
	va_list arguments;
	size_t length = 0;
	ssize_t got = 0;
	int fd;

	va_start(arguments, path);
	fd = open_formatted(O_RDONLY, path, arguments);
	va_end(arguments);
	text[0] = '\0';
	if (fd < 0)
		return false;
	while (length + 1 < size && (got = read(fd, text + length, size - 1 - length)) > 0)
		length += (size_t)got;
	text[length] = '\0';
	return close_keeping_errno(fd, got >= 0);
}

bool write_small_file(const char *text, const char *path, ...)
{
	va_list arguments;
	int fd;

	va_start(arguments, path);
	fd = open_formatted(O_WRONLY, path, arguments);
	va_end(arguments);
	return fd >= 0 && close_keeping_errno(fd, write_all(fd, text, strlen(text)));
}

const char *scratch_directory(void)
{
	const char *directory = getenv("TMPDIR");

	return directory && *directory ? directory : "/tmp";
}

int scratch_file(struct pt_error *error)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/pagetrace.XXXXXX", scratch_directory());
	fd = mkostemp(path, O_CLOEXEC);
	if (fd < 0)
		return fail_errno(error, "cannot create a temporary file in '%s' (see TMPDIR)",
				  scratch_directory());
	unlink(path);
	return fd;
}

/* A file without a name leaves nothing behind if the program is killed. Not all systems have them.
 */
static FILE *open_nameless(const char *beside)
{
	char folder[PATH_MAX];
	FILE *file;
	int fd;

	snprintf(folder, sizeof(folder), "%s", beside);
	if (access("/proc/self/fd", X_OK))
		return NULL;
	fd = open(dirname(folder), O_TMPFILE | O_WRONLY | O_CLOEXEC, DEFFILEMODE);
	file = fd < 0 ? NULL : fdopen(fd, "w");
	if (fd >= 0 && !file)
		close(fd);
	return file;
}

static bool name_draft(const struct output *output)
{
	char self[32];

	snprintf(self, sizeof(self), "/proc/self/fd/%d", fileno(output->file));
	return !linkat(AT_FDCWD, self, AT_FDCWD, output->draft, AT_SYMLINK_FOLLOW);
}

/* Opens a draft beside the file, or beside its target if it is a link. */
static FILE *open_draft(struct output *output, const char *path, const struct stat *existing)
{
	FILE *file;

	if (existing && access(path, W_OK))
		return NULL;
	output->path = existing ? realpath(path, NULL) : strdup(path);
	if (!output->path || asprintf(&output->draft, "%s.%d.part", output->path, getpid()) < 0) {
		output->draft = NULL;
		return NULL;
	}
	file = open_nameless(output->path);
	output->nameless = file;
	if (!file)
		file = fopen(output->draft, "wxe");
	if (file && existing)
		fchmod(fileno(file), existing->st_mode & ACCESSPERMS);
	return file;
}

int output_open(struct output *output, const char *path, struct pt_error *error)
{
	struct stat existing;
	bool exists = !stat(path, &existing);
	int status;

	if (!strcmp(path, "-")) {
		*output = (struct output){ .file = stdout, .name = "standard output" };
		return 0;
	}
	*output = (struct output){ .name = path };
	if (exists && !S_ISREG(existing.st_mode))
		output->file = fopen(path, "we");
	else
		output->file = open_draft(output, path, exists ? &existing : NULL);
	if (output->file)
		return 0;
	status = fail_errno(error, "cannot write '%s'", path);
	free(output->path);
	free(output->draft);
	return status;
}

int output_close(struct output *output, int status, struct pt_error *error)
{
	bool whole = !fflush(output->file) && !ferror(output->file);

	if (status >= 0 && whole && output->nameless)
		whole = name_draft(output);
	if (output->file != stdout && fclose(output->file))
		whole = false;
	if (status >= 0 && (!whole || (output->draft && rename(output->draft, output->path))))
		status = fail_errno(error, "cannot write '%s'", output->name);
	if (status < 0 && output->draft)
		unlink(output->draft);
	free(output->path);
	free(output->draft);
	return status;
}

char *find_part(const char *built, const char *installed)
{
	char *folder = realpath("/proc/self/exe", NULL);
	char path[PATH_MAX];
	char *found;

	if (!folder)
		return NULL;
	*strrchr(folder, '/') = '\0';
	snprintf(path, sizeof(path), "%s/../%s", folder, installed);
	found = realpath(path, NULL);
	if (!found) {
		snprintf(path, sizeof(path), "%s/%s", folder, built);
		found = realpath(path, NULL);
	}
	free(folder);
	return found;
}
