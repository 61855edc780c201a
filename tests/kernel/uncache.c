// SPDX-License-Identifier: MIT
/*
 * uncache FILE...: drops the files from the page cache. It is linked statically, or starting it
 * would read the C library back in.
 */
#include <err.h>
#include <fcntl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		int fd = open(argv[i], O_RDONLY);

		if (fd < 0 || fdatasync(fd) || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED))
			err(1, "cannot drop '%s'", argv[i]);
		close(fd);
	}
	return 0;
}
