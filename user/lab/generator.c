// SPDX-License-Identifier: MIT
#include "lab/generator.h"

#include "util/random.h"
#include "util/xalloc.h"

#define DEFAULT_PHASES 10

uint64_t random_stream(uint64_t seed, uint64_t stream)
{
	uint64_t state = pt_random_next(&seed) ^ stream;

	return pt_random_next(&state);
}

uint32_t walk_step(struct walk walk, uint32_t page, uint32_t pages, uint64_t *random)
{
	uint64_t choice, distance;

	if (random_unit(random) < walk.near)
		return (uint32_t)((page + pages - 1 + random_below(random, 3)) % pages);
	choice = random_below(random, 2 * (uint64_t)(walk.jump - 1));
	distance = (2 + choice / 2) % pages;
	return (uint32_t)((page + (choice % 2 ? distance : pages - distance)) % pages);
}

struct recipe recipe_for(enum pattern pattern, uint32_t pages, uint64_t references, uint64_t seed)
{
	return (struct recipe){
		.pattern = pattern,
		.pages = pages,
		.references = references,
		.seed = seed,
		.skew = 1,
		.hot_pages = MAX(pages / 5, 1),
		.hot_share = 0.8,
		.walk = DEFAULT_WALK,
		.phase_length = MAX(references / DEFAULT_PHASES, 1),
	};
}

static uint32_t next_uniform(struct generator *generator)
{
	return (uint32_t)random_below(&generator->page_random, generator->recipe.pages);
}

static uint32_t next_zipf(struct generator *generator)
{
	return zipf_draw(generator->zipf, &generator->page_random);
}

static uint32_t next_in_turn(struct generator *generator, uint32_t pages)
{
	uint32_t page = generator->cursor;

	generator->cursor = page + 1 == pages ? 0 : page + 1;
	return page;
}

static uint32_t next_loop(struct generator *generator)
{
	return next_in_turn(generator, generator->recipe.pages);
}

/* One pass that never turns back: with more references than pages, it lingers on each. */
static uint32_t next_scan(struct generator *generator)
{
	uint32_t page = generator->cursor;

	generator->remainder += MIN(generator->recipe.pages, generator->recipe.references);
	if (generator->remainder >= generator->recipe.references) {
		generator->remainder -= generator->recipe.references;
		generator->cursor++;
	}
	return page;
}

static uint32_t next_hotcold(struct generator *generator)
{
	const struct recipe *recipe = &generator->recipe;
	uint32_t cold_pages = recipe->pages - recipe->hot_pages;

	if (!cold_pages || random_unit(&generator->page_random) < recipe->hot_share)
		return (uint32_t)random_below(&generator->page_random, recipe->hot_pages);
	if (recipe->cold_loop)
		return recipe->hot_pages + next_in_turn(generator, cold_pages);
	return recipe->hot_pages + (uint32_t)random_below(&generator->page_random, cold_pages);
}

static uint32_t next_locality(struct generator *generator)
{
	generator->cursor = walk_step(generator->recipe.walk, generator->cursor,
				      generator->recipe.pages, &generator->page_random);
	return generator->cursor;
}

/* Each phase has a run of hot pages, which shares none with the last phase's if there is room. */
static uint32_t next_phases(struct generator *generator)
{
	const struct recipe *recipe = &generator->recipe;
	uint32_t pages = recipe->pages, hot = recipe->hot_pages;
	uint64_t *random = &generator->page_random;

	if (generator->remainder++ == recipe->phase_length) {
		uint64_t gap = pages > 2 * hot ? random_below(random, pages - 2 * hot + 1) : 0;

		generator->cursor = (uint32_t)((generator->cursor + hot + gap) % pages);
		generator->remainder = 1;
	}
	return (generator->cursor + (uint32_t)random_below(random, hot)) % pages;
}

static uint32_t (*const next_page[PATTERN_COUNT])(struct generator *) = {
	[PATTERN_UNIFORM] = next_uniform, [PATTERN_ZIPF] = next_zipf,
	[PATTERN_LOOP] = next_loop,	  [PATTERN_SCAN] = next_scan,
	[PATTERN_HOTCOLD] = next_hotcold, [PATTERN_LOCALITY] = next_locality,
	[PATTERN_PHASES] = next_phases,
};

struct generator generator_for(const struct recipe *recipe)
{
	return (struct generator){
		.recipe = *recipe,
		.page_random = random_stream(recipe->seed, 0),
		.write_random = random_stream(recipe->seed, 1),
		.zipf = recipe->pattern == PATTERN_ZIPF ? zipf_new(recipe->pages, recipe->skew)
							: NULL,
	};
}

size_t generator_fill(struct generator *generator, pt_event *events, size_t room)
{
	const struct recipe *recipe = &generator->recipe;
	size_t count = MIN(room, recipe->references - generator->made);

	for (size_t i = 0; i < count; i++) {
		bool write = recipe->writes > 0 &&
			     random_unit(&generator->write_random) < recipe->writes;

		events[i] = pt_event_make(write ? PT_WRITE : PT_READ,
					  next_page[recipe->pattern](generator));
	}
	generator->made += count;
	return count;
}

void generator_free(struct generator *generator)
{
	free(generator->zipf);
}

void generate(const struct recipe *recipe, pt_event *events)
{
	CLEANUP(generator_free) struct generator generator = generator_for(recipe);

	generator_fill(&generator, events, recipe->references);
}
