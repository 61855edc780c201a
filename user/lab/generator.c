// SPDX-License-Identifier: MIT
#include "lab/generator.h"

#include <math.h>

#include "util/random.h"
#include "util/xalloc.h"

#define DEFAULT_PHASES 10

/*
 * Zipf's law, in constant time and memory, by rejection under a staircase. The ranks are cut into
 * bands so narrow that the law is almost level within each. A draw picks a band by its area, then a
 * rank in it, and keeps the rank with the probability by which the law lies below the band's top.
 * Nearly every draw is under the band's lowest point too, and is kept without computing anything.
 */
#define BAND_SHIFT 7   /* a band is a 128th as wide as its first rank is high */
#define MAX_BANDS 2560 /* enough for 2^32 ranks */
#define GUIDES 8192
#define EXPONENT_BITS 40

struct zipf_band {
	double end;   /* the share of the whole area that lies in this band and those before it */
	double floor; /* the law at its last rank, over the law at its first */
	uint32_t first, width;
};

struct zipf {
	double skew;
	struct zipf_band bands[MAX_BANDS];
	uint16_t guides[GUIDES]; /* by the top bits of a draw: the first band that it may lie in */
};

/* pow() differs in its last bit from one libm to the next. Products and square roots do not. */
static double power(double base, double exponent)
{
	double result = 1, fraction = exponent - floor(exponent);

	for (int i = 0; i < (int)exponent; i++)
		result *= base;
	for (int i = 0; i < EXPONENT_BITS && fraction > 0; i++) {
		base = sqrt(base);
		fraction *= 2;
		if (fraction >= 1) {
			result *= base;
			fraction -= 1;
		}
	}
	return result;
}

/* Page k will be drawn in proportion to 1 / (k + 1)^skew. */
static struct zipf *zipf_new(uint32_t pages, double skew)
{
	struct zipf *zipf = xcalloc(1, sizeof(*zipf));
	double area = 0;
	size_t count = 0;

	zipf->skew = skew;
	for (uint32_t first = 1; first <= pages; first += zipf->bands[count++].width) {
		uint32_t width = MIN(MAX(first >> BAND_SHIFT, 1), pages - first + 1);

		area += width * power(1.0 / first, skew);
		zipf->bands[count] =
			(struct zipf_band){ area, power((double)first / (first + width - 1), skew),
					    first, width };
	}
	for (size_t band = 0, guide = 0; band < count; band++) {
		zipf->bands[band].end /= area;
		while (guide < GUIDES && (double)guide / GUIDES < zipf->bands[band].end)
			zipf->guides[guide++] = (uint16_t)band;
	}
	return zipf;
}

static uint32_t zipf_draw(const struct zipf *zipf, uint64_t *random)
{
	for (;;) {
		double place = random_unit(random);
		uint64_t bits = pt_random_next(random);
		double height = (double)(uint32_t)bits * 0x1p-32;
		const struct zipf_band *band = &zipf->bands[zipf->guides[(int)(place * GUIDES)]];
		uint32_t rank;

		while (place >= band->end)
			band++;
		rank = band->first + (uint32_t)((bits >> 32) * band->width >> 32);
		if (height < band->floor || height < power((double)band->first / rank, zipf->skew))
			return rank - 1;
	}
}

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

static uint32_t next_in_turn(struct generator *generator, uint32_t pages)
{
	uint32_t page = generator->cursor;

	generator->cursor = page + 1 == pages ? 0 : page + 1;
	return page;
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

static uint32_t next_page(struct generator *generator)
{
	const struct recipe *recipe = &generator->recipe;
	uint64_t *random = &generator->page_random;

	if (generator->zipf)
		return zipf_draw(generator->zipf, random);
	switch (recipe->pattern) {
	case PATTERN_UNIFORM:
		return (uint32_t)random_below(random, recipe->pages);
	case PATTERN_LOOP:
		return next_in_turn(generator, recipe->pages);
	case PATTERN_SCAN:
		return next_scan(generator);
	case PATTERN_HOTCOLD:
		return next_hotcold(generator);
	case PATTERN_LOCALITY:
		generator->cursor =
			walk_step(recipe->walk, generator->cursor, recipe->pages, random);
		return generator->cursor;
	default:
		return next_phases(generator);
	}
}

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

		events[i] = pt_event_make(write ? PT_WRITE : PT_READ, next_page(generator));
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
