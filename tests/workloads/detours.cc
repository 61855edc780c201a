// SPDX-License-Identifier: MIT
// Leaves calls in every unusual way. After each, the C library fills a new block of 256 pages: the
// line that did so must get its faults, and be the place that allocated it.
#include <csetjmp>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <new>
#include <ucontext.h>
#include <unistd.h>

#define FILL() memset(malloc(size), 1, size)

static volatile size_t size = 1 << 20;
static jmp_buf back;
static ucontext_t outer, inner;
static char other_stack[1 << 16];

static void descend(int depth, void (*bottom)())
{
	if (depth)
		descend(depth - 1, bottom);
	else
		bottom();
}

static void on_signal(int)
{
	FILL();
}

static void coroutine()
{
	FILL();
	swapcontext(&inner, &outer);
	FILL();
}

static void switch_stacks()
{
	getcontext(&inner);
	inner.uc_stack = { other_stack, 0, sizeof(other_stack) };
	inner.uc_link = &outer;
	makecontext(&inner, coroutine, 0);
	swapcontext(&outer, &inner);
	FILL();
	swapcontext(&outer, &inner);
}

static void fail_to_allocate()
{
	try {
		descend(3, [] { operator new(size << 40); });
	} catch (const std::bad_alloc &) {
		descend(30, [] { FILL(); });
	}
}

int main()
{
	descend(5000, [] { FILL(); });
	if (!setjmp(back))
		descend(10, [] { longjmp(back, 1); });
	FILL();
	fail_to_allocate();
	signal(SIGUSR1, on_signal);
	raise(SIGUSR1);
	switch_stacks();
	return read(open("/dev/zero", O_RDONLY), malloc(size), size) < 0; // FILL();
}
