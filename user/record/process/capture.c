// SPDX-License-Identifier: MIT
#include "record/process/capture.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <termios.h>
#include <unistd.h>

#include "record/process/signals.h"
#include "util/file.h"
#include "util/xalloc.h"

#ifndef SYS_close_range /* the headers of Debian 11 lack it */
#define SYS_close_range 436
#endif

#define PATIENCE_MS 50
/* More than a pseudo-terminal can hold; an orphan that writes for ever is not waited for. */
#define LAST_READS 256

struct capture {
	int master, slave, input;
	pthread_t reader;
	bool reading;
	atomic_bool ending;
	pthread_mutex_t lock;
	struct undo undo;
	uint64_t written;
	char ring[CAPTURE_BYTES];
};

/* With the lock. False if nothing was waiting. */
static bool read_block(struct capture *capture)
{
	size_t at = capture->written % CAPTURE_BYTES;
	ssize_t count = read(capture->master, capture->ring + at, CAPTURE_BYTES - at);

	capture->written += (uint64_t)MAX(count, 0);
	return count > 0;
}

static void *read_output(void *context)
{
	struct capture *capture = context;

	while (!capture->ending) {
		poll(&(struct pollfd){ capture->master, POLLIN }, 1, PATIENCE_MS);
		pthread_mutex_lock(&capture->lock);
		read_block(capture);
		pthread_mutex_unlock(&capture->lock);
	}
	return NULL;
}

/* Keeps the lock, so that the reader takes no more. Returns the bytes that were dropped. */
static uint64_t write_held(struct capture *capture)
{
	uint64_t dropped;
	size_t newest;

	pthread_mutex_lock(&capture->lock);
	for (int left = LAST_READS; left && read_block(capture); left--)
		continue;
	dropped = capture->written - MIN(capture->written, CAPTURE_BYTES - 1);
	newest = capture->written % CAPTURE_BYTES;
	if (dropped)
		write_all(STDOUT_FILENO, capture->ring + newest + 1, CAPTURE_BYTES - newest - 1);
	write_all(STDOUT_FILENO, capture->ring, newest);
	return dropped;
}

/*
 * The command outlives a pagetrace that has run out of memory, so a child passes on the rest of its
 * output. The child keeps no other descriptor, or the command would wait for the engine.
 */
static void undo_capture(void *context)
{
	struct capture *capture = context;
	ssize_t count;

	write_held(capture);
	if (signals_fork())
		return;
	if (dup2(capture->master, STDIN_FILENO) < 0 || fcntl(STDIN_FILENO, F_SETFL, 0) ||
	    syscall(SYS_close_range, STDERR_FILENO, ~0U, 0))
		_exit(EXIT_FAILURE);
	while ((count = read(STDIN_FILENO, capture->ring, BUFSIZ)) > 0)
		write_all(STDOUT_FILENO, capture->ring, (size_t)count);
	_exit(EXIT_SUCCESS);
}

/* Makes it like the real terminal, which will do the translating of newlines in the end. */
static bool open_pseudo_terminal(struct capture *capture)
{
	struct termios modes;
	struct winsize size;
	struct stat real;

	capture->master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK);
	if (capture->master < 0 || unlockpt(capture->master))
		return false;
	capture->slave = ioctl(capture->master, TIOCGPTPEER, O_WRONLY | O_NOCTTY | O_CLOEXEC);
	if (capture->slave < 0 || tcgetattr(capture->slave, &modes))
		return false;
	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size))
		ioctl(capture->slave, TIOCSWINSZ, &size);
	/* Under sudo the command is the terminal's owner, and may open /dev/stdout anew. */
	if (!geteuid() && !fstat(STDOUT_FILENO, &real) && real.st_uid &&
	    fchown(capture->slave, real.st_uid, (gid_t)-1))
		return false;
	modes.c_oflag &= ~(tcflag_t)OPOST;
	return !tcsetattr(capture->slave, TCSANOW, &modes);
}

int capture_start(struct capture **result, struct launch_options *options, struct pt_error *error)
{
	struct capture *capture = *result = xcalloc(1, sizeof(*capture));

	pthread_mutex_init(&capture->lock, NULL);
	capture->master = capture->slave = -1;
	capture->input = open("/dev/null", O_RDONLY | O_CLOEXEC);
	if (capture->input < 0 || !open_pseudo_terminal(capture) ||
	    (errno = pthread_create(&capture->reader, NULL, read_output, capture)))
		return fail_errno(error, "cannot make a terminal for the command's output");
	capture->reading = true;
	undo_remember(&capture->undo, undo_capture, capture);
	options->stdin_fd = isatty(STDIN_FILENO) ? capture->input : 0;
	options->stdout_fd = isatty(STDOUT_FILENO) ? capture->slave : 0;
	options->stderr_fd = isatty(STDERR_FILENO) ? capture->slave : 0;
	return 0;
}

static bool breaks_line(const struct capture *capture, uint64_t at)
{
	return strchr("\r\n", capture->ring[at % CAPTURE_BYTES]);
}

/* Takes out the sequences that set colours and move the cursor. */
static void drop_escapes(char *line)
{
	for (char *at = line; (at = strstr(at, "\033["));) {
		const char *rest = at + 2 + strspn(at + 2, "0123456789;:?");

		rest += *rest != '\0';
		memmove(at, rest, strlen(rest) + 1);
	}
}

void capture_last_line(struct capture *capture, char *line, size_t size)
{
	uint64_t oldest, start, end;
	size_t length = 0;

	*line = '\0';
	if (!capture)
		return;
	pthread_mutex_lock(&capture->lock);
	end = capture->written;
	oldest = end - MIN(end, size - 1);
	while (end > oldest && breaks_line(capture, end - 1))
		end--;
	for (start = end; start > oldest && !breaks_line(capture, start - 1);)
		start--;
	for (; start < end; start++)
		line[length++] = capture->ring[start % CAPTURE_BYTES];
	pthread_mutex_unlock(&capture->lock);
	line[length] = '\0';
	drop_escapes(line);
	while ((line = strchr(line, '\t')))
		*line = ' ';
}

uint64_t capture_end(struct capture *capture)
{
	uint64_t dropped;

	if (!capture)
		return 0;
	undo_forget(&capture->undo);
	capture->ending = true;
	if (capture->reading)
		pthread_join(capture->reader, NULL);
	dropped = write_held(capture);
	pthread_mutex_unlock(&capture->lock);
	close(capture->master);
	close(capture->slave);
	close(capture->input);
	pthread_mutex_destroy(&capture->lock);
	free(capture);
	return dropped;
}
