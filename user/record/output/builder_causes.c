// SPDX-License-Identifier: MIT
/*
 * The object at an address, and the cause that it makes with a site.
 *
 * A block stays its allocator's until another takes its place, so free() need not be followed. What
 * nobody has allocated is a variable, or else goes by its mapping.
 */
#include <string.h>
#include <sys/mman.h>

#include "record/output/builder_state.h"

#define BLOCK_ALIGNMENT 16
#define HEADER_BYTES 8
#define MOST_REFERENCES_FOR_BLOCK 4

static uint32_t object_named(struct trace_builder *builder, enum object_kind kind, const char *text)
{
	struct causes *causes = builder->causes;
	const char *name = xstring_keep(&builder->strings, text);
	uint32_t id = map_get(&causes->object_map, kind, (uintptr_t)name);

	if (id != MAP_MISSING)
		return id;
	id = (uint32_t)causes->object_count;
	*XAPPEND(causes->objects, causes->object_count, causes->capacity.objects) =
		(struct known_object){ name, kind, kind == OBJECT_ALLOCATION };
	xmap_put(&causes->object_map, kind, (uintptr_t)name, id);
	return id;
}

void builder_start_causes(struct trace_builder *builder)
{
	builder->causes = xcalloc(1, sizeof(*builder->causes));
	builder_start_sites(builder);
	object_named(builder, OBJECT_MAPPING, ""); /* NO_OBJECT */
}

void builder_end_causes(struct trace_builder *builder)
{
	struct causes *causes = builder->causes;

	if (!causes)
		return;
	free(causes->lines);
	free(causes->spots);
	free(causes->objects);
	map_clear(&causes->paths);
	map_clear(&causes->cache_objects);
	map_clear(&causes->line_map);
	map_clear(&causes->spot_map);
	map_clear(&causes->object_map);
	map_clear(&causes->cause_map);
	free(causes);
}

void space_causes_clear(struct space_causes *causes)
{
	object_map_clear(&causes->allocated);
	object_map_clear(&causes->placed);
	map_clear(&causes->code_map);
	free(causes->codes);
	*causes = (struct space_causes){ 0 };
}

/* A second file of the same name goes by its whole path. */
static const char *file_name(struct trace_builder *builder, const char *path)
{
	uint32_t base = xstring_index(&builder->strings, basename(path));
	uint32_t whole = xstring_index(&builder->strings, path);

	if (map_get(&builder->causes->paths, 0, base) == MAP_MISSING)
		xmap_put(&builder->causes->paths, 0, base, whole);
	return map_get(&builder->causes->paths, 0, base) == whole ? basename(path) : path;
}

static uint32_t mapping_object(struct trace_builder *builder, uint32_t index)
{
	const struct pt_region *region = &builder->totals.regions[index];
	char name[MAPPING_NAME_SIZE];
	AUTO_FREE char *of_file = region_has_file(region)
					  ? xasprintf("%s %s", file_name(builder, region->path),
						      pt_region_kind_name(region->kind))
					  : NULL;
	uint32_t object = object_named(
		builder, region->kind == PT_REGION_STACK ? OBJECT_STACK : OBJECT_MAPPING,
		of_file ?: mapping_name(region, name));

	builder->causes->objects[object].is_heap = region->kind == PT_REGION_HEAP;
	return object;
}

static uint32_t place_object(struct trace_builder *builder, uint32_t space, uint64_t address)
{
	uint32_t region = builder_region_at(builder, space, address), object;
	const struct mapped_range *mapping =
		mappings_find(&builder->spaces[space].mappings, address);
	const struct mapped_range *below;
	struct variable variable;

	if (!mapping)
		return mapping_object(builder, region);
	/* A library's .bss is known by the file below it, which a forked child may never touch. */
	below = mappings_find(&builder->spaces[space].mappings, mapping->start - 1);
	if (mapping->use.file == PT_NONE && below && below->use.file != PT_NONE)
		builder_region_at(builder, space, below->start);
	variable = symbols_variable(builder->symbols, region, address);
	object = *variable.name ? object_named(builder, OBJECT_VARIABLE, variable.name)
				: mapping_object(builder, region);
	object_map_set(&builder->spaces[space].causes.placed, MAX(variable.start, mapping->start),
		       MIN(variable.end, mapping->end), object);
	return object;
}

static uint32_t work_out_cause(struct trace_builder *builder, uint32_t space, uint32_t object)
{
	struct causes *causes = builder->causes;
	uint32_t spot = builder_spot(builder, space, &builder->site);
	uint32_t id = map_get(&causes->cause_map, spot, object);
	const struct code *line = &causes->lines[causes->spots[spot].line];
	struct cause cause = { .object = causes->objects[object].name,
			       .kind = causes->objects[object].kind,
			       .function = line->function,
			       .file = line->file,
			       .line = line->line,
			       .text_hash = line->text_hash,
			       .library = causes->spots[spot].name ?: "" };

	if (id != MAP_MISSING)
		return id;
	id = (uint32_t)causes->cause_map.count + 1;
	xmap_put(&causes->cause_map, spot, object, id);
	builder_enqueue(builder, (struct queued_entry){ ENTRY_CAUSE, .cause = cause });
	return id;
}

