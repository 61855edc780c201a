// SPDX-License-Identifier: MIT
/*
 * Shared pages. Random programs go through the builder, a file and the reader, and beside that
 * through a naive model, which finds out whether a page is in use by searching every process.
 */
#include <stdlib.h>
#include <sys/mman.h>

#include "reading.h"
#include "record/output/trace_builder.h"
#include "unit.h"
#include "util/random.h"

#define PAGE(number) ((uint64_t)(number) << RECORD_PAGE_SHIFT)
/* The addresses lie across the edge of a group of pages. */
#define ADDRESS(index) PAGE(60 + (index))
#define ADDRESSES 8
#define FILE_PAGES (ADDRESSES + 2)
#define SPACES 8
#define STEPS 400
#define PROGRAMS 300

enum {
	DISK,
	UNNAMED,
	TMPFS,
	FILES
};

static const char *const paths[] = { "/disk", "/dev/zero (deleted)", "/dev/shm/named" };

struct naive_address {
	bool mapped, shared;
	int file, offset; /* the file is -1 for anonymous memory */
	int page;	  /* -1 if none is present */
};

struct naive_page {
	bool held, cached, was_cached, shown, found, used;
	uint32_t id;
};

/* A reference, and the pages that have been referenced and not freed once it is made. */
struct expected {
	int page;
	enum pt_kind kind;
	bool first;
	bool live[FILES * FILE_PAGES + STEPS];
};

static struct {
	struct naive_address spaces[SPACES][ADDRESSES];
	bool alive[SPACES], cache, tmpfs_deleted;
	struct naive_page pages[FILES * FILE_PAGES + STEPS]; /* those of the files come first */
	struct expected expected[STEPS];
	int space_count, page_count, references;
	struct pt_footprint footprint;
} model;

static struct trace_builder *builder;
static struct pt_error error;
static uint64_t seed;

static int pick(int count)
{
	return (int)random_below(&seed, (uint64_t)count);
}

static int users_of(int page)
{
	int users = 0;

	for (int space = 0; space < SPACES; space++)
		for (int at = 0; model.alive[space] && at < ADDRESSES; at++)
			users += model.spaces[space][at].page == page;
	return users;
}

static bool is_mapped(int file)
{
	for (int space = 0; space < SPACES; space++)
		for (int at = 0; model.alive[space] && at < ADDRESSES; at++)
			if (model.spaces[space][at].mapped && model.spaces[space][at].file == file)
				return true;
	return false;
}

static void drop_pages(int file, int first)
{
	for (int page = file * FILE_PAGES + first; page < (file + 1) * FILE_PAGES; page++)
		model.pages[page].held = model.pages[page].cached = false;
}

static void take_stock(void)
{
	uint64_t resident = 0, anonymous = 0, with_cache = 0;

	for (int index = 0; index < model.page_count; index++) {
		struct naive_page *page = &model.pages[index];
		bool used = users_of(index) || page->held;

		resident += used;
		anonymous += index < FILES * FILE_PAGES ? page->held : used;
		with_cache += used || page->cached;
		page->shown &= used || (model.cache && page->cached);
	}
	model.footprint.peak = MAX(model.footprint.peak, resident);
	model.footprint.peak_anonymous = MAX(model.footprint.peak_anonymous, anonymous);
	model.footprint.peak_with_cache = MAX(model.footprint.peak_with_cache, with_cache);
}

static void expect(int page, enum pt_kind kind)
{
	struct expected *expected = &model.expected[model.references++];

	take_stock();
	*expected = (struct expected){ page, kind, !model.pages[page].shown };
	model.pages[page].shown = true;
	for (int index = 0; index < model.page_count; index++)
		expected->live[index] = model.pages[index].shown;
}

static void fault(struct naive_address *address, bool writes)
{
	if (address->page < 0 && address->file >= 0) {
		address->page = address->file * FILE_PAGES + address->offset;
		model.pages[address->page].held |= address->shared && address->file != DISK;
	}
	if (address->page < 0 ||
	    (writes && !address->shared &&
	     (address->page < FILES * FILE_PAGES || users_of(address->page) > 1)))
		address->page = model.page_count++;
}

