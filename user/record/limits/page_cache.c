// SPDX-License-Identifier: MIT
/*
 * A file's page counts against the cgroup that first read it, and no other cgroup ever evicts it.
 * The reference run has just read every page that the program uses, so a limit would not touch
 * them unless they are dropped from the cache and read again from inside.
 */
#include "record/limits/page_cache.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "util/xalloc.h"

#ifndef MADV_POPULATE_READ
#define MADV_POPULATE_READ 22
#endif

#define CHUNK_PAGES 4096
#define PAGEMAP_PRESENT (UINT64_C(1) << 63)
/* A page that start-up alone needs is in fewer ticks than either of these allows. */
#define BUSY_TICKS 4
#define BUSY_ONE_IN 20

void page_uses_count(void *context, const struct builder_totals *totals, const pt_event *events,
		     size_t count)
{
	struct page_uses *uses = context;

	XRESERVE(uses->ticks, uses->capacity, totals->page_count);
	for (size_t i = 0; i < count; i++) {
		uint32_t *ticks;

		if (!pt_event_is_reference(events[i]))
			continue;
		ticks = &uses->ticks[pt_event_operand(events[i])];
		if (pt_event_kind(events[i]) == PT_WRITE)
			*ticks = UINT32_MAX;
		else if (*ticks < UINT32_MAX)
			++*ticks;
	}
}

/* A library's page that was written is a private copy, and no longer the cached one. */
static bool is_busy(const struct trace_builder *builder, const struct page_uses *uses,
		    uint32_t page)
{
	return page < uses->capacity &&
	       uses->ticks[page] >= MAX(BUSY_TICKS, builder_totals(builder)->ticks / BUSY_ONE_IN);
}

/*
 * A page that pagetrace maps cannot be dropped, and would be free memory to a program that uses the
 * same library. The C library is needed throughout the run; the others are read again afterwards.
 */
static int unmap_own_library(struct dl_phdr_info *library, size_t size, void *unused)
{
	if (library->dlpi_name[0] != '/' || strstr(library->dlpi_name, "/libc.so"))
		return 0;
	for (const ElfW(Phdr) *part = library->dlpi_phdr;
	     part < library->dlpi_phdr + library->dlpi_phnum; part++) {
		uintptr_t start = library->dlpi_addr + part->p_vaddr;

		if (part->p_type == PT_LOAD && !(part->p_flags & PF_W))
			madvise((void *)(start - start % RECORD_PAGE_SIZE),
				part->p_memsz + start % RECORD_PAGE_SIZE, MADV_DONTNEED);
	}
	return 0;
}

static bool holds_code(const struct builder_totals *trace, const char *path)
{
	for (uint32_t i = 0; i < trace->region_count; i++)
		if (trace->regions[i].kind == PT_REGION_TEXT &&
		    !strcmp(trace->regions[i].path, path))
			return true;
	return false;
}

bool has_native_addresses(const struct builder_totals *trace)
{
	return !strcmp(trace->origin.engine, "bpf");
}

/*
 * A fault maps cached neighbours too: 16 pages on older kernels, and a whole folio of up to 512
 * since Linux 6.18. To learn which, take the program's faults here and see what they map.
 */
static void leave_mapped_only(const struct trace_builder *builder, uint32_t space, uint64_t address,
			      char *mapping, size_t pages, unsigned char *cached)
{
	AUTO_CLOSE int pagemap = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
	uint64_t entries[CHUNK_PAGES];
	ssize_t size = (ssize_t)(pages * sizeof(*entries));

	if (pagemap < 0)
		return;
	/* Reading ahead would fill the cache again. */
	madvise(mapping, pages * RECORD_PAGE_SIZE, MADV_RANDOM);
	for (size_t i = 0; i < pages; i++)
		if (cached[i] & 1 &&
		    builder_find_page(builder, space, address + i * RECORD_PAGE_SIZE) != PT_NONE)
			madvise(mapping + i * RECORD_PAGE_SIZE, RECORD_PAGE_SIZE,
				MADV_POPULATE_READ);
	if (pread(pagemap, entries, (size_t)size,
		  (off_t)((uintptr_t)mapping / RECORD_PAGE_SIZE * sizeof(*entries))) == size)
		for (size_t i = 0; i < pages; i++)
			cached[i] = !!(entries[i] & PAGEMAP_PRESENT);
}

/* Sets bit 0 of a byte for each page that is cached, in length bytes from at in the region. */
static bool find_cached(const struct trace_builder *builder, const struct pt_region *region, int fd,
			uint64_t at, size_t length, unsigned char *cached)
{
	void *mapping = mmap(NULL, length, PROT_READ, MAP_SHARED, fd, (off_t)(region->offset + at));
	bool known;

	if (mapping == MAP_FAILED)
		return false;
	known = !mincore(mapping, length, cached);
	if (known && !has_native_addresses(builder_totals(builder)))
		leave_mapped_only(builder, region->space, region->start + at, mapping,
				  howmany(length, RECORD_PAGE_SIZE), cached);
	munmap(mapping, length);
	return known;
}

static void list_kept(const struct trace_builder *builder, const struct page_uses *uses,
		      const struct pt_region *region, int fd, uint64_t length,
		      struct kept_pages *kept)
{
	bool code = holds_code(builder_totals(builder), region->path);
	unsigned char cached[CHUNK_PAGES];

	for (uint64_t at = 0; at < length; at += RECORD_PAGE_SIZE) {
		size_t index = at / RECORD_PAGE_SIZE % CHUNK_PAGES;
		uint64_t address = region->start + at;

		if (!index &&
		    !find_cached(builder, region, fd, at,
				 MIN(length - at, CHUNK_PAGES * RECORD_PAGE_SIZE), cached))
			break;
		if (!(cached[index] & 1) ||
		    (code &&
		     is_busy(builder, uses, builder_find_page(builder, region->space, address))))
			continue;
		xmap_put(code ? &kept->code : &kept->data, region->space,
			 address / RECORD_PAGE_SIZE, 0);
	}
}

/* A dirty page cannot be dropped, nor a large folio that a range only cuts into. */
static void drop_file(int fd)
{
	sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE_AND_WAIT);
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
}

void page_cache_release_data(const struct trace_builder *builder)
{
	const struct builder_totals *trace = builder_totals(builder);

	for (uint32_t i = 0; i < trace->region_count; i++) {
		struct stat file;
		AUTO_CLOSE int fd =
			trace->regions[i].kind == PT_REGION_CACHE
				? invoker_open(trace->regions[i].path, 0, O_RDONLY, &file)
				: -1;

		if (fd >= 0)
			drop_file(fd);
	}
}

static void release_region(const struct trace_builder *builder, const struct page_uses *uses,
			   const struct pt_region *region, struct kept_pages *kept)
{
	struct stat file;
	AUTO_CLOSE int fd = invoker_open(region->path, 0, O_RDONLY, &file);
	uint64_t length;

	if (fd < 0 || region->offset >= (uint64_t)file.st_size)
		return;
	length = MIN(region->end - region->start, (uint64_t)file.st_size - region->offset);
	drop_file(fd);
	list_kept(builder, uses, region, fd, length, kept);
}

struct kept_pages page_cache_release(const struct trace_builder *builder,
				     const struct page_uses *uses)
{
	const struct builder_totals *trace = builder_totals(builder);
	struct kept_pages kept = { 0 };

	dl_iterate_phdr(unmap_own_library, NULL);
	for (uint32_t i = 0; i < trace->region_count; i++)
		if (trace->regions[i].kind != PT_REGION_CACHE)
			release_region(builder, uses, &trace->regions[i], &kept);
	return kept;
}
