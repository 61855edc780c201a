// SPDX-License-Identifier: MIT
/* The builder's address spaces, their mappings, and the files through which they share pages. */
#include <string.h>

#include "record/output/builder_state.h"
#include "trace/sampling/hash.h"
#include "util/text.h"

/* A file's page cache gets addresses that no process has: a stretch of this size for each file. */
#define CACHE_BASE (UINT64_C(1) << 63)
#define CACHE_STRETCH (CACHE_BASE / MOST_FILES)
/* After so many other references to the page cache, a page counts again in the same tick. */
#define CACHE_WINDOW 1024

#define DELETED " (deleted)"

static void drop(struct trace_builder *builder, uint32_t file, uint64_t first, uint64_t end)
{
	builder_note(builder,
		     (struct sharing_note){ .kind = NOTE_DROP, 0, file, first, end - first });
}

/* Counts the files mapped in a range as mapped once more, or as given up. */
static void count_mappings(struct trace_builder *builder, uint32_t space, uint64_t start,
			   uint64_t end, bool mapped)
{
	const struct mappings *mappings = &builder->spaces[space].mappings;

	for (size_t at = mappings_first_after(mappings, start);
	     at < mappings->count && mappings->ranges[at].start < end; at++) {
		const struct mapped_range *range = &mappings->ranges[at];
		uint64_t bytes = MIN(range->end, end) - MAX(range->start, start);
		struct known_file *file;

		if (range->use.file == PT_NONE)
			continue;
		file = &builder->files[range->use.file];
		file->mapped_bytes += mapped ? bytes : -bytes;
		if (!file->mapped_bytes && file->in_memory && !file->named)
			drop(builder, range->use.file, 0, UINT64_MAX);
	}
}

static bool begins(const char *path, const char *start)
{
	return STARTS_WITH(path + (*path == '/'), start);
}

/* A System V segment's inode number is its id, which other shared memory may have as well. */
static uint32_t device_key(const struct file_identity *file, const char *path)
{
	uint32_t key = (uint32_t)(file->device ^ (file->device >> 32) * UINT32_C(0x9e3779b1));

	return file->in_memory && path && begins(path, "SYSV") ? ~key : key;
}

static bool is_named(const char *path)
{
	size_t length = strlen(path), suffix = strlen(DELETED);

	return length && !begins(path, "SYSV") && !begins(path, "memfd:") &&
	       !begins(path, "dev/zero") && !begins(path, "anon_hugepage") &&
	       (length < suffix || strcmp(path + length - suffix, DELETED) != 0);
}

/* Finds or adds a file. Gives PT_NONE if there are too many. */
static uint32_t file_index(struct trace_builder *builder, const struct file_identity *identity,
			   const char *path)
{
	uint32_t device = device_key(identity, path);
	uint32_t index = map_get(&builder->file_map, device, identity->inode);

	if (index != MAP_MISSING && (!path || !strcmp(builder->files[index].path, path)))
		return index;
	if (index == MAP_MISSING && builder->file_count == MOST_FILES - 1) {
		builder_notice(builder,
			       "the program used over two million files: the later ones' "
			       "page cache is left out, and their pages count in each process");
		return PT_NONE;
	}
	if (index == MAP_MISSING) {
		index = (uint32_t)builder->file_count;
		xmap_put(&builder->file_map, device, identity->inode, index);
		*XAPPEND(builder->files, builder->file_count, builder->capacity.files) =
			(struct known_file){ .sample_key = sample_file_key(identity->inode),
					     .in_memory = identity->in_memory };
	}
	builder->files[index].path = xstring_keep(&builder->strings, path ?: "");
	builder->files[index].named = is_named(builder->files[index].path);
	return index;
}

void builder_map(struct trace_builder *builder, const struct pt_region *given,
		 const struct file_identity *file, bool map_shared)
{
	struct mapped_file_use use = NO_FILE;
	struct pt_region region = *given;
	struct mappings *mappings;

	if (!accepts(builder, region.space))
		return;
	mappings = &builder->spaces[region.space].mappings;
	region.path = region.path ?: "";
	if (file) {
		use = (struct mapped_file_use){ file_index(builder, file, region.path),
						map_shared };
		if (file->in_memory && map_shared)
			region.kind = PT_REGION_SHARED;
	}
	if (region.start >= region.end || mappings_has(mappings, &region, use))
		return;
	region.path = xstring_keep(&builder->strings, region.path);
	/* The new mapping counts first, since it may take the place of one of the same file. */
	if (use.file != PT_NONE)
		builder->files[use.file].mapped_bytes += region.end - region.start;
	count_mappings(builder, region.space, region.start, region.end, false);
	mappings_replace(mappings, region.start, region.end,
			 &(struct mapped_range){ region.start, region.end, region, PT_NONE, use });
	object_map_set(&builder->spaces[region.space].causes.placed, region.start, region.end,
		       NO_OBJECT);
	if (region.kind == PT_REGION_TEXT)
		builder->spaces[region.space].causes.version = ++builder->code_version;
}