static void unmap(int space, int first, int end)
{
	bool was_mapped[] = { false, is_mapped(UNNAMED), is_mapped(TMPFS) && model.tmpfs_deleted };

	for (int at = first; at < end; at++)
		model.spaces[space][at] = (struct naive_address){ .file = -1, .page = -1 };
	for (int file = 0; file < FILES; file++)
		if (was_mapped[file] && !is_mapped(file))
			drop_pages(file, 0);
}

static struct file_identity identity_of(int file)
{
	return (struct file_identity){ 1, 10 + (uint64_t)file, file != DISK };
}

static void map(int space, int first, int end)
{
	int file = pick(FILES + 1) - 1, offset = pick(3);
	bool shared = file == UNNAMED || (file >= 0 && pick(2));
	struct file_identity identity = identity_of(file);
	struct pt_region region = { file < 0 ? PT_REGION_ANONYMOUS : PT_REGION_DATA,
				    (uint32_t)space,
				    ADDRESS(first),
				    ADDRESS(end),
				    PAGE(offset),
				    file < 0 ? "" : paths[file] };

	unmap(space, first, end);
	builder_unmap(builder, (uint32_t)space, region.start, region.end);
	for (int at = first; at < end; at++)
		model.spaces[space][at] =
			(struct naive_address){ true, shared, file, offset + at - first, -1 };
	builder_map(builder, &region, file < 0 ? NULL : &identity, shared);
}

static void start_space(int parent, bool forked)
{
	int space = model.space_count++;

	builder_space(builder, &(struct pt_space){ 1 + (uint32_t)space, (uint32_t)parent, "app" },
		      forked);
	for (int at = 0; at < ADDRESSES; at++) {
		struct naive_address *address = &model.spaces[space][at];

		*address = forked ? model.spaces[parent][at] : (struct naive_address){ .file = -1 };
		if (!forked || address->page < FILES * FILE_PAGES)
			address->page = -1;
	}
	model.alive[space] = true;
	if (!forked)
		map(space, 0, ADDRESSES);
}

static void use_cache(int space, int file, int offset, enum pt_kind kind)
{
	struct naive_page *page = &model.pages[file * FILE_PAGES + offset];
	struct file_identity identity = identity_of(file);

	builder_cache(builder, (uint32_t)space, &identity, paths[file], PAGE(offset) + 7, 100,
		      kind);
	builder_tick(builder, 1000);
	model.footprint.cache += !page->was_cached;
	page->used = page->cached = page->was_cached = true;
	page->held |= kind == PT_WRITE && file != DISK;
	if (model.cache)
		expect(file * FILE_PAGES + offset, kind);
}

static void truncate_file(int file, int first)
{
	struct file_identity identity = identity_of(file);

	builder_drop_file(builder, &identity, first ? PAGE(first) - 1 : 0, UINT64_MAX);
	if (!first && file == TMPFS && is_mapped(file))
		model.tmpfs_deleted = true;
	else
		drop_pages(file, first);
}

static void find_resident(int space, int at)
{
	struct naive_address *address = &model.spaces[space][at];
	int other = pick(model.space_count), page = model.spaces[other][at].page;
	bool anonymous = !address->shared && pick(2);

	if (anonymous && page >= FILES * FILE_PAGES && address->page < 0) {
		builder_same_page(builder, (uint32_t)space, ADDRESS(at), (uint32_t)other);
		address->page = page;
		return;
	}
	builder_resident(builder, (uint32_t)space, ADDRESS(at), anonymous);
	if (address->page >= 0)
		return;
	fault(address, anonymous);
	model.pages[address->page].found = true;
}

