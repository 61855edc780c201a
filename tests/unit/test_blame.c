// SPDX-License-Identifier: MIT
/* Faults by cause, against single steps of each policy; their names; and the size that is chosen.
 */
#include <stdlib.h>
#include <sys/mman.h>

#include "analysis/blame_size.h"
#include "reading.h"
#include "trace/open.h"
#include "trace/sampling/subset.h"
#include "unit.h"
#include "util/random.h"
#include "view/blame/breakdown.h"

#define PAGES 600
#define LINES 9
#define EVENTS (PT_BLOCK_EVENTS + 5000)

static struct pt_error error;
static pt_event events[EVENTS];
static uint32_t causes[EVENTS];

/* A recording of the first events, in one mapping. */
static struct pt_trace *record(struct pt_origin origin, const struct cause *table,
			       size_t table_size, size_t count)
{
	struct pt_region region = { PT_REGION_HEAP, 0, 0, PAGES * 4096UL, 0, "" };
	int fd = memfd_create("trace", 0);
	struct pt_writer *writer;
	struct pt_trace *trace;
	static char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	origin.flags |= PT_TRACE_RECORDED | PT_TRACE_SHARED_ONCE;
	origin.page_size = 4096;
	assert_ok(pt_writer_new(&writer, fd, path, &origin, &error));
	assert_ok(pt_writer_space(writer, &(struct pt_space){ 100, PT_NONE, "app" }, &error));
	assert_ok(pt_writer_region(writer, &region, &error));
	for (uint32_t page = 0; page < PAGES; page++)
		assert_ok(pt_writer_page(writer, &(struct pt_page){ page }, &error));
	for (size_t i = 0; i < table_size; i++)
		assert_ok(writer_cause(writer, &table[i], &error));
	assert_ok(writer_caused_events(writer, events, causes, count, &error));
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
	assert_ok(trace_open(&trace, &(struct trace_input){ path, .with_causes = true }, &error));
	return trace;
}

/* Cause n is line n. A long run of reads comes first, which a plain replay has its own loop for. */
static struct pt_trace *record_noise(void)
{
	struct cause table[LINES];
	uint64_t random = 1;

	for (uint32_t i = 0; i < LINES; i++)
		table[i] = (struct cause){ "a", OBJECT_VARIABLE, "main", "/src/a.c", i + 1, 0, "" };
	for (uint32_t i = 0; i < EVENTS; i++) {
		static const enum pt_kind kinds[] = { PT_WRITE, PT_FETCH, PT_MARK, PT_FREE,
						      PT_TICK };
		uint32_t line = i < PAGES ? LINES : 1 + (uint32_t)random_below(&random, LINES);
		uint32_t page = i < PAGES ? i : (uint32_t)random_below(&random, line * 50);
		uint32_t draw = i < 10000 ? UINT32_MAX : (uint32_t)random_below(&random, 40);

		events[i] = pt_event_make(draw < ARRAY_SIZE(kinds) ? kinds[draw] : PT_READ, page);
		causes[i] = event_has_cause(events[i]) ? line : NO_CAUSE;
	}
	return record((struct pt_origin){ 0 }, table, LINES, EVENTS);
}

static void step_through(const struct pt_plan *plan, const struct row *row,
			 uint64_t faults[LINES + 1])
{
	static uint32_t next[EVENTS];
	struct pt_simulator *simulator;
	uint64_t references = 0;
	size_t count = 0;

	while (count < EVENTS && (!row->length || references < row->length))
		references += pt_event_is_reference(events[count++]);
	assert_ok(pt_next_uses(events, count, PAGES, next, &error));
	assert_ok(pt_simulator_new(&simulator, row->spec, row->frames, plan->seed, &error));
	assert_ok(pt_simulator_reserve(simulator, PAGES, NULL, &error));
	references = 0;
	for (size_t i = 0; i < count; i++) {
		struct pt_step step;

		assert_ok(pt_simulator_step(simulator, events[i], next[i], &step, &error));
		faults[causes[i]] += step.fault && references >= plan->warmup;
		references += pt_event_is_reference(events[i]);
	}
	pt_simulator_free(simulator);
}

