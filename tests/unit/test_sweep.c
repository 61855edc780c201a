// SPDX-License-Identifier: MIT
/* The short cuts of a sweep (curves, chunks, batches, threads) against plain step-by-step replay.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "replay/curve.h"
#include "trace/vectors.h"
#include "unit.h"
#include "util/file.h"
#include "util/random.h"

struct example {
	pt_event *events;
	uint32_t *next;
	size_t count;
	uint32_t pages;
};

static struct pt_error error;

/* Skewed references, a third of them writes, with ticks and the given share of frees. */
static struct example make_example(uint64_t seed, size_t count, uint32_t pages,
				   uint32_t free_percent)
{
	struct example example = { calloc(count, sizeof(pt_event)), calloc(count, sizeof(uint32_t)),
				   count, pages };

	for (size_t i = 0; i < count; i++) {
		uint32_t page = (uint32_t)random_below(&seed, 1 + random_below(&seed, pages));
		uint64_t draw = i ? random_below(&seed, 100) : 50;

		if (draw < free_percent)
			example.events[i] = pt_event_make(PT_FREE, page);
		else if (draw == 99)
			example.events[i] = pt_event_make(PT_TICK, 1000);
		else
			example.events[i] = pt_event_make(draw % 3 ? PT_READ : PT_WRITE, page);
	}
	assert_ok(pt_next_uses(example.events, count, pages, example.next, &error));
	return example;
}

static void free_example(struct example *example)
{
	free(example->events);
	free(example->next);
}

static struct pt_simulator *start(const struct example *example, const char *policy,
				  uint32_t frames)
{
	struct pt_simulator *simulator;
	struct pt_spec spec;

	assert_ok(pt_spec_parse(&spec, policy, &error));
	assert_ok(pt_simulator_new(&simulator, &spec, frames, DEFAULT_SEED, &error));
	assert_ok(pt_simulator_reserve(simulator, example->pages, NULL, &error));
	return simulator;
}

static struct pt_counts simulate(const struct example *example, size_t count, const char *policy,
				 uint32_t frames)
{
	struct pt_simulator *simulator = start(example, policy, frames);
	struct pt_counts counts;

	assert_ok(pt_simulator_run(simulator, example->events, example->next, count, &error));
	counts = pt_simulator_counts(simulator);
	pt_simulator_free(simulator);
	return counts;
}

static struct pt_counts step_through(const struct example *example, const char *policy,
				     uint32_t frames)
{
	struct pt_simulator *simulator = start(example, policy, frames);
	struct pt_counts counts;
	struct pt_step step;
	int status = 0;

	for (size_t i = 0; i < example->count; i++)
		status |= pt_simulator_step(simulator, example->events[i], example->next[i], &step,
					    &error);
	assert_ok(status);
	counts = pt_simulator_counts(simulator);
	pt_simulator_free(simulator);
	return counts;
}

static void assert_counts(struct pt_counts actual, struct pt_counts expected)
{
	ck_assert_uint_eq(actual.references, expected.references);
	ck_assert_uint_eq(actual.hits, expected.hits);
	ck_assert_uint_eq(actual.faults, expected.faults);
	ck_assert_uint_eq(actual.evictions, expected.evictions);
	ck_assert_uint_eq(actual.writebacks, expected.writebacks);
	ck_assert_uint_eq(actual.resident_sum, expected.resident_sum);
}

START_TEST(curves_equal_the_sizes_apart)
{
	static const uint32_t sizes[] = { 7,  1,   2,	3,    4,       20,	     64,
					  65, 499, 500, 5000, 2000000, PT_MAX_FRAMES };
	static const uint32_t pages[] = { 1, 5, 70, 500, 9000 };
	/* The long ones use up the curve's slots several times. */
	struct example example = make_example((uint64_t)_i, _i % 2 ? 300 : 250000, pages[_i % 5],
					      (uint32_t)_i % 3 * 12);
	struct pt_counts lru[ARRAY_SIZE(sizes)], ws[ARRAY_SIZE(sizes)];
	struct lru_curve *lru_curve;
	struct ws_curve *ws_curve;
	size_t half = example.count / 2;

	vectors_forbidden = _i % 4 == 2;
	assert_ok(lru_curve_new(&lru_curve, &error));
	assert_ok(ws_curve_new(&ws_curve, sizes, ARRAY_SIZE(sizes), &error));
	for (size_t done = 0; done < example.count; done += half) {
		assert_ok(lru_curve_feed(lru_curve, example.events + done, half, example.pages,
					 &error));
		assert_ok(ws_curve_feed(ws_curve, example.events + done, half, example.pages,
					&error));
		assert_ok(lru_curve_counts(lru_curve, sizes, ARRAY_SIZE(sizes), lru, &error));
		assert_ok(ws_curve_counts(ws_curve, ws, &error));
		for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
			assert_counts(lru[i], simulate(&example, done + half, "lru", sizes[i]));
			assert_counts(ws[i], simulate(&example, done + half, "ws", sizes[i]));
		}
	}
	lru_curve_free(lru_curve);
	ws_curve_free(ws_curve);
	free_example(&example);
}
END_TEST

