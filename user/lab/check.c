// SPDX-License-Identifier: MIT
/*
 * The examples run from small and plain to large and real, so that the first to show a mistake is
 * nearly short enough already. A difference from the other policy is only noted, and the examples
 * go on, because a crash, a hang or an illegal victim on any of them is the graver finding.
 */
#include "lab/check.h"

#include <dirent.h>
#include <fnmatch.h>
#include <string.h>

#include "util/error.h"
#include "util/file.h"
#include "util/random.h"
#include "util/xalloc.h"

#define REFERENCES_PER_FRAME 40
#define SHORTEST_EXAMPLE 200
#define IDLE_EXAMPLE 800
#define IDLE_SHARE 0.93
#define WRITE_SHARE 0.3
#define FREE_SHARE 0.1
#define LARGE_MEMORY 1000
#define COMPANY_FRAMES 4
#define SHRINK_TRIES 2000
#define LARGE_TRIES 40 /* while the memory stays too large for a table */
#define SHRINK_EVENTS 5000000

/* Each adds to the one before. */
enum difficulty {
	READS,
	WRITES,
	FREES,
	DIFFICULTIES
};

/* Whether the examples that are left can no longer change the verdict. */
static bool is_settled(const struct check *check)
{
	return check->trial.verdict != VERDICT_PASS && check->trial.verdict != VERDICT_DIFFERS;
}

/* A hang and a lack of memory are not shrunk, since each further sight costs the whole limit. */
static bool is_costly(enum verdict verdict)
{
	return verdict == VERDICT_HANG || verdict == VERDICT_MEMORY;
}

/* What follows the mistake is left for shrinking to cut, as a policy may look into the future. */
static void keep_example(struct check *check, const struct example *example)
{
	size_t count = example->sequence.count;

	if (is_costly(check->trial.verdict))
		count = MIN(check->trial.done + 1, count);
	example_free(&check->example);
	check->example = example_new(count, example->frames);
	memcpy(check->example.sequence.events, example->sequence.events, count * sizeof(pt_event));
	example_finish(&check->example);
}

static int try_example(struct check *check, const struct example *example, const char *source,
		       struct pt_error *error)
{
	bool comparing = check->trial.verdict == VERDICT_PASS;
	struct trial trial;
	int status = trial_run(&check->candidate, example, comparing ? check->against : NULL,
			       &trial, error);

	if (status)
		return status;
	for (size_t i = 0; i < example->sequence.count; i++)
		check->references += pt_event_is_reference(example->sequence.events[i]);
	if (trial.verdict == VERDICT_PASS)
		return 0;
	check->trial = trial;
	snprintf(check->source, sizeof(check->source), "%s", trial.started ? source : "");
	keep_example(check, example);
	return 0;
}

static struct recipe seeded_recipe(enum pattern pattern, uint32_t frames, uint64_t *random)
{
	uint32_t pages = frames + 1 + (uint32_t)random_below(random, 2 * frames);
	uint32_t length = MAX(REFERENCES_PER_FRAME * frames, SHORTEST_EXAMPLE);
	struct recipe recipe = recipe_for(pattern, pages, length, pt_random_next(random));

	recipe.hot_pages = MAX(frames - 1, 1);
	if (pattern != PATTERN_SCAN)
		return recipe;
	/* A scan tests little. In its place goes one very hot page, while the others grow old. */
	recipe.pattern = PATTERN_HOTCOLD;
	recipe.references = MAX(length, IDLE_EXAMPLE);
	recipe.hot_pages = 1;
	recipe.hot_share = IDLE_SHARE;
	return recipe;
}

static struct example make_seeded(enum pattern pattern, uint32_t frames, enum difficulty difficulty,
				  uint64_t seed)
{
	struct recipe recipe = seeded_recipe(pattern, frames, &seed);
	struct example example = example_new(recipe.references, frames);
	pt_event *events = example.sequence.events;

	recipe.writes = difficulty >= WRITES ? WRITE_SHARE : 0;
	generate(&recipe, events);
	for (size_t i = 1; difficulty >= FREES && i < recipe.references; i++)
		if (random_unit(&seed) < FREE_SHARE)
			events[i] =
				pt_event_make(PT_FREE, (uint32_t)random_below(&seed, recipe.pages));
	example_finish(&example);
	return example;
}

static int try_seeded(struct check *check, struct pt_error *error)
{
	static const uint32_t sizes[] = { 2, 3, 4, 1, 7, 16, 64 };
	const uint32_t per_difficulty = PATTERN_COUNT * ARRAY_SIZE(sizes);
	const uint32_t last = DIFFICULTIES * per_difficulty;
	int status = 0;

	/* Every pattern at every size, at each difficulty in turn; and then one large memory. */
	for (uint32_t i = 0; i <= last && !status && !is_settled(check); i++) {
		uint64_t seed = random_stream(check->candidate.seed, i);
		uint32_t frames = sizes[i % per_difficulty / PATTERN_COUNT];
		AUTO_FREE char *source = xasprintf("seeded trace %" PRIu32, ++check->seeded);
		CLEANUP(example_free)
		struct example example =
			i == last
				? make_seeded(PATTERN_ZIPF, LARGE_MEMORY, FREES, seed)
				: make_seeded(i % PATTERN_COUNT, frames, i / per_difficulty, seed);

		status = try_example(check, &example, source, error);
	}
	return status;
}