static uint64_t pages_of_line(uint32_t line)
{
	bool used[PAGES] = { 0 };
	uint64_t count = 0;

	for (size_t i = 0; i < EVENTS; i++) {
		if (causes[i] == line) {
			count += !used[pt_event_operand(events[i])];
			used[pt_event_operand(events[i])] = true;
		}
	}
	return count;
}

START_TEST(each_fault_is_charged_to_its_own_reference)
{
	static const char *const policies[] = { "opt", "lru", "clock", "random", "ws", "arc" };
	static const uint32_t frames[] = { 1, 64, 200, 1000 };
	static const uint64_t length = 65000;
	struct pt_spec specs[ARRAY_SIZE(policies)];
	struct pt_plan plan = { specs,
				ARRAY_SIZE(specs),
				frames,
				ARRAY_SIZE(frames),
				&length,
				.length_count = _i,
				.warmup = _i ? 12345 : 0,
				.threads = _i ? 3 : 1 };
	struct pt_trace *trace = record_noise();
	struct blame blame;

	for (size_t i = 0; i < ARRAY_SIZE(specs); i++)
		assert_ok(pt_spec_parse(&specs[i], policies[i], &error));
	assert_ok(blame_replay(&blame, trace, &plan, BY_LINE, &error));
	assert_ok(blame_count_pages(&blame, &error));
	ck_assert_uint_eq(blame.rows.count, ARRAY_SIZE(specs) * ARRAY_SIZE(frames));
	for (size_t row = 0; row < blame.rows.count; row++) {
		struct culprits culprits = blame_culprits(&blame, row);
		uint64_t expected[LINES + 1] = { 0 }, sum = 0;

		step_through(&plan, &blame.rows.rows[row], expected);
		for (size_t i = 0; i < culprits.count; i++) {
			const struct share *all = &culprits.items[i].all;

			ck_assert_uint_eq(all->faults, expected[all->cause->line]);
			if (!row && !plan.length_count)
				ck_assert_uint_eq(culprits.items[i].pages,
						  pages_of_line(all->cause->line));
			sum += all->faults;
		}
		ck_assert_uint_eq(sum, blame.rows.rows[row].counts.faults);
		free(culprits.items);
	}
	blame_free(&blame);
	pt_trace_free(trace);
}
END_TEST

START_TEST(a_sample_is_scaled_up_to_the_total_of_a_plain_replay)
{
	static const uint32_t frames = 200;
	struct pt_trace *whole = record_noise(), *sample;
	struct pt_spec spec;
	struct pt_plan plan = { &spec, 1, &frames, 1 };
	struct culprits culprits;
	struct pt_result *plain;
	struct blame blame;
	uint64_t sum = 0;
	size_t count;

	assert_ok(pt_spec_parse(&spec, "lru", &error));
	assert_ok(trace_sample(&sample, whole, 3, &error));
	assert_ok(pt_replay(sample, &plan, &plain, &count, &error));
	assert_ok(blame_replay(&blame, sample, &plan, BY_LINE, &error));
	assert_ok(blame_count_pages(&blame, &error));
	culprits = blame_culprits(&blame, 0);
	for (size_t i = 0; i < culprits.count; i++)
		sum += culprits.items[i].all.faults;
	ck_assert_uint_eq(sum, plain->counts.faults);
	assert_text(culprits.items->all.name, "a.c:9");
	ck_assert_uint_eq(culprits.items->pages, PAGES);
	ck_assert(blame_is_estimate(&blame));
	free(culprits.items);
	free(plain);
	blame_free(&blame);
	pt_trace_free(sample);
	pt_trace_free(whole);
}
END_TEST

