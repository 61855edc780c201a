// SPDX-License-Identifier: MIT
/*
 * settle_tlb FIFO: brings QEMU's TLB to 2,048 entries whenever a reader opens the FIFO, and then
 * sends it a byte.
 *
 * The size of the TLB changes what the kernel evicts, and QEMU has no fixed one. At each flush it
 * doubles a TLB that was over 70% full, and shrinks one that stayed under 30% for 100 ms. Left to
 * itself, a run would have whatever size the program before it had needed.
 */
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_BYTES ((size_t)4096)
#define FEW_PAGES 64
#define MANY_PAGES 1100 /* too many for 1,024 entries, and not too few for 2,048 */
#define ROUNDS 25
#define PAUSE_US 10000

static void use_and_flush(char *memory, size_t pages, useconds_t pause)
{
	for (int round = 0; round < ROUNDS; round++) {
		for (size_t page = 0; page < pages; page++)
			(void)*(volatile char *)&memory[page * PAGE_BYTES];
		mprotect(memory, MANY_PAGES * PAGE_BYTES, PROT_NONE);
		mprotect(memory, MANY_PAGES * PAGE_BYTES, PROT_READ);
		usleep(pause);
	}
}

int main(int argc, char **argv)
{
	char *memory = mmap(NULL, MANY_PAGES * PAGE_BYTES, PROT_READ,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	if (argc != 2 || memory == MAP_FAILED)
		errx(2, "usage: settle_tlb FIFO");
	for (;;) {
		struct pollfd reader = { open(argv[1], O_WRONLY) };

		use_and_flush(memory, FEW_PAGES, PAUSE_US);
		use_and_flush(memory, MANY_PAGES, 0);
		if (write(reader.fd, "", 1) != 1 || poll(&reader, 1, -1) < 0)
			err(1, "cannot write to '%s'", argv[1]);
		close(reader.fd);
	}
}