/* Reads alone take a loop of their own, which must give way for good once a page may be dirty. */
START_TEST(long_runs_of_reads_equal_single_steps)
{
	const size_t piece = 1000;
	struct example example = make_example((uint64_t)_i, 8 * piece, 70, 1);
	const struct pt_policy *policy;

	for (size_t i = 0; i < example.count; i++)
		if (i / piece != 4)
			example.events[i] = pt_event_make(
				PT_READ, pt_event_operand(example.events[i]) % example.pages);
	assert_ok(pt_next_uses(example.events, example.count, example.pages, example.next, &error));
	for (size_t index = 0; (policy = pt_policy_at(index)); index++) {
		const uint32_t frames = _i % 2 ? 40 : 1 + (uint32_t)_i;
		struct pt_simulator *running = start(&example, policy->name, frames);
		struct pt_simulator *stepping = start(&example, policy->name, frames);
		struct pt_step step;
		int status = 0;

		for (size_t done = 0; done < example.count; done += piece) {
			/* The writes come in a run, or else as steps. */
			bool steps = _i >= 2 && done / piece == 4;

			for (size_t i = done; i < done + piece; i++) {
				status |= pt_simulator_step(stepping, example.events[i],
							    example.next[i], &step, &error);
				if (steps)
					status |= pt_simulator_step(running, example.events[i],
								    example.next[i], &step, &error);
			}
			if (!steps)
				status |= pt_simulator_run(running, example.events + done,
							   example.next + done, piece, &error);
			assert_ok(status);
			assert_counts(pt_simulator_counts(running), pt_simulator_counts(stepping));
		}
		pt_simulator_free(running);
		pt_simulator_free(stepping);
	}
	free_example(&example);
}
END_TEST

/* Once memory is full, the steady loop takes writes, ticks and marks, and gives way at a free. */
START_TEST(short_runs_of_any_events_equal_single_steps)
{
	const size_t piece = 100;
	struct example example = make_example((uint64_t)_i, 80 * piece, 70, (uint32_t)_i % 2);
	const struct pt_policy *policy;

	for (size_t i = 0; i < example.count; i += 17)
		example.events[i] = pt_event_make(PT_MARK, (uint32_t)i % 7);
	assert_ok(pt_next_uses(example.events, example.count, example.pages, example.next, &error));
	for (size_t index = 0; (policy = pt_policy_at(index)); index++) {
		const uint32_t frames = _i < 2 ? 40 : 3;
		struct pt_simulator *running = start(&example, policy->name, frames);

		for (size_t done = 0; done < example.count; done += piece)
			assert_ok(pt_simulator_run(running, example.events + done,
						   example.next + done, piece, &error));
		assert_counts(pt_simulator_counts(running),
			      step_through(&example, policy->name, frames));
		pt_simulator_free(running);
	}
	free_example(&example);
}
END_TEST

/* A million slots and more give the curve's tree every kind of level. */
START_TEST(the_curve_of_many_pages_equals_the_sizes_apart)
{
	static const uint32_t sizes[] = { 100, 20000, 300000 };
	struct example example = make_example(1, 900000, _i ? 1100000 : 400000, 5);
	struct pt_counts counts[ARRAY_SIZE(sizes)];
	struct lru_curve *curve;

	assert_ok(lru_curve_new(&curve, &error));
	assert_ok(lru_curve_feed(curve, example.events, example.count, example.pages, &error));
	assert_ok(lru_curve_counts(curve, sizes, ARRAY_SIZE(sizes), counts, &error));
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		assert_counts(counts[i], simulate(&example, example.count, "lru", sizes[i]));
	lru_curve_free(curve);
	free_example(&example);
}
END_TEST

static struct pt_trace *store(const struct example *example)
{
	int fd = scratch_file(&error);
	struct pt_writer *writer;
	struct pt_trace *trace;
	char path[32];

	assert_ok(fd);
	assert_ok(pt_writer_new(&writer, fd, "example", &(struct pt_origin){ 0 }, &error));
	assert_ok(pt_writer_space(writer, &(struct pt_space){ 1, PT_NONE, "example" }, &error));
	for (uint32_t page = 0; page < example->pages; page++)
		assert_ok(pt_writer_page(writer, &(struct pt_page){ page, 0, PT_NONE }, &error));
	assert_ok(pt_writer_events(writer, example->events, example->count, &error));
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	assert_ok(pt_trace_open(&trace, path, NULL, &error));
	close(fd);
	return trace;
}