void builder_miss_huge_pages(struct trace_builder *builder, enum huge_mode mode)
{
	builder->huge_mode = mode;
}

void builder_map_huge(struct trace_builder *builder, const struct pt_region *region,
		      enum huge_mode least)
{
	struct mapped_range range = { region->start, region->end, .index = PT_NONE };

	if (builder->huge_mode && accepts(builder, region->space) && range.start < range.end)
		mappings_replace(&builder->spaces[region->space].huge.eligible, range.start,
				 range.end, least && least <= builder->huge_mode ? &range : NULL);
}

void builder_unmap(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end)
{
	if (!accepts(builder, space) || start >= end)
		return;
	builder_discard(builder, space, start, end);
	count_mappings(builder, space, start, end, false);
	mappings_replace(&builder->spaces[space].mappings, start, end, NULL);
	builder_allocated(builder, space, start, end, NO_OBJECT);
}

const struct pt_region *builder_mapping(const struct trace_builder *builder, uint32_t space,
					uint64_t address)
{
	const struct mapped_range *range =
		accepts(builder, space) ? mappings_find(&builder->spaces[space].mappings, address)
					: NULL;

	return range ? &range->region : NULL;
}

bool builder_maps_file(const struct trace_builder *builder, uint32_t space, uint64_t address)
{
	const struct pt_region *region = builder_mapping(builder, space, address);

	return region && (region->kind == PT_REGION_TEXT || region->kind == PT_REGION_DATA ||
			  region->kind == PT_REGION_SHARED);
}

uint32_t builder_space(struct trace_builder *builder, const struct pt_space *space, bool forked)
{
	uint32_t index = builder->totals.space_count;
	struct pt_space kept = { space->pid, space->parent,
				 xstring_keep(&builder->strings, space->name) };

	*XAPPEND(builder->totals.spaces, builder->totals.space_count,
		 builder->capacity.catalogued_spaces) = kept;
	builder_enqueue(builder, (struct queued_entry){ ENTRY_SPACE, .space = kept });
	XRESERVE(builder->spaces, builder->capacity.spaces, index + 1U);
	builder->spaces[index] =
		(struct space_pages){ .first_group = PT_NONE, .unmapped_region = PT_NONE };
	builder->spaces[index].causes.version = ++builder->code_version;
	builder->live_spaces++;
	builder->live_space_sum += index;
	if (!forked || space->parent >= index)
		return index;
	mappings_inherit(&builder->spaces[index].mappings, &builder->spaces[space->parent].mappings,
			 index);
	huge_fill_fork(&builder->huge, &builder->spaces[index].huge,
		       &builder->spaces[space->parent].huge);
	builder->spaces[index].causes.placed =
		object_map_copy(&builder->spaces[space->parent].causes.placed);
	builder->spaces[index].causes.allocated =
		object_map_copy(&builder->spaces[space->parent].causes.allocated);
	builder->spaces[index].forked = builder->spaces[index].has_unseen_pages = true;
	count_mappings(builder, index, 0, UINT64_MAX, true);
	builder_note(builder, (struct sharing_note){ .kind = NOTE_FORK, index, space->parent });
	return index;
}

void builder_end_space(struct trace_builder *builder, uint32_t space)
{
	struct space_pages *pages;

	if (!accepts(builder, space) || builder->spaces[space].ended)
		return;
	pages = &builder->spaces[space];
	pages->has_unseen_pages = false;
	builder_discard(builder, space, 0, UINT64_MAX);
	builder_note(builder,
		     (struct sharing_note){ .kind = NOTE_DISCARD, space, .count = UINT64_MAX });
	count_mappings(builder, space, 0, UINT64_MAX, false);
	mappings_clear(&pages->mappings);
	huge_space_clear(&pages->huge);
	space_causes_clear(&pages->causes);
	pages->ended = true;
	builder->live_spaces--;
	builder->live_space_sum -= space;
}

uint32_t builder_only_process(const struct trace_builder *builder)
{
	return builder->live_spaces == 1 ? builder->totals.spaces[builder->live_space_sum].pid : 0;
}

uint32_t builder_kernel_page(const struct trace_builder *builder, uint32_t space, uint64_t address)
{
	uint32_t page;

	while ((page = builder_find_page(builder, space, address)) == PT_NONE &&
	       builder->spaces[space].forked)
		space = builder->totals.spaces[space].parent;
	page = sharing_latest(builder->sharing, page);
	/* A note may have taken the sharing past the last batch, and so past the totals. */
	return page < builder->totals.distinct_pages ? page : PT_NONE;
}

/* A space has one region for each file's cache, or another if the file has changed its name. */
static uint32_t cache_region(struct trace_builder *builder, uint32_t space, uint32_t file)
{
	uint32_t index = map_get(&builder->cache_regions, space, file);
	uint64_t start = CACHE_BASE + file * CACHE_STRETCH;
	const char *path = builder->files[file].path;

	if (index != MAP_MISSING && builder->totals.regions[index].path == path)
		return index;
	index = builder_add_region(builder,
				   &(struct pt_region){ PT_REGION_CACHE, space, start,
							start + CACHE_STRETCH, 0, path },
				   (struct mapped_file_use){ file });
	xmap_put(&builder->cache_regions, space, file, index);
	return index;
}

