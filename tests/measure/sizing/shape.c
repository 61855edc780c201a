// SPDX-License-Identifier: MIT
/*
 * Programs whose need for memory is known. Sizes are in MiB.
 *
 *   shape hot TOTAL HOT    fills TOTAL, and then keeps using HOT of it, in random order
 *   shape forked SIZE      fills SIZE, and eight forked workers read it
 *   shape copied SIZE      the same, but each worker also writes to an eighth of it
 *   shape shared SIZE      eight workers read and write SIZE of shared memory
 *   shape file PATH        reads the file four times
 */
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGE_BYTES 4096
#define WORKERS 8
#define HOT_ROUNDS 20
#define WORKER_ROUNDS 3
#define PAUSE_US 50000

static size_t pages_in(const char *mib)
{
	return strtoul(mib, NULL, 10) * (1 << 20) / PAGE_BYTES;
}

static volatile char *fill(size_t pages, int sharing)
{
	volatile char *memory = mmap(NULL, pages * PAGE_BYTES, PROT_READ | PROT_WRITE,
				     MAP_ANONYMOUS | sharing, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	for (size_t page = 0; page < pages; page++)
		memory[page * PAGE_BYTES] = 1;
	return memory;
}

static void use_hot_set(size_t pages, size_t hot)
{
	volatile char *memory = fill(pages, MAP_PRIVATE);

	for (int round = 0; round < HOT_ROUNDS; round++) {
		for (size_t i = 0; i < hot; i++)
			memory[(size_t)random() % hot * PAGE_BYTES]++;
		usleep(PAUSE_US);
	}
}

static void work(volatile char *memory, size_t pages, size_t worker, bool writes)
{
	for (int round = 0; round < WORKER_ROUNDS; round++) {
		for (size_t page = 0; page < pages; page++)
			if (memory[page * PAGE_BYTES] && writes && page % WORKERS == worker)
				memory[page * PAGE_BYTES] = 2;
		usleep(PAUSE_US);
	}
}

/* No worker ends before all have done their work, so that the peak does not depend on timing. */
static int use_workers(size_t pages, int sharing, bool writes)
{
	volatile char *memory = fill(pages, sharing);
	int busy[2], status, failed = 0;

	if (pipe(busy))
		err(1, "pipe");
	for (size_t worker = 0; worker < WORKERS; worker++) {
		pid_t child = fork();
		char nothing;

		if (child < 0)
			err(1, "fork");
		if (child)
			continue;
		work(memory, pages, worker, writes);
		close(busy[1]);
		_exit(read(busy[0], &nothing, 1) || usleep(4 * PAUSE_US));
	}
	close(busy[1]);
	while (wait(&status) > 0)
		failed |= status;
	return failed != 0;
}

static void read_file(const char *path)
{
	static char buffer[1 << 16];

	for (int round = 0; round < 4; round++) {
		int fd = open(path, O_RDONLY);

		if (fd < 0)
			err(1, "%s", path);
		while (read(fd, buffer, sizeof(buffer)) > 0)
			continue;
		close(fd);
		usleep(PAUSE_US);
	}
}

int main(int argc, char **argv)
{
	const char *shape = argc > 2 ? argv[1] : "";

	if (!strcmp(shape, "forked") || !strcmp(shape, "copied"))
		return use_workers(pages_in(argv[2]), MAP_PRIVATE, !strcmp(shape, "copied"));
	if (!strcmp(shape, "shared"))
		return use_workers(pages_in(argv[2]), MAP_SHARED, true);
	if (!strcmp(shape, "hot") && argc > 3)
		use_hot_set(pages_in(argv[2]), pages_in(argv[3]));
	else if (!strcmp(shape, "file"))
		read_file(argv[2]);
	else
		errx(2, "unknown shape");
	return 0;
}