/* With one frame, the nth of these takes n faults. */
static const struct cause places[] = {
	{ "heap", OBJECT_MAPPING, "", "", 0, 0, "" },
	{ "heap", OBJECT_MAPPING, "", "", 0, 0, "_dl_start" },
	{ "a", OBJECT_VARIABLE, "plain", "", 0, 0, "memset" },
	{ "a", OBJECT_VARIABLE, "one", "/p/x/src/util.c", 7, 0, "" },
	{ "a", OBJECT_VARIABLE, "two", "/p/y/src/util.c", 7, 0, "" },
	{ "a", OBJECT_VARIABLE, "three", "util.c", 7, 0, "" },
	{ "a", OBJECT_VARIABLE, "four", "/p/domain.c", 7, 0, "" },
	{ "a", OBJECT_VARIABLE, "main", "/p/main.c", 3, 0, "" },
	{ "b", OBJECT_VARIABLE, "main", "/p/main.c", 3, 0, "memcpy" },
	{ "c", OBJECT_VARIABLE, "main", "/p/main.c", 3, 0, "memcpy" },
	{ "(1) \033[2J\nfn=x", OBJECT_VARIABLE, "f", "/p/\n\033.c", 1, 0, "" },
};

enum output {
	AS_TABLE,
	AS_CSV,
	AS_JSON,
	AS_CALLGRIND
};

/* The text lasts until the next call. */
static const char *show_places(uint32_t flags, enum grouping grouping, enum output output)
{
	static const uint32_t frames = 1;
	static char text[8000];
	FILE *out = fmemopen(text, sizeof(text), "w");
	struct printer printer = { out, output == AS_CSV ? FORMAT_CSV : FORMAT_JSON,
				   .compact = true };
	struct pt_spec spec;
	struct pt_plan plan = { &spec, 1, &frames, 1 };
	struct pt_trace *trace;
	struct blame blame;
	uint32_t count = 0;

	for (uint32_t cause = 1; cause <= ARRAY_SIZE(places); cause++) {
		for (uint32_t i = 0; i < cause; i++, count++) {
			events[count] = pt_event_make(PT_READ, count % 2);
			causes[count] = cause;
		}
	}
	trace = record((struct pt_origin){ flags }, places, ARRAY_SIZE(places), count);
	unsetenv("COLUMNS");
	assert_ok(pt_spec_parse(&spec, "lru", &error));
	assert_ok(blame_replay(&blame, trace, &plan, grouping, &error));
	assert_ok(blame_count_pages(&blame, &error));
	if (output == AS_TABLE)
		print_culprits(out, &blame, (struct left_open){ 0 });
	else if (output == AS_CALLGRIND)
		print_callgrind(out, &blame);
	else
		put_culprits(&printer, &blame);
	fclose(out);
	blame_free(&blame);
	pt_trace_free(trace);
	return text;
}

START_TEST(what_is_unknown_falls_back_and_files_of_one_name_stay_apart)
{
	assert_text(show_places(0, BY_LINE, AS_CSV),
		    "policy,frames,line,pages,faults\n"
		    "lru,1,main.c:3,2,27\nlru,1,\\x0a\\x1b.c:1,2,11\nlru,1,domain.c:7,2,7\n"
		    "lru,1,util.c:7,2,6\nlru,1,y/src/util.c:7,2,5\nlru,1,x/src/util.c:7,2,4\n"
		    "lru,1,plain,2,3\nlru,1,_dl_start,2,2\nlru,1,heap,1,1\n");
	assert_text(show_places(0, BY_FUNCTION, AS_CSV),
		    "policy,frames,function,pages,faults\n"
		    "lru,1,memcpy,2,19\nlru,1,f,2,11\nlru,1,main,2,8\nlru,1,four,2,7\n"
		    "lru,1,three,2,6\nlru,1,two,2,5\nlru,1,one,2,4\nlru,1,memset,2,3\n"
		    "lru,1,_dl_start,2,2\nlru,1,heap,1,1\n");
}
END_TEST

