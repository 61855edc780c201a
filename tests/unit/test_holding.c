// SPDX-License-Identifier: MIT
/* Reading what a process holds, from /proc. */
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record/accounts/holding.h"
#include "unit.h"

#define LAZY_BYTES (32 * MIB)

/* The sum of the shares is too low then, as it is when a process ends during the reading. */
START_TEST(lazy_pages_stay_out_of_the_floor_when_an_unlisted_child_shares_them)
{
	char *memory =
		mmap(NULL, LAZY_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct holder_process self = { getpid() };
	struct holding holding;
	int release[2];
	pid_t child;
	char byte;

	ck_assert_ptr_ne(memory, MAP_FAILED);
	madvise(memory, LAZY_BYTES, MADV_NOHUGEPAGE);
	memset(memory, 1, LAZY_BYTES);
	ck_assert_int_eq(madvise(memory, LAZY_BYTES, MADV_FREE), 0);
	ck_assert_int_eq(pipe(release), 0);
	child = fork();
	if (!child) {
		close(release[1]);
		_exit(read(release[0], &byte, 1) != 0);
	}
	holding = holding_read(&self, 1, (struct holding_options){ 0 });
	close(release[1]);
	ck_assert_int_eq(waitpid(child, NULL, 0), child);
	ck_assert_uint_ge(holding.anonymous, LAZY_BYTES);
	ck_assert_uint_ge(holding.lazy, LAZY_BYTES - 2 * MIB);
	ck_assert_uint_le(holding.lazy, LAZY_BYTES);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, lazy_pages_stay_out_of_the_floor_when_an_unlisted_child_shares_them);
}
