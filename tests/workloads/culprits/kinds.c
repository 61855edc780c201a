// SPDX-License-Identifier: MIT
/*
 * Every kind of object, each of 1,024 pages, and written in a different number of passes: 100 in
 * all. Two blocks take the same place in turn, and a thread and a child make some of the passes.
 */
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define SIZE (4L << 20)
#define PAGE 4096

char global[SIZE]; /* object global 25% */

static void *use_often(volatile char *data, int passes)
{
	for (long at = 0; at < passes * SIZE; at += PAGE)
		data[at % SIZE] = 1; /* line 100% */
	return NULL;
}

static void *in_thread(void *unused)
{
	return use_often(realloc(malloc(1), SIZE), 7); /* object realloc 7% */
}

static void use_heap(void)
{
	void *block = malloc(SIZE); /* object malloc 15% */

	use_often(block, 15);
	free(block);
	if (!posix_memalign(&block, 64, SIZE)) /* object posix_memalign 10% */
		use_often(block, 10);
}

int main(void)
{
	static char inner[SIZE]; /* object inner 12% */
	char local[SIZE];	 /* object stack 4% */
	int fd = open("table", O_RDWR | O_CREAT, 0600), private = MAP_PRIVATE | MAP_ANONYMOUS;
	void *mapped = mmap(NULL, SIZE, PROT_WRITE, private, -1, 0); /* object mmap 18% */
	pthread_t thread;

	mallopt(M_MMAP_THRESHOLD, 4 * SIZE);
	if (ftruncate(fd, SIZE))
		return 1;
	use_often(global, 25);
	use_often(inner, 12);
	use_often(local, 4);
	use_often(mmap(NULL, SIZE, PROT_WRITE, MAP_SHARED, fd, 0), 9); /* object table data 9% */
	use_heap();
	pthread_create(&thread, NULL, in_thread, NULL);
	pthread_join(thread, NULL);
	if (!fork())
		use_often(mapped, 18);
	wait(NULL);
	return 0;
}
