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
#include <termios.h>
#include <unistd.h>

#include "util/file.h"
#include "util/xalloc.h"

#define PATIENCE_MS 50
/* More than a pseudo-terminal can hold; an orphan that writes for ever is not waited for. */
#define LAST_READS 256

struct capture {
	int master, slave, input;
	pthread_t reader;
	bool reading;
	atomic_bool ending;
	pthread_mutex_t lock;
	uint64_t written;
	char ring[CAPTURE_BYTES];
};

static void *read_output(void *context)
{
	struct capture *capture = context;
	char block[BUFSIZ];

	for (int left = LAST_READS; left;) {
		struct pollfd ready = { capture->master, POLLIN };
		bool ending = capture->ending;
		ssize_t count = read(capture->master, block, sizeof(block));

		if (count <= 0 && ending)
			break;
		if (count <= 0)
			poll(&ready, 1, PATIENCE_MS);
		pthread_mutex_lock(&capture->lock);
		for (ssize_t i = 0; i < count; i++)
			capture->ring[capture->written++ % CAPTURE_BYTES] = block[i];
		pthread_mutex_unlock(&capture->lock);
		left -= ending;
	}
	return NULL;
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
	size_t newest;

	if (!capture)
		return 0;
	capture->ending = true;
	if (capture->reading)
		pthread_join(capture->reader, NULL);
	dropped = capture->written - MIN(capture->written, CAPTURE_BYTES - 1);
	newest = capture->written % CAPTURE_BYTES;
	if (dropped)
		write_all(STDOUT_FILENO, capture->ring + newest + 1, CAPTURE_BYTES - newest - 1);
	write_all(STDOUT_FILENO, capture->ring, newest);
	close(capture->master);
	close(capture->slave);
	close(capture->input);
	pthread_mutex_destroy(&capture->lock);
	free(capture);
	return dropped;
}