START_TEST(a_row_names_the_worst_of_its_parts)
{
	assert_contains(show_places(0, BY_LINE, AS_TABLE), "in memcpy (70%), on c (37%)\n");
	assert_contains(show_places(0, BY_OBJECT, AS_TABLE), "main.c:3 (24%)\n");
	assert_contains(show_places(0, BY_LINE, AS_JSON),
			"\"path\":\"/p/main.c\",\"line_number\":3,"
			"\"worst_function\":{\"name\":\"memcpy\",\"faults\":19},"
			"\"worst_object\":{\"name\":\"c\",\"faults\":10}}");
}
END_TEST

START_TEST(estimated_lines_are_marked_in_every_format)
{
	const uint32_t flags = PT_TRACE_ESTIMATED_LINES;

	assert_contains(show_places(flags, BY_LINE, AS_TABLE), "est. faults");
	assert_contains(show_places(flags, BY_FUNCTION, AS_TABLE), "functions are estimates");
	assert_contains(show_places(flags, BY_OBJECT, AS_TABLE), "blocks under a page");
	assert_contains(show_places(flags, BY_LINE, AS_JSON), "\"estimated\":true");
	assert_contains(show_places(flags, BY_LINE, AS_CALLGRIND), "lruAt1 : Estimated faults");
	for (enum output output = AS_TABLE; output <= AS_CALLGRIND; output++)
		ck_assert(!strstr(show_places(0, BY_LINE, output), "stimate") || output == AS_JSON);
	assert_contains(show_places(0, BY_LINE, AS_JSON), "\"estimated\":false");
}
END_TEST

START_TEST(a_gap_is_told_only_if_it_has_many_faults)
{
	/* 1 of 66 faults has no code, and 3 have no line. */
	ck_assert(!strstr(show_places(0, BY_LINE, AS_TABLE), "without"));
}
END_TEST

START_TEST(foreign_names_stay_text)
{
	for (enum output output = AS_TABLE; output <= AS_CALLGRIND; output++) {
		for (enum grouping grouping = 0; grouping < GROUPINGS; grouping++) {
			const char *text = show_places(0, grouping, output);

			ck_assert(!strchr(text, '\033') && !strstr(text, "\nfn=x"));
		}
	}
	assert_contains(show_places(0, BY_OBJECT, AS_CALLGRIND), ") (1) \\x1b[2J\\x0afn=x\n1 11\n");
}
END_TEST

/* A loop over so many pages, in a trace that is trusted from so many frames. */
static const struct {
	uint32_t loop, trusted, chosen;
} choices[] = {
	{ 80, 0, 50 },	  { 300, 0, 200 },
	{ 80, 64, 64 },	  { 201, 0, 100 }, /* 200 is on the edge */
	{ 80, 150, 150 }, { 80, 900, 900 },
};

START_TEST(the_chosen_size_is_trusted_and_below_the_cliff)
{
	struct pt_origin origin = { .engine = "valgrind", .trusted_frames = choices[_i].trusted };
	struct pt_trace *trace;
	uint32_t frames;

	for (uint32_t i = 0; i < 20000; i++)
		events[i] =
			pt_event_make(PT_READ, i < PAGES ? i : PAGES - 1 - i % choices[_i].loop);
	trace = record(origin, NULL, 0, 20000);
	assert_ok(frames_for_blame(trace, false, &(struct pt_plan){ 0 }, &frames, &error));
	ck_assert_uint_eq(frames, choices[_i].chosen);
	pt_trace_free(trace);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, each_fault_is_charged_to_its_own_reference, 0, 2);
	tcase_add_test(tests, a_sample_is_scaled_up_to_the_total_of_a_plain_replay);
	tcase_add_test(tests, what_is_unknown_falls_back_and_files_of_one_name_stay_apart);
	tcase_add_test(tests, a_row_names_the_worst_of_its_parts);
	tcase_add_test(tests, estimated_lines_are_marked_in_every_format);
	tcase_add_test(tests, a_gap_is_told_only_if_it_has_many_faults);
	tcase_add_test(tests, foreign_names_stay_text);
	tcase_add_loop_test(tests, the_chosen_size_is_trusted_and_below_the_cliff, 0,
			    ARRAY_SIZE(choices));
}