/* The events up to and including a reference. */
static size_t events_until(const struct example *example, uint64_t references)
{
	size_t count = 0;

	while (references)
		references -= pt_event_is_reference(example->events[count++]);
	return count;
}

static void check_sweep(const struct example *example, struct pt_plan plan,
			const char *const *policies)
{
	struct pt_trace *trace = store(example);
	struct pt_result *results;
	struct pt_spec specs[4];
	size_t count;

	for (; policies[plan.spec_count]; plan.spec_count++)
		assert_ok(
			pt_spec_parse(&specs[plan.spec_count], policies[plan.spec_count], &error));
	plan.specs = specs;
	plan.seed = DEFAULT_SEED;
	assert_ok(pt_replay(trace, &plan, &results, &count, &error));
	ck_assert_uint_eq(count, plan.spec_count * plan.frame_count * MAX(plan.length_count, 1));
	for (const struct pt_result *result = results; result < results + count; result++) {
		size_t end =
			result->length ? events_until(example, result->length) : example->count;
		struct pt_counts all, warm;

		/* A prefix knows nothing of what follows it. */
		assert_ok(
			pt_next_uses(example->events, end, example->pages, example->next, &error));
		all = simulate(example, end, result->spec->text, result->frames);
		warm = simulate(example, events_until(example, plan.warmup), result->spec->text,
				result->frames);

		ck_assert_uint_eq(result->counts.references, all.references - warm.references);
		ck_assert_uint_eq(result->counts.faults, all.faults - warm.faults);
		ck_assert_uint_eq(result->counts.evictions, all.evictions - warm.evictions);
	}
	free(results);
	pt_trace_free(trace);
}

START_TEST(a_trace_of_several_chunks_loses_nothing_at_their_seams)
{
	struct example example = make_example(1, 4500000, 40, 1);
	const uint32_t frames[] = { 38 };

	check_sweep(&example, (struct pt_plan){ .frames = frames, .frame_count = 1, .threads = 3 },
		    (const char *const[]){ "opt", "fifo", NULL });
	check_sweep(&example,
		    (struct pt_plan){
			    .frames = frames, .frame_count = 1, .threads = 1, .warmup = 70000 },
		    (const char *const[]){ "clock", NULL });
	free_example(&example);
}
END_TEST

START_TEST(prefixes_and_warm_up_hold_for_curves_and_simulators)
{
	struct example example = make_example(2, 150000, 300, 2);
	const uint32_t frames[] = { 100, 1, 30, 299 };
	const uint64_t lengths[] = { 140000, 501, 65536 };

	check_sweep(&example,
		    (struct pt_plan){ .frames = frames,
				      .frame_count = 4,
				      .lengths = lengths,
				      .length_count = 3,
				      .warmup = 500 },
		    (const char *const[]){ "random", "lru", "opt", "ws", NULL });
	free_example(&example);
}
END_TEST

START_TEST(more_tasks_than_a_batch_holds_all_run)
{
	struct example example = make_example(3, 200, 60, 5);
	uint32_t frames[2500];

	for (uint32_t i = 0; i < ARRAY_SIZE(frames); i++)
		frames[i] = 1 + i % 50;
	check_sweep(&example,
		    (struct pt_plan){ .frames = frames, .frame_count = ARRAY_SIZE(frames) },
		    (const char *const[]){ "fifo", "lru", "clock", NULL });
	free_example(&example);
}
END_TEST

START_TEST(a_free_ends_the_future_of_a_page)
{
	const pt_event events[] = {
		pt_event_make(PT_READ, 0), pt_event_make(PT_READ, 1), pt_event_make(PT_TICK, 1),
		pt_event_make(PT_FREE, 0), pt_event_make(PT_READ, 0), pt_event_make(PT_MARK, 1),
	};
	uint32_t next[ARRAY_SIZE(events)];

	assert_ok(pt_next_uses(events, ARRAY_SIZE(events), 2, next, &error));
	ck_assert_uint_eq(next[0], PT_NEVER);
	ck_assert_uint_eq(next[1], 5);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, long_runs_of_reads_equal_single_steps, 0, 4);
	tcase_add_loop_test(tests, short_runs_of_any_events_equal_single_steps, 0, 4);
	tcase_add_loop_test(tests, the_curve_of_many_pages_equals_the_sizes_apart, 0, 2);
	tcase_add_loop_test(tests, curves_equal_the_sizes_apart, 0, 30);
	tcase_add_test(tests, a_trace_of_several_chunks_loses_nothing_at_their_seams);
	tcase_add_test(tests, prefixes_and_warm_up_hold_for_curves_and_simulators);
	tcase_add_test(tests, more_tasks_than_a_batch_holds_all_run);
	tcase_add_test(tests, a_free_ends_the_future_of_a_page);
}
