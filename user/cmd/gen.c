// SPDX-License-Identifier: MIT
/* pagetrace gen: writes a synthetic trace. */
#include <math.h>

#include "cmd/choices.h"
#include "cmd/input.h"
#include "trace/convert.h"
#include "view/text/terminal.h"

#define DEFAULT_PAGES 100
#define DEFAULT_REFERENCES 10000
#define MAX_REFERENCES (UINT64_C(1) << 62)

static struct {
	struct recipe recipe;
	struct page_amount hot;
	const char *path;
} options = { .recipe = { .seed = DEFAULT_SEED, .walk = DEFAULT_WALK } };

static const struct flag flags[] = {
	{ "pages", 0, "N", "the pages, numbered from 0 (default 100)",
	  COUNT(options.recipe.pages, 1, PT_MAX_PAGES) },
	{ "references", 'n', "N", "the references, such as 500, 20k or 1M (default 10k)",
	  COUNT(options.recipe.references, 1, MAX_REFERENCES) },
	{ "writes", 0, "PCT", "the share of them that are writes (default 0)",
	  SHARE(options.recipe.writes) },
	SEED_FLAG(options.recipe.seed),
	{ "output", 'o', "FILE",
	  "write here, as .pgt if the name ends so (default: text to standard output)",
	  TEXT(options.path) },
	{ "skew", 0, "S", "zipf: the exponent (default 1)",
	  REAL(options.recipe.skew, 0, MAX_SKEW) },
	{ "hot-pages", 0, "N|PCT%", "hotcold, phases: the size of the hot set (default 20%)",
	  PAGE_AMOUNT(options.hot) },
	{ "hot-share", 0, "PCT", "hotcold: the share of references to it (default 80)",
	  SHARE(options.recipe.hot_share) },
	{ "cold", 0, "uniform|loop", "hotcold: the order of the other pages (default uniform)",
	  CHOICE(options.recipe.cold_loop) },
	WALK_FLAGS(options.recipe.walk, "locality: "),
	{ "phase-length", 0, "N", "phases: the references in each (default: a tenth of all)",
	  COUNT(options.recipe.phase_length, 1, MAX_REFERENCES) },
	{ 0 },
};

static int choose_pattern(const char *name, struct recipe *recipe, struct pt_error *error)
{
	const struct {
		const struct flag *flag;
		const char *patterns;
	} owners[] = {
		{ given(recipe->skew), "zipf" },	 { given(options.hot), "hotcold|phases" },
		{ given(recipe->hot_share), "hotcold" }, { given(recipe->cold_loop), "hotcold" },
		{ given(recipe->walk), "locality" },	 { given(recipe->phase_length), "phases" },
	};
	int choice = name ? text_choice(PATTERNS, name) : -1;

	if (!name)
		return fail_usage(error, "name a pattern: %s", PATTERNS);
	if (choice < 0)
		return fail_usage(error, "unknown pattern '%s' (there are %s)%s", name, PATTERNS,
				  suggest_choice(PATTERNS, name).hint);
	for (size_t i = 0; i < ARRAY_SIZE(owners); i++)
		if (owners[i].flag && text_choice(owners[i].patterns, name) < 0)
			return fail_usage(error, "--%s is for %s, not '%s'", owners[i].flag->name,
					  owners[i].patterns, name);
	recipe->pattern = choice;
	return 0;
}

static int settle_recipe(struct recipe *recipe, struct pt_error *error)
{
	bool scans = recipe->pattern == PATTERN_SCAN;
	uint32_t hot_pages;
	struct recipe usual;

	/* A scan uses each page once, unless both figures say otherwise. */
	default_to(recipe->references, scans && recipe->pages ? recipe->pages : DEFAULT_REFERENCES);
	default_to(recipe->pages, scans ? MIN(recipe->references, PT_MAX_PAGES) : DEFAULT_PAGES);
	usual = recipe_for(recipe->pattern, recipe->pages, recipe->references, recipe->seed);
	default_to(recipe->skew, usual.skew);
	default_to(recipe->hot_share, usual.hot_share);
	default_to(recipe->phase_length, usual.phase_length);
	check_walk(&recipe->walk);
	hot_pages =
		options.hot.pages ?: (uint32_t)MAX(lround(options.hot.share * recipe->pages), 1);
	recipe->hot_pages = given(options.hot) ? hot_pages : usual.hot_pages;
	if (recipe->hot_pages > recipe->pages)
		return fail_usage(error, "--hot-pages %" PRIu32 " is more than --pages %" PRIu32,
				  recipe->hot_pages, recipe->pages);
	return 0;
}

static void notice_idle_flags(const struct recipe *recipe)
{
	bool scans = recipe->pattern == PATTERN_SCAN, all_hot = recipe->hot_pages == recipe->pages;
	bool draws_writes = recipe->writes > 0 && recipe->writes < 1;

	no_effect_if((scans || recipe->pattern == PATTERN_LOOP) && !draws_writes, recipe->seed,
		     "on a loop or a scan, unless --writes mixes reads and writes");
	no_effect_if(scans && recipe->pages > recipe->references, recipe->pages,
		     "on a scan with fewer references than pages");
	no_effect_if(all_hot, recipe->hot_share, "when every page is hot");
	no_effect_if(all_hot || recipe->hot_share == 1, recipe->cold_loop,
		     "without references to cold pages");
}

/* In a pipe, the progress line is the reader's. */
static size_t next_block(void *context, pt_event *events)
{
	struct generator *generator = context;

	if (options.path)
		progress_show("generating: %.0f%%",
			      100 * ratio(generator->made, generator->recipe.references));
	return generator_fill(generator, events, PT_BLOCK_EVENTS);
}

static int run(char **operands, struct pt_error *error)
{
	struct conversion conversion = { .path = options.path ?: "-" };
	CLEANUP(generator_free) struct generator generator = { 0 };
	AUTO_TRACE struct pt_trace *trace = NULL;
	int status;

	if (choose_pattern(operands[0], &options.recipe, error) ||
	    settle_recipe(&options.recipe, error))
		return -EINVAL;
	notice_idle_flags(&options.recipe);
	generator = generator_for(&options.recipe);
	status = trace_open_generator(&trace, &(struct pt_origin){ 0 }, next_block, &generator,
				      error);
	if (!status)
		status = convert_trace(trace, &conversion, error);
	progress_clear();
	if (!status)
		print_notices(trace);
	return status;
}

const struct command command_gen = {
	.name = "gen",
	.summary = "generate a synthetic trace",
	.usage =
		"PATTERN [--pages N] [-n REFERENCES] [--writes PCT] [--seed N] [-o FILE] [OPTION...]",
	.description =
		"Writes references in a pattern. The same options give the same trace on every machine.\n"
		"PATTERN is uniform (every page is as likely), zipf (page 0 is the most popular, and "
		"the rest follow Zipf's law), loop (the pages in turn, over and over), scan (one pass "
		"that never turns back), hotcold (most references go to a few pages), locality (a walk "
		"that mostly stays near) or phases (a hot set that moves).",
	.flags = flags,
	.examples =
		"pagetrace gen locality --pages 10 -n 20 --writes 25\n"
		"pagetrace gen zipf --pages 100k -n 1M --skew 0.9 -o zipf.pgt\n"
		"# The classic experiment\n"
		"pagetrace gen uniform --pages 6000 -n 1M | pagetrace replay -a lru,fifo,clock -f 2..7500+100",
	.max_operands = 1,
	.run = run,
};
