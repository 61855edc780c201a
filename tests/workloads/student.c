// SPDX-License-Identifier: MIT
/*
 * student PROGRAM: one of the small programs that a course on memory asks for. Each runs at full
 * speed, for well under a second, and does the same on every run.
 */
#include <err.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MIB ((size_t)1 << 20)
#define STRIDE 4096
#define SIDE 1024

static uint64_t seed = 1;
static volatile uint64_t result;

static uint32_t random_below(size_t bound)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (uint32_t)((seed >> 33) % bound);
}

static void *allocate(size_t bytes)
{
	void *memory = calloc(1, bytes);

	if (!memory)
		err(1, "calloc");
	return memory;
}

/* Memory that has been written, and so is the program's own. */
static void *filled(size_t bytes)
{
	return memset(allocate(bytes), 1, bytes);
}

static void sweep(volatile char *memory, size_t bytes, int passes)
{
	while (passes--)
		for (size_t at = 0; at < bytes; at += STRIDE)
			memory[at]++;
}

static void walk_matrix(int by_columns, int rounds)
{
	static volatile double matrix[SIDE][SIDE];

	for (int round = 0; round < rounds; round++)
		for (int i = 0; i < SIDE; i++)
			for (int j = 0; j < SIDE; j++)
				matrix[by_columns ? j : i][by_columns ? i : j] += round;
}

static void columns(void)
{
	walk_matrix(1, 4);
}

static void columns_once(void)
{
	walk_matrix(1, 1);
}

static void rows(void)
{
	walk_matrix(0, 4);
}

/* The smallest memory that eBPF is meant for, at the greatest speed. */
static void loop(void)
{
	sweep(allocate(4 * MIB), 4 * MIB, 1000);
}

static void stencil(void)
{
	float(*from)[SIDE] = filled(4 * MIB), (*to)[SIDE] = filled(4 * MIB), (*swap)[SIDE];

	for (int step = 0; step < 40; step++, swap = from, from = to, to = swap)
		for (int i = 1; i < SIDE - 1; i++)
			for (int j = 1; j < SIDE - 1; j++)
				to[i][j] =
					(from[i - 1][j] + from[i + 1][j] + from[i][j - 1] + 1) / 4;
	result = (uint64_t)from[5][5];
}

static void sieve(void)
{
	size_t limit = 10 * MIB;
	char *prime = filled(limit);

	for (size_t i = 2; i * i < limit; i++)
		for (size_t j = i * i; prime[i] && j < limit; j += i)
			prime[j] = 0;
	result = prime[limit - 3] != 0;
}

static void tree(void)
{
	struct node {
		struct node *below[2];
		uint32_t key;
	} *root = NULL;

	for (int i = 0; i < 200000; i++) {
		uint32_t key = random_below(1 << 24);
		struct node **place = &root;

		while (*place)
			place = &(*place)->below[key >= (*place)->key];
		*place = allocate(sizeof(**place));
		(*place)->key = key;
	}
}

/* Goes round a ring of nodes that lie in a random order. */
static void chase(size_t bytes, size_t node_bytes, int steps)
{
	size_t count = bytes / node_bytes, gap = node_bytes / sizeof(uint32_t);
	uint32_t *next = allocate(bytes), at = 0;

	for (uint32_t i = 0; i < count; i++)
		next[i * gap] = i;
	for (size_t i = count - 1; i; i--) {
		uint32_t *other = &next[random_below(i) * gap], kept = *other;

		*other = next[i * gap];
		next[i * gap] = kept;
	}
	while (steps--)
		at = next[at * gap];
	result = at;
}

static void list(void)
{
	chase(6 * MIB, 64, 1000000);
}

static void ring(void)
{
	chase(12 * MIB, STRIDE + 64, 1000000);
}

static void hash(void)
{
	uint32_t *counts = filled(16 * MIB);

	for (int i = 0; i < 2000000; i++)
		counts[random_below(16 * MIB / sizeof(*counts))]++;
	result = counts[7];
}

static int compare(const void *left, const void *right)
{
	return *(const int *)left - *(const int *)right;
}