static void step(void)
{
	int space = pick(model.space_count), at = pick(ADDRESSES), choice = pick(100);
	int end = at + 1 + pick(ADDRESSES - at), file = pick(2) ? DISK : TMPFS;
	struct naive_address *address = &model.spaces[space][at];
	enum pt_kind kind = (enum pt_kind)pick(PT_MARK + 1);

	if (!model.alive[space] || (choice < 72 && !address->mapped))
		return;
	if (choice < 65) {
		builder_reference(builder, (uint32_t)space, ADDRESS(at), kind);
		if (address->page >= 0)
			model.pages[address->page].used = true;
		fault(address, kind == PT_WRITE || kind == PT_MARK);
		model.pages[address->page].used = true;
		expect(address->page, kind);
	} else if (choice < 72) {
		find_resident(space, at);
	} else if (choice < 80) {
		use_cache(space, file, at, kind == PT_WRITE ? kind : PT_READ);
	} else if (choice < 87) {
		map(space, at, end);
	} else if (choice < 91) {
		builder_discard(builder, (uint32_t)space, ADDRESS(at), ADDRESS(end));
		while (at < end)
			model.spaces[space][at++].page = -1;
	} else if (choice < 93) {
		builder_unmap(builder, (uint32_t)space, ADDRESS(at), ADDRESS(end));
		unmap(space, at, end);
	} else if (choice < 95) {
		truncate_file(file, at);
	} else if (choice < 99 && model.space_count < SPACES) {
		start_space(space, pick(4));
	} else if (choice == 99 && space) {
		builder_end_space(builder, (uint32_t)space);
		unmap(space, 0, ADDRESSES);
		model.alive[space] = false;
	}
	take_stock();
}

static struct pt_trace *record_program(uint64_t program)
{
	struct builder_options options = { memfd_create("trace", 0), "trace",
					   (char *const[]){ NULL } };
	struct pt_trace *trace;
	uint8_t *file;
	size_t size;

	seed = program;
	memset(&model, 0, sizeof(model));
	model.cache = program % 2;
	model.page_count = FILES * FILE_PAGES;
	assert_ok(builder_new(&builder, &options, &error));
	start_space(-1, false);
	for (int i = 0; i < STEPS; i++)
		step();
	assert_ok(builder_finish(builder, &error));
	file = slurp(options.fd, &size);
	assert_ok(open_bytes(&trace, file, size, &(struct pt_trace_options){ .cache = model.cache },
			     &error));
	free(file);
	return trace;
}

/* Whether the ids that are live are exactly those of the model's live pages, each its own. */
static bool has_live_pages(const struct expected *expected, const bool *live, uint32_t ids)
{
	bool taken[STEPS] = { false };

	for (int page = 0; page < model.page_count; page++) {
		if (!expected->live[page])
			continue;
		if (taken[model.pages[page].id])
			return false;
		taken[model.pages[page].id] = true;
	}
	return !memcmp(taken, live, ids);
}

static void check_pass(struct pt_trace *trace, uint64_t program)
{
	static pt_event events[PT_BLOCK_EVENTS];
	const struct expected *expected = model.expected;
	ssize_t count = pt_trace_read(trace, events, &error);
	bool live[STEPS] = { false };

	assert_ok(count);
	for (ssize_t i = 0; i < count; i++) {
		enum pt_kind kind = pt_event_kind(events[i]);
		uint32_t id = pt_event_operand(events[i]);

		if (kind == PT_TICK)
			continue;
		if (kind == PT_FREE && !live[id])
			ck_abort_msg("program %" PRIu64 " frees a page twice", program);
		live[id] = kind != PT_FREE;
		if (kind == PT_FREE)
			continue;
		if (expected->first)
			model.pages[expected->page].id = id;
		if (kind != expected->kind || id != model.pages[expected->page].id ||
		    !has_live_pages(expected, live, pt_trace_info(trace)->pages) ||
		    (expected->page >= FILES * FILE_PAGES && pt_trace_is_file_backed(trace, id)))
			ck_abort_msg("program %" PRIu64 " differs at event %zd", program, i);
		expected++;
	}
	ck_assert_int_eq(expected - model.expected, model.references);
}

START_TEST(random_programs_have_the_pages_of_the_naive_model)
{
	for (uint64_t program = 1; program <= PROGRAMS; program++) {
		struct pt_trace *trace = record_program(program);
		const struct pt_trace_info *info = pt_trace_info(trace);
		const struct builder_totals *totals = builder_totals(builder);

		check_pass(trace, program);
		assert_ok(pt_trace_rewind(trace, &error));
		check_pass(trace, program);
		for (int page = 0; page < model.page_count; page++)
			model.footprint.idle += model.pages[page].found && !model.pages[page].used;
		ck_assert_mem_eq(info->footprint, &model.footprint, sizeof(model.footprint));
		ck_assert_mem_eq(&totals->footprint, &model.footprint, sizeof(model.footprint));
		ck_assert(model.cache || totals->distinct_pages == info->pages);
		pt_trace_free(trace);
		builder_free(builder);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, random_programs_have_the_pages_of_the_naive_model);
}
