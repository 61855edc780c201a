// SPDX-License-Identifier: MIT
#include "record/bpf/tracer/self_test.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "record/bpf/tracer/clear_refs.h"
#include "util/clock.h"

#define TEST_PAGES 4
#define WRITTEN_PAGES 0x9U /* a bit for each */
#define READ_PAGE 0x4U
#define LAST_PAGE 0x8U
#define ATTEMPTS 3 /* since reclaim may clear a bit just then */
#define MOST_ADDRESS_BITS 56
#define FEWEST_ADDRESS_BITS 32

/* Whether the kernel lets a program have that address. */
static bool can_map(uintptr_t address)
{
	size_t size = (size_t)getpagesize();
	int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
	// cppcheck-suppress invalidFunctionArg ; -1 is what an anonymous mapping takes
	void *page = mmap((void *)address, size, PROT_NONE, flags, -1, 0);

	if (page == MAP_FAILED)
		return errno == EEXIST;
	munmap(page, size);
	return page == (void *)address;
}

void self_test_calibration(struct calibrate_request *request)
{
	*request = (struct calibrate_request){ .address = (uintptr_t)&request->value,
					       .value = now_ns() * UINT64_C(0x9e3779b97f4a7c15),
					       .page_shift = __builtin_ctz(getpagesize()),
					       .address_bits = MOST_ADDRESS_BITS };
	while (request->address_bits > FEWEST_ADDRESS_BITS &&
	       !can_map((uintptr_t)1 << (request->address_bits - 1)))
		request->address_bits--;
}

void self_test_handle(void *context, const struct event *event)
{
	const struct table_event *table = (const struct table_event *)event;
	struct self_test *test = context;

	if (event->type == EVENT_ENTER) {
		test->request.key = ((const struct process_event *)event)->key;
		test->request.space = event->space;
	}
	for (unsigned i = 0; event->type == EVENT_TABLE && i < TEST_PAGES; i++) {
		uint64_t page = test->address / getpagesize() + i - table->address / getpagesize();

		if (page >= TABLE_PAGES)
			continue;
		test->present |= (table->present[page / 64] >> page % 64 & 1) << i;
		test->accessed |= (table->accessed[page / 64] >> page % 64 & 1) << i;
		test->dirty |= (table->dirty[page / 64] >> page % 64 & 1) << i;
	}
}

static bool sees(struct self_test *test, unsigned accessed)
{
	test->present = test->accessed = test->dirty = 0;
	test->scan(test->context, test->request);
	/* The one that is only read may be the page of zeros, whose bit is left out. */
	return test->present == (WRITTEN_PAGES | READ_PAGE) &&
	       (test->accessed & WRITTEN_PAGES) == accessed;
}

/* Uses three of four pages, and then one of them after a clearing, and checks each view. */
static bool walk_is_right(struct self_test *test)
{
	size_t page = (size_t)getpagesize(), size = TEST_PAGES * page;
	volatile char *pages = scratch_map(TEST_PAGES);
	bool right;

	if (!pages)
		return false;
	test->address = test->request.address = (uintptr_t)pages;
	test->request.end = test->address + size;
	pages[0] = pages[3 * page] = pages[2 * page];
	/* Some hypervisors give even a page that is only read a dirty frame of its own. */
	right = sees(test, WRITTEN_PAGES) && (test->dirty & ~READ_PAGE) == WRITTEN_PAGES;
	if (right && clear_refs_own()) {
		(void)pages[3 * page];
		right = sees(test, LAST_PAGE);
	}
	/* A page that is closed is still resident. */
	if (right && !mprotect((void *)pages, page, PROT_NONE))
		right = sees(test, test->accessed & WRITTEN_PAGES);
	scratch_unmap(pages, TEST_PAGES);
	return right;
}

bool self_test_passes(struct self_test *test)
{
	for (int attempt = 0; attempt < ATTEMPTS; attempt++)
		if (walk_is_right(test))
			return true;
	return false;
}
