// SPDX-License-Identifier: MIT
/*
 * blocks MODE: ways to get memory and to use it that are hard to put a name to. A comment marks
 * each line that a test looks for. Every sweep goes over PAGES pages.
 */
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGES 1024
#define PASSES 8
#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define NAME_MEMORY 0x53564d41 /* PR_SET_VMA */

static size_t page, size;
static void *volatile kept;
static volatile int finished;

/* It is slow enough for any machine to record. */
static void *sweep(void *block)
{
	for (size_t at = 0; at < PASSES * size; at += page / 32)
		((volatile char *)block)[at % size] = 1; /* sweep */
	return block;
}

/* Each block takes the pages of the one before, which are still in memory. */
static void *reuse(void *unused)
{
	void *block;

	free(sweep(malloc(size)));	       /* first */
	free(sweep(malloc(size)));	       /* second */
	free(sweep(calloc(PAGES, page)));      /* cleared */
	free(sweep(aligned_alloc(64, size)));  /* aligned */
	if (!posix_memalign(&block, 64, size)) /* posix */
		free(sweep(block));
	block = kept = malloc(size / 2);
	free(sweep(realloc(block, size))); /* grown */
	return unused;
}

static void reuse_in_thread(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, reuse, NULL);
	pthread_join(thread, NULL);
}

static void reuse_in_child(void)
{
	free(sweep(malloc(size + size / 2)));
	if (!fork())
		reuse(NULL);
	wait(NULL);
}

/* Too many calls to follow come first, and then blocks of two pages from two places in turn. */
static void alternate(void)
{
	static char *wanted[PAGES];

	for (int i = 0; i < 200000; i++)
		kept = malloc(1);
	for (int i = 0; i < PAGES; i++) {
		wanted[i] = malloc(2 * page); /* wanted */
		kept = malloc(2 * page);
	}
	for (int i = 0; i < 32 * PASSES * PAGES; i++)
		((volatile char *)wanted[i / 32 % PAGES])[page] = 1;
}

/* Blocks of one page from two places in turn, in memory that is used again. So each page has both.
 */
static void interleave(void)
{
	static char *shared[2 * PAGES];

	for (int i = 0; i < 2 * PAGES; i++)
		shared[i] = memset(malloc(page), 1, page);
	kept = malloc(page);
	for (int i = 0; i < 2 * PAGES; i++)
		free(shared[i]);
	for (int i = 0; i < PAGES; i++) {
		shared[i] = malloc(page); /* busy */
		kept = malloc(page);	  /* idle */
	}
	for (int i = 0; i < 32 * 2 * PASSES * PAGES; i++)
		((volatile char *)shared[i / 32 % PAGES])[i % 32 * (page / 32)] = 1;
}

/* Small blocks take the pages of a large one. */
static void crumble(void)
{
	char *first = sweep(malloc(size));

	kept = malloc(page);
	free(first);
	first = malloc(2 * page);
	for (size_t i = 0; i < size / 64; i++)
		kept = malloc(56); /* small */
	for (int i = 0; i < 3; i++)
		sweep(first);
}

static void map(void)
{
	int access = PROT_READ | PROT_WRITE;
	void *one = mmap(NULL, size, access, ANONYMOUS, -1, 0);	      /* one */
	void *other = mmap(NULL, size * 2, access, ANONYMOUS, -1, 0); /* other */

	sweep(one);
	sweep(other);
	sweep(mremap(one, size, size * 3, MREMAP_MAYMOVE)); /* moved */
}

static void label(void)
{
	void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, ANONYMOUS, -1, 0);

	if (prctl(NAME_MEMORY, 0, block, size, "my table"))
		exit(3);
	sweep(block);
}

static void *compute(void *unused)
{
	while (!finished)
		continue;
	return unused;
}

static void sweep_beside_thread(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, compute, NULL);
	free(sweep(sweep(malloc(size))));
	finished = 1;
	pthread_join(thread, NULL);
}

static void read_often(void)
{
	int fd = open("/dev/zero", O_RDONLY);

	kept = malloc(size);
	for (int i = 0; i < 4 * PASSES; i++)
		finished = read(fd, kept, size) > 0; /* read */
}

int main(int count, char **arguments)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} modes[] = { { "thread", reuse_in_thread },
		      { "child", reuse_in_child },
		      { "alternate", alternate },
		      { "interleave", interleave },
		      { "crumble", crumble },
		      { "map", map },
		      { "label", label },
		      { "beside", sweep_beside_thread },
		      { "read", read_often } };

	page = (size_t)getpagesize();
	size = PAGES * page;
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 1 << 30);
	if (count < 2)
		reuse(NULL);
	for (size_t i = 0; count > 1 && i < sizeof(modes) / sizeof(*modes); i++)
		if (!strcmp(arguments[1], modes[i].name))
			modes[i].run();
	return 0;
}