static void search(void)
{
	int count = 2 * MIB, *numbers = allocate(count * sizeof(*numbers));

	for (int i = 0; i < count; i++)
		numbers[i] = 2 * i;
	for (int i = 0; i < 300000; i++) {
		int key = (int)random_below(4 * MIB);

		result += bsearch(&key, numbers, count, sizeof(key), compare) != NULL;
	}
}

static void sorting(void)
{
	int count = MIB, *numbers = allocate(count * sizeof(*numbers));

	for (int i = 0; i < count; i++)
		numbers[i] = (int)random_below(1 << 30);
	qsort(numbers, count, sizeof(*numbers), compare);
	result = numbers[5];
}

static void sweep_after_naps(int passes)
{
	char *memory = allocate(8 * MIB);

	for (int nap = 0; nap < 20; nap++) {
		usleep(10000);
		sweep(memory, 8 * MIB, passes);
	}
}

static void naps(void)
{
	sweep_after_naps(3);
}

static void naps_once(void)
{
	sweep_after_naps(1);
}

/* Like naps, but it mostly wakes to find nothing to do. */
static void polls(void)
{
	char *memory = allocate(8 * MIB);

	for (int poll = 0; poll < 800; poll++) {
		usleep(500);
		if (poll % 200 == 199)
			sweep(memory, 8 * MIB, 5);
	}
}

/* Like naps, but it computes in between. */
static void bursts(void)
{
	char *memory = allocate(8 * MIB);

	for (int burst = 0; burst < 20; burst++) {
		for (int i = 0; i < 2000000; i++)
			result += random_below(1000);
		sweep(memory, 8 * MIB, 3);
	}
}

static sem_t may_go[2];

static void *take_turns(void *number)
{
	size_t own = (size_t)number;
	char *memory = allocate(5 * MIB);

	for (int turn = 0; turn < 100; turn++) {
		sem_wait(&may_go[own]);
		sweep(memory, 5 * MIB, 2);
		sem_post(&may_go[!own]);
	}
	return NULL;
}

static void turns(void)
{
	pthread_t other;

	sem_init(&may_go[0], 0, 1);
	sem_init(&may_go[1], 0, 0);
	if (pthread_create(&other, NULL, take_turns, (void *)1))
		errx(1, "cannot start a thread");
	take_turns(0);
	pthread_join(other, NULL);
}

/* All but the first pass are over in a moment, and then the program ends. */
static void passes(void)
{
	sweep(allocate(16 * MIB), 16 * MIB, 20);
}

/* Half of its memory is only ever read. */
static void zeros(void)
{
	volatile char *from = allocate(4 * MIB), *to = allocate(4 * MIB);

	for (int pass = 0; pass < 100; pass++)
		for (size_t at = 0; at < 4 * MIB; at += STRIDE)
			to[at] = from[at];
}

/* The first rows of a matrix product, in the bad order. It changes page at almost every step. */
static void product(void)
{
	enum {
		N = 600
	};
	double(*a)[N] = filled(N * sizeof(*a)), (*b)[N] = filled(N * sizeof(*b));
	double(*c)[N] = filled(N * sizeof(*c));

	for (int i = 0; i < N / 4; i++)
		for (int j = 0; j < N; j++)
			for (int k = 0; k < N; k++)
				c[i][j] += a[i][k] *
					   (double)((volatile char *)b[k])[j * sizeof(double)];
	result = c[5][5] > 0;
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} programs[] = {
		{ "columns", columns },	    { "rows", rows },
		{ "loop", loop },	    { "stencil", stencil },
		{ "sieve", sieve },	    { "tree", tree },
		{ "list", list },	    { "ring", ring },
		{ "hash", hash },	    { "search", search },
		{ "sorting", sorting },	    { "naps", naps },
		{ "naps-once", naps_once }, { "polls", polls },
		{ "bursts", bursts },	    { "turns", turns },
		{ "passes", passes },	    { "zeros", zeros },
		{ "product", product },	    { "columns-once", columns_once },
	};

	for (size_t i = 0; argc == 2 && i < sizeof(programs) / sizeof(*programs); i++) {
		if (!strcmp(argv[1], programs[i].name)) {
			programs[i].run();
			return 0;
		}
	}
	errx(2, "usage: student PROGRAM");
}
