// SPDX-License-Identifier: MIT
/* What must hold of the policies on any trace, tried on seeded random ones. */
#include <string.h>

#include "naive.h"
#include "replay/spec.h"
#include "unit.h"
#include "util/random.h"

#define EVENTS 1200
#define SEED 7
/* The first so many must have a naive version, and explain their victims. A later one may. */
#define FIRST_POLICIES 31

/* Unlike Check's own assertions, this costs nothing when it holds. */
#define require(condition, run)                                                             \
	do {                                                                                \
		if (!(condition))                                                           \
			ck_abort_msg("%s with %u frames, example %u, event %zu: not %s",    \
				     (run)->spec.text, (run)->frames, (run)->example->seed, \
				     (run)->at, #condition);                                \
	} while (0)

struct example {
	uint32_t seed, pages;
	pt_event events[EVENTS];
	uint32_t next[EVENTS];
	bool anonymous[NAIVE_PAGES];
};

struct run {
	const struct example *example;
	struct pt_spec spec;
	uint32_t frames;
	struct pt_simulator *simulator;
	const struct pt_memory *memory;
	size_t at;
	struct pt_step step;
};

/* Small memories meet the edge cases; the large ones cross the words of a set of frames. */
static const uint32_t sizes[] = { 1, 2, 3, 4, 5, 7, 10, 16, 33, 64, 65, 200 };
#define EXAMPLES_PER_SIZE 4
#define EXAMPLES (ARRAY_SIZE(sizes) * EXAMPLES_PER_SIZE)

/* Each policy is tried with its defaults, and with these. */
static const char *const variants[] = {
	"opt:ties=fifo",
	"opt:ties=frame",
	"clock:load=0",
	"clock:chances=3",
	"clock:load=0:chances=2",
	"clock:hand=stay",
	"clock:hand=stay:load=0",
	"enhanced-clock:hand=stay",
	"second-chance:load=0:chances=2",
	"enhanced-clock:load=0",
	"nru:tick=1",
	"nru:tick=40",
	"nru:tick=30us",
	"nfu:tick=9",
	"nfu:tick=5us",
	"aging:tick=10us",
	"aging:bits=1",
	"aging:bits=3:tick=1",
	"aging:bits=64:tick=2",
	"lfu:ties=fifo",
	"mfu:ties=fifo",
	"ws:window=1",
	"ws:window=30",
	"wsclock:window=1",
	"wsclock:window=25",
	"wsclock:window=400",
	"pff:window=1",
	"pff:window=4",
	"sfifo:p=25",
	"sfifo:p=90",
	"slru:k=1",
	"slru:k=4",
	"slru:k=7",
	"lru-k:k=1",
	"lru-k:k=3",
	"2q:in=100:out=1",
	"2q:in=1:out=200",
	"lirs:hir=40",
	"lirs:hir=99",
	"clock-pro:cold=30",
	"clock-pro:cold=100",
	"s3fifo:small=50:ghost=200:promote=1",
	"s3fifo:small=100:promote=3",
};

/* The variants, and then the built-in policies; NULL after the last. */
static const char *spec_at(size_t index)
{
	const struct pt_policy *policy;

	if (index < ARRAY_SIZE(variants))
		return variants[index];
	policy = pt_policy_at(index - ARRAY_SIZE(variants));
	return policy ? policy->name : NULL;
}

static uint32_t frames_for(uint32_t seed)
{
	return sizes[seed / EXAMPLES_PER_SIZE];
}

static enum pt_kind draw_kind(uint64_t *state, bool references_only)
{
	static const enum pt_kind others[] = { PT_FREE, PT_FREE, PT_FREE, PT_MARK, PT_TICK };

	if (!references_only && !random_below(state, 8))
		return others[random_below(state, ARRAY_SIZE(others))];
	return (enum pt_kind)random_below(state, PT_MARK);
}

/* Phases of uniform references, a hot set, a loop and repeats. Odd seeds add frees and marks. */
static void make_example(struct example *example, uint32_t seed)
{
	uint32_t frames = frames_for(seed), page = 0, phase = 0;
	uint64_t state = seed;
	struct pt_error error;

	example->seed = seed;
	example->pages = seed & 2 ? frames * 2 + 9 : frames + frames / 4 + 2;
	for (size_t i = 0; i < EVENTS; i++) {
		uint32_t choices[] = {
			(uint32_t)random_below(&state, example->pages),
			(uint32_t)random_below(&state, frames / 2 + 2),
			(page + 1) % example->pages,
			i ? pt_event_operand(
				    example->events[i - 1 - random_below(&state, MIN(i, 4))])
			  : 0,
		};

		if (!random_below(&state, 40))
			phase = (uint32_t)random_below(&state, ARRAY_SIZE(choices));
		page = choices[random_below(&state, 4) ? phase : 0];
		example->events[i] = pt_event_make(draw_kind(&state, seed % 2 == 0), page);
	}
	for (uint32_t i = 0; i < example->pages; i++)
		example->anonymous[i] = random_below(&state, 4);
	assert_ok(pt_next_uses(example->events, EVENTS, example->pages, example->next, &error));
}

static void start(struct run *run, const struct example *example, const char *text, uint32_t frames)
{
	struct pt_error error;

	*run = (struct run){ .example = example, .frames = frames };
	assert_ok(pt_spec_parse(&run->spec, text, &error));
	assert_ok(pt_simulator_new(&run->simulator, &run->spec, frames, SEED, &error));
	run->memory = pt_simulator_memory(run->simulator);
}

/* Makes room for each page only when it comes, so that the policy's arrays move under it. */
static bool advance(struct run *run)
{
	const struct example *example = run->example;
	struct pt_error error;

	if (run->at == EVENTS)
		return false;
	assert_ok(pt_simulator_reserve(run->simulator,
				       pt_event_operand(example->events[run->at]) + 1,
				       example->anonymous, &error));
	assert_ok(pt_simulator_step(run->simulator, example->events[run->at],
				    example->next[run->at], &run->step, &error));
	run->at++;
	return true;
}

/* Replays a whole example through the loop that was compiled for the policy. */
static struct pt_counts replay(const struct example *example, const char *text, uint32_t frames)
{
	struct pt_counts counts;
	struct pt_error error;
	struct run run;

	start(&run, example, text, frames);
	assert_ok(pt_simulator_reserve(run.simulator, example->pages, example->anonymous, &error));
	assert_ok(pt_simulator_run(run.simulator, example->events, example->next, EVENTS, &error));
	counts = pt_simulator_counts(run.simulator);
	pt_simulator_free(run.simulator);
	return counts;
}

static bool same_frames(const struct pt_memory *memory, const uint32_t *page_in)
{
	return !memory->used || !memcmp(memory->page_in, page_in, memory->used * sizeof(*page_in));
}

static bool is_among_the_first(const struct pt_policy *policy)
{
	for (size_t i = 0; i < FIRST_POLICIES; i++)
		if (pt_policy_at(i) == policy)
			return true;
	return false;
}

static void compare_with_naive(struct run *run)
{
	static struct naive naive;

	if (!naive_start(&naive, &run->spec, run->frames, SEED, run->example->events, EVENTS)) {
		require(spec_is_model(&run->spec) || !is_among_the_first(run->spec.policy), run);
		return;
	}
	while (advance(run)) {
		naive_step(&naive);
		require(run->memory->resident == naive.resident, run);
		require(same_frames(run->memory, naive.page_in), run);
		require(run->memory->writebacks == naive.writebacks, run);
	}
	require(pt_simulator_counts(run->simulator).faults == naive.faults, run);
}

static void check_bookkeeping(struct run *run)
{
	bool fixed = !(run->spec.policy->flags & PT_VARIABLE_SIZE);
	struct pt_counts stepped, whole;
	uint32_t resident = 0;

	while (advance(run)) {
		pt_event event = run->example->events[run->at - 1];
		bool released = pt_event_kind(event) == PT_FREE && run->step.frame != PT_NONE;

		require(!released || run->memory->page_in[run->step.frame] == PT_NONE, run);
		require(!fixed ||
				run->step.evictions == (run->step.fault && resident == run->frames),
			run);
		resident += run->step.fault - run->step.evictions - released;
		require(run->memory->resident == resident, run);
		require(!fixed || resident <= run->frames, run);
	}
	stepped = pt_simulator_counts(run->simulator);
	whole = replay(run->example, run->spec.text, run->frames);
	require(!memcmp(&stepped, &whole, sizeof(whole)), run);
	require(!fixed || whole.faults >= replay(run->example, "opt", run->frames).faults, run);
}

static void check_display(struct run *run)
{
	struct pt_view view;

	while (run->at < EVENTS / 4 && advance(run)) {
		pt_simulator_view(run->simulator, run->step.frame, &view);
		require(!run->step.evictions || *run->step.reason ||
				!is_among_the_first(run->spec.policy),
			run);
		require(strlen(run->step.reason) < PT_TEXT_SIZE - 1, run);
		require(strlen(view.frame) <= 18, run);
		require(!*view.frame || run->spec.policy->legend, run);
		require(view.hand == PT_NONE || view.hand < run->frames, run);
	}
}

static void for_every_policy(uint32_t seed, void (*check)(struct run *run))
{
	static struct example example;
	struct run run;

	make_example(&example, seed);
	for (size_t i = 0; spec_at(i); i++) {
		start(&run, &example, spec_at(i), frames_for(seed));
		check(&run);
		pt_simulator_free(run.simulator);
	}
}

START_TEST(each_policy_evicts_as_its_naive_version_does)
{
	for (uint32_t seed = 0; seed < EXAMPLES; seed++)
		for_every_policy(seed, compare_with_naive);
}
END_TEST

START_TEST(frames_are_kept_and_released_both_loops_agree_and_none_beats_opt)
{
	for (uint32_t seed = 0; seed < EXAMPLES; seed++)
		for_every_policy(seed, check_bookkeeping);
}
END_TEST

START_TEST(each_policy_explains_its_victims_and_fits_a_step_table)
{
	for (uint32_t seed = 0; seed < EXAMPLES; seed++)
		for_every_policy(seed, check_display);
}
END_TEST

static const char *const twins[][2] = {
	{ "second-chance", "clock" },
	{ "second-chance:load=0", "clock:load=0" },
	{ "second-chance:chances=3", "clock:chances=3" },
	{ "lru-stack", "lru" },
	{ "lru-counter", "lru" },
	{ "sfifo:p=0", "fifo" },
	{ "sfifo:p=100", "lru" },
	{ "slru:k=1", "lru" },
	{ "lru-k:k=1", "lru" },
	{ "nfu", "lfu:ties=fifo" },
};

START_TEST(twins_evict_alike)
{
	static struct example example;
	struct run one, other;

	for (uint32_t seed = 0; seed < EXAMPLES; seed++) {
		make_example(&example, seed);
		start(&one, &example, twins[_i][0], frames_for(seed));
		start(&other, &example, twins[_i][1], frames_for(seed));
		while (advance(&one) && advance(&other))
			require(one.step.victim == other.step.victim, &one);
		pt_simulator_free(one.simulator);
		pt_simulator_free(other.simulator);
	}
}
END_TEST

START_TEST(lru_and_opt_never_get_worse_with_more_frames)
{
	const char *text = _i ? "opt" : "lru";
	static struct example example;

	for (uint32_t seed = 0; seed < EXAMPLES - EXAMPLES_PER_SIZE; seed++) {
		uint64_t before = UINT64_MAX;

		make_example(&example, seed);
		for (uint32_t frames = 1; frames <= example.pages; frames++) {
			uint64_t faults = replay(&example, text, frames).faults;

			if (faults > before)
				ck_abort_msg("%s is worse at %u frames, example %u", text, frames,
					     seed);
			before = faults;
		}
	}
}
END_TEST

/* A segment that rounded down to no frames would keep a page out for good. */
START_TEST(a_page_used_over_and_over_faults_once_at_any_size)
{
	static struct example example = { .pages = 41 };
	struct pt_error error;

	for (uint32_t i = 0; i < EVENTS; i++)
		example.events[i] = pt_event_make(PT_READ, MIN(i, example.pages - 1));
	assert_ok(pt_next_uses(example.events, EVENTS, example.pages, example.next, &error));
	for (size_t i = 0; spec_at(i); i++) {
		for (uint32_t frames = 1; frames <= 20; frames++)
			ck_assert_uint_eq(replay(&example, spec_at(i), frames).faults,
					  example.pages);
		ck_assert_uint_eq(replay(&example, spec_at(i), PT_MAX_FRAMES).faults,
				  example.pages);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, each_policy_evicts_as_its_naive_version_does);
	tcase_add_test(tests, frames_are_kept_and_released_both_loops_agree_and_none_beats_opt);
	tcase_add_test(tests, each_policy_explains_its_victims_and_fits_a_step_table);
	tcase_add_loop_test(tests, twins_evict_alike, 0, ARRAY_SIZE(twins));
	tcase_add_loop_test(tests, lru_and_opt_never_get_worse_with_more_frames, 0, 2);
	tcase_add_test(tests, a_page_used_over_and_over_faults_once_at_any_size);
}
