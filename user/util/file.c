// SPDX-License-Identifier: MIT
#include "util/file.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/error.h"

bool write_all(int fd, const void *data, size_t size)
{
	const char *rest = data;

	while (size) {
		ssize_t written = TEMP_FAILURE_RETRY(write(fd, rest, size));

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

static void (*tell_of_kept)(const char *format, ...) PRINTF_LIKE(1);

void output_notify(void (*tell)(const char *format, ...) PRINTF_LIKE(1))
{
	tell_of_kept = tell;
}

int output_open(struct output *output, const char *path, struct pt_error *error)
{
	int fd = -1, status;

	if (!strcmp(path, "-")) {
		*output = (struct output){ .file = stdout, .name = "standard output" };
		return 0;
	}
	*output = (struct output){ .name = path };
	/* A file system may report a failed write only at close(), before the commit. */
	if (draft_open(&output->draft, path, 0))
		fd = fcntl(output->draft.fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	output->file = fd < 0 ? NULL : fdopen(fd, "w");
	if (output->file)
		return 0;
	status = draft_open_error(&output->draft, path, error);
	if (fd >= 0)
		close(fd);
	draft_close(&output->draft);
	return status;
}

int output_close(struct output *output, int status, struct pt_error *error)
{
	bool whole = !fflush(output->file) && !ferror(output->file);
	bool is_draft = output->file != stdout;
	char text[2 * PATH_MAX];

	if (is_draft && fclose(output->file))
		whole = false;
	if (status >= 0 && (!whole || (is_draft && !draft_commit(&output->draft))))
		status = fail_errno(error, "cannot write '%s'", output->name);
	if (*output->draft.kept_as && tell_of_kept) {
		draft_describe_kept(&output->draft, output->name, text, sizeof(text));
		tell_of_kept("%s", text);
	}
	if (is_draft)
		draft_close(&output->draft);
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

uint64_t labelled_number(const char *text, const char *label)
{
	const char *found = strstr(text, label);

	return found ? strtoull(found + strlen(label), NULL, 10) : 0;
}