/* A page's stamp is twice the number of its last reference, plus one if it was written since. */
static void use_cache_page(struct trace_builder *builder, uint32_t file, uint32_t id,
			   enum pt_kind kind, uint32_t cause)
{
	uint64_t *stamp = &builder->cache_stamps[id], last = *stamp / 2;

	if (last <= MAX(builder->cache_references_at_tick, builder->files[file].dropped_at) ||
	    (builder->totals.cache_references - last) * MAX(builder->totals.sample.rate, 1) >=
		    CACHE_WINDOW) {
		*stamp = 2 * ++builder->totals.cache_references + (kind == PT_WRITE);
		builder_emit(builder, kind, id, cause);
	} else if (kind == PT_WRITE && !(*stamp & 1)) {
		*stamp |= 1;
		builder_emit(builder, PT_MARK, id, cause);
	}
}

void builder_cache(struct trace_builder *builder, uint32_t space, const struct file_identity *file,
		   const char *path, uint64_t offset, uint64_t length, enum pt_kind kind)
{
	uint32_t index, region, cause;
	struct sampled_range range;
	uint64_t start;

	if (!accepts(builder, space) || !length)
		return;
	if (offset >= CACHE_STRETCH || length > CACHE_STRETCH - offset) {
		builder_notice(builder,
			       "the page cache beyond the first 4 TiB of a file is left out");
		return;
	}
	index = file_index(builder, file, path);
	if (index == PT_NONE)
		return;
	range = (struct sampled_range){ offset >> RECORD_PAGE_SHIFT,
					((offset + length - 1) >> RECORD_PAGE_SHIFT) + 1,
					.key = builder->files[index].sample_key };
	range.first = builder_next_sampled(builder, &range, range.first);
	if (range.first == range.end)
		return;
	region = cache_region(builder, space, index);
	cause = builder_cache_cause(builder, space, region);
	start = builder->totals.regions[region].start >> RECORD_PAGE_SHIFT;
	for (uint64_t page = range.first; page < range.end;
	     page = builder_next_sampled(builder, &range, page + 1)) {
		uint32_t id = builder_page_in(builder, region, start + page);

		XRESERVE(builder->cache_stamps, builder->capacity.cache_stamps, id + 1UL);
		use_cache_page(builder, index, id, kind, cause);
	}
}

void builder_drop_file(struct trace_builder *builder, const struct file_identity *file,
		       uint64_t start, uint64_t end)
{
	uint32_t index = map_get(&builder->file_map, device_key(file, NULL), file->inode);
	uint64_t first = start / RECORD_PAGE_SIZE + !!(start % RECORD_PAGE_SIZE);
	struct known_file *known;

	if (builder->status < 0 || index == MAP_MISSING || first >= end / RECORD_PAGE_SIZE)
		return;
	known = &builder->files[index];
	/* Shared memory is often deleted as soon as it is mapped, and goes with its mappings. */
	if (known->in_memory && known->mapped_bytes && !start && end == UINT64_MAX) {
		known->named = false;
		return;
	}
	known->dropped_at = builder->totals.cache_references;
	drop(builder, index, first, end / RECORD_PAGE_SIZE);
}

static void note_resident(struct trace_builder *builder, enum note_kind kind, uint32_t space,
			  uint64_t address, uint32_t other)
{
	struct sharing_note note = { .kind = kind,
				     builder_region_at(builder, space, address),
				     other,
				     address >> RECORD_PAGE_SHIFT,
				     1 };
	struct sharing_note *open = &builder->open_note;

	builder->spaces[space].has_unseen_pages = true;
	if (builder->huge_mode && kind == NOTE_ANONYMOUS)
		huge_fill_write(&builder->huge, &builder->spaces[space].huge, note.first);
	if (open->count && open->count < MOST_PAGES_IN_NOTE && open->kind == kind &&
	    open->subject == note.subject && open->other == other &&
	    open->first + open->count == note.first) {
		open->count++;
		return;
	}
	builder_close_note(builder);
	*open = note;
}

void builder_resident(struct trace_builder *builder, uint32_t space, uint64_t address,
		      bool anonymous)
{
	if (accepts(builder, space) &&
	    builder_samples(builder, space, address >> RECORD_PAGE_SHIFT))
		note_resident(builder, anonymous ? NOTE_ANONYMOUS : NOTE_RESIDENT, space, address,
			      0);
}

void builder_same_page(struct trace_builder *builder, uint32_t space, uint64_t address,
		       uint32_t other_space)
{
	if (accepts(builder, space) && accepts(builder, other_space))
		note_resident(builder, NOTE_SAME, space, address, other_space);
}