static int try_file(struct check *check, const char *path, bool bundled, struct pt_error *error)
{
	static const uint32_t sizes[] = { 16, 256 };
	CLEANUP(example_free) struct example example = { 0 };
	struct pt_trace *trace = NULL;
	uint32_t own_frames;
	int status = pt_trace_open(&trace, path, bundled ? NULL : &check->file_options, error);

	if (status)
		return status;
	status = sequence_read_prefix(&example.sequence, trace, bundled ? BUNDLED_REFERENCES : 0,
				      error);
	own_frames = pt_trace_info(trace)->origin.frames;
	pt_trace_free(trace);
	for (size_t i = 0; i < ARRAY_SIZE(sizes) && !status && !is_settled(check); i++) {
		example.frames = MAX(MIN(sizes[i], example.sequence.pages * (i + 1) / 3), 1);
		if (i == 0 && own_frames)
			example.frames = own_frames;
		status = try_example(check, &example, bundled ? basename(path) : path, error);
	}
	return status;
}

static int try_bundled(struct check *check, struct pt_error *error)
{
	AUTO_FREE char *folder = find_part("../traces", "share/pagetrace/traces");
	AUTO_FREE struct dirent **entries = NULL;
	int count, status = 0;

	if (!folder)
		folder = find_part("../../traces", "share/pagetrace/traces");
	count = folder ? scandir(folder, &entries, NULL, alphasort) : 0;
	for (int i = 0; i < count; i++) {
		AUTO_FREE char *path = xasprintf("%s/%s", folder, entries[i]->d_name);

		free(entries[i]);
		if (status || is_settled(check) || fnmatch("*.pgt", path, 0) != 0)
			continue;
		check->bundled++;
		status = try_file(check, path, true, error);
	}
	return status;
}

static int try_everything(struct check *check, struct pt_error *error)
{
	CLEANUP(example_free) struct example example = { 0 };
	int status = try_seeded(check, error);

	if (!status)
		status = try_bundled(check, error);
	while (!status && !is_settled(check) && check->files[check->given])
		status = try_file(check, check->files[check->given++], false, error);
	if (status || check->trial.verdict != VERDICT_PASS)
		return status;
	example = make_seeded(PATTERN_UNIFORM, COMPANY_FRAMES, WRITES, check->candidate.seed);
	return trial_in_company(&check->candidate, &example, &check->trial, error);
}

static int still_fails(void *context, const struct example *example, struct pt_error *error)
{
	struct check *check = context;
	struct shrinker *shrinker = &check->shrinker;
	bool comparing = check->trial.verdict == VERDICT_DIFFERS;
	struct trial trial;
	int status = trial_run(&check->candidate, example, comparing ? check->against : NULL,
			       &trial, error);

	if (status)
		return status;
	check->shrinking_events += example->sequence.count;
	if (check->shrinking_events >= SHRINK_EVENTS || is_costly(trial.verdict))
		shrinker->tries = 0;
	if (check->example.frames > MAX_TABLE_ROWS && SHRINK_TRIES - shrinker->tries >= LARGE_TRIES)
		shrinker->tries = 0;
	if (trial.verdict != check->trial.verdict || trial.hook != check->trial.hook)
		return 0;
	check->trial = trial;
	return 1;
}

/* After a failure, the table shows what led up to it. */
static int tabulate(struct check *check, struct pt_error *error)
{
	struct example shown = check->example;
	bool differs = check->trial.verdict == VERDICT_DIFFERS;
	int status;

	if (shown.sequence.count > MAX_TABLE_STEPS || shown.frames > MAX_TABLE_ROWS)
		return 0;
	check->table = xcalloc(1, sizeof(*check->table));
	if (!differs)
		shown.sequence.count = check->trial.done;
	status = trial_tabulate(&check->candidate, &shown, check->table, error);
	if (status || !differs)
		return status;
	return steps_replay(&check->against_steps, &shown.sequence, check->against, shown.frames,
			    check->candidate.seed, 0, error);
}

static int prepare(struct check *check, struct pt_error *error)
{
	int status;

	if (!plugin_is_path(check->policy))
		return pt_spec_parse(&check->candidate.spec, check->policy, error);
	status = plugin_build(&check->candidate.plugin, check->policy, check->candidate.output_fd,
			      error);
	take_output(check->candidate.output_fd, check->compiler_output);
	if (status != -ENOEXEC)
		return status;
	check->trial.verdict = VERDICT_COMPILE_ERROR;
	return 0;
}

int check_run(struct check *check, struct pt_error *error)
{
	AUTO_CLOSE int output_fd = scratch_file(error);
	int status;

	if (output_fd < 0)
		return output_fd;
	check->candidate.output_fd = output_fd;
	status = prepare(check, error);
	if (!status)
		status = try_everything(check, error);
	if (status)
		return status;
	if (check->trial.complaint.usage)
		return fail_usage(error, "%s", check->trial.complaint.message);
	if (!*check->source)
		return 0;
	check->shrinker = (struct shrinker){ still_fails, check, SHRINK_TRIES };
	if (!is_costly(check->trial.verdict))
		status = example_shrink(&check->example, &check->shrinker, error);
	if (status)
		return status;
	return tabulate(check, error);
}

void check_free(struct check *check)
{
	example_free(&check->example);
	steps_free(&check->against_steps);
	free(check->table);
}