static uint32_t cause_with(struct trace_builder *builder, uint32_t space, uint32_t object)
{
	const struct site *site = &builder->site;
	struct memo *memo;

	if (!recall(builder, space, (struct memo){ site->instruction, site->callers, object },
		    &memo))
		memo->answer = work_out_cause(builder, space, object);
	return memo->answer;
}

/*
 * An allocator writes a new block's header, and may fill the block, before it says where that is.
 * If it reaches more of the heap, it is tidying up blocks that were freed.
 */
static bool is_for_new_block(struct causes *causes, uint32_t allocating, uint32_t object)
{
	return causes->objects[object].is_heap &&
	       (causes->objects[allocating].is_filled ||
		causes->allocator_references++ < MOST_REFERENCES_FOR_BLOCK);
}

uint32_t builder_cause(struct trace_builder *builder, uint32_t space, uint64_t address)
{
	const struct space_causes *own = &builder->spaces[space].causes;
	uint32_t object = object_at(&own->allocated, address) ?: object_at(&own->placed, address);

	if (unlikely(!object))
		object = place_object(builder, space, address);
	if (builder->site.allocating &&
	    is_for_new_block(builder->causes, builder->site.allocating, object))
		object = builder->site.allocating;
	return cause_with(builder, space, object);
}

uint32_t builder_cache_cause(struct trace_builder *builder, uint32_t space, uint32_t region)
{
	uint32_t object;

	if (!builder->causes)
		return NO_CAUSE;
	object = map_get(&builder->causes->cache_objects, 0, region);
	if (object == MAP_MISSING) {
		object = mapping_object(builder, region);
		xmap_put(&builder->causes->cache_objects, 0, region, object);
	}
	return cause_with(builder, space, object);
}

static uint32_t name_allocation(struct trace_builder *builder, uint32_t callers, const char *name)
{
	struct spot spot = builder->causes->spots[callers];
	const struct code *line = &builder->causes->lines[spot.line];
	AUTO_FREE char *text = NULL;
	uint32_t object;

	if (!*name)
		name = spot.name ?: "malloc";
	text = line->line
		       ? xasprintf("%s at %s:%u", name, file_name(builder, line->file), line->line)
		       : xasprintf("%s in %s", name,
				   *line->function ? line->function : "a library");
	object = object_named(builder, OBJECT_ALLOCATION, text);
	builder->causes->objects[object].is_filled =
		!strcmp(name, "calloc") || !strcmp(name, "realloc");
	return object;
}

uint32_t builder_allocation(struct trace_builder *builder, uint32_t space, const struct site *site,
			    const char *name)
{
	struct memo *memo;

	if (!follows_causes(builder, space))
		return NO_OBJECT;
	builder->causes->allocator_references = 0;
	if (!recall(builder, space,
		    (struct memo){ (uintptr_t)name, site->callers, ASKS_ALLOCATION }, &memo))
		memo->answer = name_allocation(builder, site->callers, name);
	return memo->answer;
}

void builder_allocated(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end,
		       uint32_t object)
{
	struct object_map *map;

	if (!follows_causes(builder, space) || start >= end)
		return;
	map = &builder->spaces[space].causes.allocated;
	/* The next block's header goes with this one, so that small blocks leave no gaps. */
	if ((start | end) % RECORD_PAGE_SIZE && !object_at(map, end + HEADER_BYTES - 1))
		end += HEADER_BYTES;
	object_map_set(map, start - start % BLOCK_ALIGNMENT,
		       ((end - 1) | (BLOCK_ALIGNMENT - 1)) + 1, object);
}

uint32_t builder_block_at(const struct trace_builder *builder, uint32_t space, uint64_t address)
{
	return follows_causes(builder, space)
		       ? object_at(&builder->spaces[space].causes.allocated, address)
		       : NO_OBJECT;
}

static uint32_t mapped_object(struct trace_builder *builder, uint32_t space,
			      const struct site *site, int flags)
{
	struct site caller = *site;

	if (!(flags & MAP_ANONYMOUS))
		return NO_OBJECT;
	if (site->allocating)
		return site->allocating;
	if (flags & (MAP_STACK | MAP_GROWSDOWN))
		return object_named(builder, OBJECT_STACK, "thread stacks");
	if (!site->instruction)
		return NO_OBJECT;
	/* What the loader maps at a fixed address is a library's variables. */
	if (builder_code(builder, space, site->instruction).owner == CODE_LOADER)
		return flags & MAP_FIXED ? NO_OBJECT
					 : object_named(builder, OBJECT_MAPPING,
							"thread-local and loader data");
	caller.callers = builder_spot(builder, space, site);
	return builder_allocation(builder, space, &caller, "mmap");
}

void builder_mapped(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end,
		    const struct site *site, int flags)
{
	if (!follows_causes(builder, space))
		return;
	builder_allocated(builder, space, start, end, mapped_object(builder, space, site, flags));
	object_map_set(&builder->spaces[space].causes.placed, start, end, NO_OBJECT);
}

void builder_named(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end,
		   const char *name)
{
	if (follows_causes(builder, space) && *name)
		builder_allocated(builder, space, start, end,
				  object_named(builder, OBJECT_MAPPING, name));
}
