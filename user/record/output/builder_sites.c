// SPDX-License-Identifier: MIT
/*
 * From an instruction and its callers to a line of the program's own, and a library's function.
 *
 * A chain of calls matters only for its innermost own line, and for the name by which the C library
 * was entered: "qsort" says more than any of the functions behind it. That pair is a spot. An
 * instruction has a spot of the same form, with the function that it lies in.
 */
#include "record/output/builder_state.h"
#include "record/symbols/code.h"

static uint32_t spot_of(struct causes *causes, uint32_t line, const char *name)
{
	uint32_t id = map_get(&causes->spot_map, line, (uintptr_t)name);

	if (id != MAP_MISSING)
		return id;
	id = (uint32_t)causes->spot_count;
	*XAPPEND(causes->spots, causes->spot_count, causes->capacity.spots) =
		(struct spot){ line, name };
	xmap_put(&causes->spot_map, line, (uintptr_t)name, id);
	return id;
}

static uint32_t line_of(struct trace_builder *builder, const struct code *code)
{
	struct causes *causes = builder->causes;
	AUTO_FREE char *text = xasprintf("%s\n%u\n%s", code->file, code->line, code->function);
	uintptr_t key = (uintptr_t)xstring_keep(&builder->strings, text);
	uint32_t id = map_get(&causes->line_map, code->text_hash, key);

	if (id != MAP_MISSING)
		return id;
	id = (uint32_t)causes->line_count;
	*XAPPEND(causes->lines, causes->line_count, causes->capacity.lines) = *code;
	xmap_put(&causes->line_map, code->text_hash, key, id);
	return id;
}

void builder_start_sites(struct trace_builder *builder)
{
	spot_of(builder->causes, line_of(builder, &(struct code){ CODE_LIBRARY, "", "" }), NULL);
}

/* The builder's copy of a name, by whose address it can be compared; NULL if it is empty. */
static const char *keep_name(struct trace_builder *builder, const char *name)
{
	return *name ? xstring_keep(&builder->strings, name) : NULL;
}

static const char *name_of_mapping(struct trace_builder *builder, uint32_t region)
{
	char name[MAPPING_NAME_SIZE];

	return xstring_keep(&builder->strings,
			    mapping_name(&builder->totals.regions[region], name));
}

struct known_code builder_code(struct trace_builder *builder, uint32_t space, uint64_t address)
{
	struct space_causes *own = &builder->spaces[space].causes;
	uint32_t region = builder_region_at(builder, space, address);
	uint32_t id = map_get(&own->code_map, region, address);
	struct known_code known = { .region = region };
	struct code code;

	if (id != MAP_MISSING)
		return own->codes[id];
	code = symbols_code(builder->symbols, region, address);
	known.owner = code.owner;
	known.function = keep_name(builder, code.function);
	if (code.owner == CODE_OWN) {
		code.function = known.function ?: name_of_mapping(builder, region);
		known.line = line_of(builder, &code);
	}
	xmap_put(&own->code_map, region, address, (uint32_t)own->code_count);
	*XAPPEND(own->codes, own->code_count, own->code_capacity) = known;
	return known;
}

uint32_t builder_spot(struct trace_builder *builder, uint32_t space, const struct site *site)
{
	struct spot callers = builder->causes->spots[site->callers];
	struct known_code code;
	const char *name;

	if (!site->instruction)
		return site->callers;
	code = builder_code(builder, space, site->instruction);
	if (code.owner == CODE_OWN)
		return spot_of(builder->causes, code.line, NULL);
	name = code.owner == CODE_LIBC ? callers.name ?: code.function
				       : code.function ?: callers.name;
	return spot_of(builder->causes, callers.line,
		       name ?: name_of_mapping(builder, code.region));
}

static uint32_t work_out_call(struct trace_builder *builder, uint32_t space, uint32_t callers,
			      uint64_t return_address)
{
	struct known_code code = builder_code(builder, space, return_address - 1);

	if (code.owner == CODE_LIBC || code.owner == CODE_LOADER)
		return callers;
	return spot_of(
		builder->causes,
		code.owner == CODE_OWN ? code.line : builder->causes->spots[callers].line,
		keep_name(builder, symbols_callee(builder->symbols, code.region, return_address)));
}

uint32_t builder_call(struct trace_builder *builder, uint32_t space, uint32_t callers,
		      uint64_t return_address)
{
	struct memo *memo;

	if (!follows_causes(builder, space))
		return NO_CALLERS;
	if (!recall(builder, space, (struct memo){ return_address, callers, ASKS_CALL }, &memo))
		memo->answer = work_out_call(builder, space, callers, return_address);
	return memo->answer;
}

bool builder_is_own_code(struct trace_builder *builder, uint32_t space, uint64_t address)
{
	return follows_causes(builder, space) &&
	       builder_code(builder, space, address).owner == CODE_OWN;
}

const struct image *builder_image(struct trace_builder *builder, uint32_t space, uint64_t address,
				  uint64_t *place)
{
	if (!follows_causes(builder, space) ||
	    !mappings_find(&builder->spaces[space].mappings, address))
		return NULL;
	return symbols_image(builder->symbols, builder_region_at(builder, space, address), address,
			     place);
}

void builder_at(struct trace_builder *builder, struct site site)
{
	builder->site = site;
}
